"""From a graph to a tree of dense fronts: nested dissection, and the fill that follows from it.

After Liu, "The role of elimination trees in sparse factorization" (1990).
"""

from typing import NamedTuple

import numpy as np

from dcfunm.errors import TooLargeError
from dcfunm.factors.elimination import Places
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.graphs import nested_dissection
from dcfunm.kernels.loops.compiler import compiled
from dcfunm.runtime import machine

# A subtree of up to this many rows is one front: a call of BLAS costs more than its zeros.
_LEAF = 16
# For the same reason, a front takes in the next row while it has this few zeros, or this share.
_FEW_ZEROS, _ZERO_SHARE = 64, 0.1


class Tree(NamedTuple):
    """Fronts, children first. Row i of the reordered matrix is row order[i] of A.

    Front f eliminates the rows starts[f] ≤ i < starts[f + 1]. Its boundary, the later rows that
    they touch, is rows[ends[f] : ends[f + 1]], and `above` has their places in the parent's front.
    What f passes to its parent lies at stack[f], and its factors at stored[f], once for each side.
    """

    order: Array
    starts: Array
    parents: Array
    ends: Array
    rows: Array
    above: Array
    stack: Array
    stored: Array


class Located(NamedTuple):
    """Entries sorted by front: those of f are ends[f] ≤ k < ends[f + 1], from `source`[k]."""

    ends: Array
    source: Array
    rows: Array
    columns: Array


def front_tree(pattern: Sparse) -> Tree:
    """For a symmetric pattern without a diagonal. Refuses one whose factor cannot fit in memory."""
    graph = pattern.indptr.astype(np.int64), pattern.indices.astype(np.int64)
    order = nested_dissection(pattern)
    order = order[_postorder(_elimination_tree(*graph, order, _inverse(order)))]
    places = _inverse(order)
    parents, limit = _elimination_tree(*graph, order, places), machine.available_memory() // 8
    counts = _column_counts(*graph, order, places, parents, limit)
    if counts.sum() > limit:
        raise TooLargeError(
            f"the factor needs more than the {8 * limit / 1e9:.1f} GB that are free"
        )
    starts = _front_starts(parents, counts)
    own, boundary = np.diff(starts), counts[starts[1:] - 1]
    fronts = np.append(np.repeat(np.arange(len(own)), own), -1)[parents[starts[1:] - 1]]
    ends, stored = (np.append(0, np.cumsum(sizes)) for sizes in (boundary, own * (own + boundary)))
    rows, above, stack = _boundaries(*graph, order, places, starts, fronts, ends)
    return Tree(order, starts, fronts, ends, rows, above, stack, stored)


def located(tree: Tree, entries: Places) -> Located:
    """An entry belongs to the front that eliminates the earlier of its row and its column."""
    rows, columns = (_inverse(tree.order)[indices] for indices in entries)
    owners = np.repeat(np.arange(len(tree.parents)), np.diff(tree.starts))[
        np.minimum(rows, columns)
    ]
    ends = np.append(0, np.cumsum(np.bincount(owners, minlength=len(tree.parents))))
    return Located(ends, *_sorted_by_front(tree, ends, owners, rows, columns))


def _inverse(order: Array) -> Array:
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


@compiled
def _elimination_tree(pointers: Array, links: Array, order: Array, places: Array) -> Array:
    parents, shortcuts = np.full(len(order), -1), np.full(len(order), -1)
    for i in range(len(order)):
        for k in range(pointers[order[i]], pointers[order[i] + 1]):
            j = places[links[k]]
            while 0 <= j < i:
                following, shortcuts[j] = shortcuts[j], i
                if following < 0:
                    parents[j] = i
                j = following
    return parents


@compiled
def _postorder(parents: Array) -> Array:
    """Each subtree gets a run of consecutive numbers that ends with its root."""
    n = len(parents)
    sizes, free, order = np.full(n + 1, 1), np.full(n + 1, n), np.full(n, 0)
    for j in range(n):
        sizes[parents[j]] += sizes[j]
    for j in range(n - 1, -1, -1):
        free[j] = free[parents[j]] - 1
        order[free[j]] = j
        free[parents[j]] -= sizes[j]
    return order


