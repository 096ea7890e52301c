"""From a graph and an order to a tree of dense fronts, with the fill that follows from them.

After Liu, "The role of elimination trees in sparse factorization" (1990).
"""

from typing import NamedTuple, cast

import numpy as np

from dcfunm.errors import TooLargeError
from dcfunm.factors.factor import Selection
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.loops.compiler import compiled
from dcfunm.runtime import machine

# A subtree of up to this many rows is one front: a call of BLAS costs more than its zeros.
_LEAF = 12
# For the same reason, a front takes in the next row while it has this few zeros, or this share.
_FEW_ZEROS, _ZERO_SHARE = 64, 0.1


class Tree(NamedTuple):
    """Fronts, children first. Row i of the reordered matrix is row order[i] of A.

    Front f eliminates the rows starts[f] ≤ i < starts[f + 1]. Its boundary, the later rows that
    they touch, is rows[ends[f] : ends[f + 1]], and `above` has their places in the parent's front.
    Its factors lie at stored[f], once for each side. Its children are eldest[f], its sibling, and
    so on until −1.
    """

    order: Array
    starts: Array
    parents: Array
    ends: Array
    rows: Array
    above: Array
    stored: Array
    eldest: Array
    siblings: Array


class Located(NamedTuple):
    """Entries sorted by front: those of f are ends[f] ≤ k < ends[f + 1], from `source`[k].

    Each has its row and its column in the front, or −1 if the front does not hold it.
    """

    ends: Array
    source: Array
    rows: Array
    columns: Array


def front_tree(pattern: Sparse, order: Array, coarseness: int = 1) -> Tree:
    """For a symmetric pattern without a diagonal. Refuses one whose factor cannot fit in memory.

    The fronts have about `coarseness` times as many rows as suits compiled code.
    """
    graph = pattern.indptr.astype(np.int64), pattern.indices.astype(np.int64)
    order = order[_postorder(_elimination_tree(*graph, order, _inverse(order)))]
    places = _inverse(order)
    parents, limit = _elimination_tree(*graph, order, places), machine.available_memory() // 8
    counts = _column_counts(*graph, order, places, parents, limit)
    if counts.sum() > limit:
        raise TooLargeError(
            f"the factor needs more than the {8 * limit / 1e9:.1f} GB that are free"
        )
    starts = _front_starts(parents, counts, _LEAF * coarseness, _FEW_ZEROS * coarseness**2)
    own, boundary = np.diff(starts), counts[starts[1:] - 1]
    fronts = np.append(np.repeat(np.arange(len(own)), own), -1)[parents[starts[1:] - 1]]
    ends, stored = (np.append(0, np.cumsum(sizes)) for sizes in (boundary, own * (own + boundary)))
    rows, above = _boundaries(*graph, order, places, starts, fronts, ends)
    return Tree(order, starts, fronts, ends, rows, above, stored, *_children(fronts))


def located(tree: Tree, entries: Selection) -> Located:
    """An entry belongs to the front that eliminates the earlier of its row and its column."""
    known_tree, found = entries.located.get(id(tree), (None, None))
    if known_tree is not tree:
        places = _inverse(tree.order)
        rows, columns = places[entries.rows], places[entries.columns]
        fronts = np.repeat(np.arange(len(tree.parents)), np.diff(tree.starts))
        owners = fronts[np.minimum(rows, columns)]
        ends = np.append(0, np.cumsum(np.bincount(owners, minlength=len(tree.parents))))
        found = Located(ends, *_sorted_by_front(tree, ends, owners, rows, columns))
        entries.located[id(tree)] = tree, found
    return cast(Located, found)


def is_covered(entries: Located) -> bool:
    """Whether the fronts hold all of them."""
    return bool(min(entries.rows.min(initial=0), entries.columns.min(initial=0)) >= 0)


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
def _front_starts(parents: Array, counts: Array, leaf: int, few_zeros: int) -> Array:
    n = len(parents)
    sizes, starts = np.full(n + 1, 1), np.full(n + 1, 0)
    for j in range(n):
        sizes[parents[j]] += sizes[j]
    count = zeros = 0
    for j in range(1, n):
        own, parent = j - starts[count], parents[j - 1]
        added = own * (counts[j] + 1 - counts[j - 1])
        in_leaf = parent >= 0 and sizes[parent] <= leaf
        thin = parent == j and zeros + added <= few_zeros + _ZERO_SHARE * own * counts[j]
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
) -> tuple[Array, Array]:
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
    return rows, above


@compiled
def _children(parents: Array) -> tuple[Array, Array]:
    eldest, siblings = np.full(len(parents) + 1, -1), np.full(len(parents), -1)
    for f in range(len(parents)):
        siblings[f] = eldest[parents[f]]
        eldest[parents[f]] = f
    return eldest, siblings


@compiled
def _sorted_by_front(
    tree: Tree, ends: Array, owners: Array, rows: Array, columns: Array
) -> tuple[Array, Array, Array]:
    free, source = ends.copy(), np.full(len(owners), 0)
    for k in range(len(owners)):
        source[free[owners[k]]] = k
        free[owners[k]] += 1
    local, i, j = np.full(len(tree.order), -1), np.full(len(owners), 0), np.full(len(owners), 0)
    for f in range(len(tree.parents)):
        first, own = tree.starts[f], tree.starts[f + 1] - tree.starts[f]
        for k in range(own):
            local[first + k] = k
        for k in range(tree.ends[f], tree.ends[f + 1]):
            local[tree.rows[k]] = own + k - tree.ends[f]
        for k in range(ends[f], ends[f + 1]):
            i[k], j[k] = local[rows[source[k]]], local[columns[source[k]]]
        for k in range(tree.ends[f], tree.ends[f + 1]):
            local[tree.rows[k]] = -1
    return source, i, j