@compiled
def _column_counts(
    pointers: Array, links: Array, order: Array, places: Array, parents: Array, limit: int
) -> Array:
    """The nonzeros of L below each diagonal entry, until there are more than `limit`."""
    counts, seen, total = np.full(len(order), 0), np.full(len(order), -1), 0
    for i in range(len(order)):
        for k in range(pointers[order[i]], pointers[order[i] + 1]):
            j = places[links[k]]
            while j < i and seen[j] != i:
                seen[j] = i
                counts[j] += 1
                total += 1
                j = parents[j]
        if total > limit:
            break
    return counts


@compiled
def _front_starts(parents: Array, counts: Array) -> Array:
    n = len(parents)
    sizes, starts = np.full(n + 1, 1), np.full(n + 1, 0)
    for j in range(n):
        sizes[parents[j]] += sizes[j]
    count = zeros = 0
    for j in range(1, n):
        own, parent = j - starts[count], parents[j - 1]
        added = own * (counts[j] + 1 - counts[j - 1])
        in_leaf = parent >= 0 and sizes[parent] <= _LEAF
        thin = parent == j and zeros + added <= _FEW_ZEROS + _ZERO_SHARE * own * counts[j]
        if in_leaf or thin:
            zeros = 0 if in_leaf else zeros + added
        else:
            count, zeros = count + 1, 0
            starts[count] = j
    starts[count + 1] = n
    return starts[: count + 2]


@compiled
def _boundaries(
    pointers: Array,
    links: Array,
    order: Array,
    places: Array,
    starts: Array,
    parents: Array,
    ends: Array,
) -> tuple[Array, Array, Array]:
    """Row by row, so that each boundary comes out sorted."""
    count = len(parents)
    rows, above, free = np.full(ends[-1], 0), np.full(ends[-1], 0), ends.copy()
    owners, seen = np.full(len(order), 0), np.full(count, -1)
    for f in range(count):
        for i in range(starts[f], starts[f + 1]):
            owners[i] = f
            for k in range(pointers[order[i]], pointers[order[i] + 1]):
                g = owners[places[links[k]]] if places[links[k]] < i else f
                while g != f and seen[g] != i:
                    parent, seen[g], rows[free[g]] = parents[g], i, i
                    beside = starts[parent + 1] - starts[parent] + free[parent] - ends[parent]
                    above[free[g]] = i - starts[f] if parent == f else beside - (seen[parent] == i)
                    free[g] += 1
                    g = parent
    # A front's own block takes the place of its children's, which lie on top of the stack.
    stack, top = np.full(count, -1), 0
    for f in range(count):
        stack[f] = top if stack[f] < 0 else stack[f]
        top = stack[f] + (ends[f + 1] - ends[f]) ** 2
        if parents[f] >= 0 and stack[parents[f]] < 0:
            stack[parents[f]] = stack[f]
    return rows, above, stack


@compiled
def _sorted_by_front(
    tree: Tree, ends: Array, owners: Array, rows: Array, columns: Array
) -> tuple[Array, Array, Array]:
    free, source = ends.copy(), np.full(len(owners), 0)
    for k in range(len(owners)):
        source[free[owners[k]]] = k
        free[owners[k]] += 1
    local, i, j = np.full(len(tree.order), 0), np.full(len(owners), 0), np.full(len(owners), 0)
    for f in range(len(tree.parents)):
        first, own = tree.starts[f], tree.starts[f + 1] - tree.starts[f]
        for k in range(own):
            local[first + k] = k
        for k in range(tree.ends[f], tree.ends[f + 1]):
            local[tree.rows[k]] = own + k - tree.ends[f]
        for k in range(ends[f], ends[f + 1]):
            i[k], j[k] = local[rows[source[k]]], local[columns[source[k]]]
    return source, i, j
