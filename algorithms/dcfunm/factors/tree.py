"""From a graph and its fill to a tree of dense fronts."""

from typing import NamedTuple, cast

import numpy as np

from dcfunm.errors import TooLargeError
from dcfunm.factors.factor import Selection
from dcfunm.factors.fill import Fill, inverse, links_of
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.loops.compiler import in_place
from dcfunm.runtime import machine

# A subtree of up to this many rows is one front: a call of BLAS costs more than its zeros.
_LEAF = 12
# For the same reason, a front takes in the next row while it has this few zeros, or this share.
_FEW_ZEROS, _ZERO_SHARE = 64, 0.1
# One worker factors a front's own rows. So they are at most so many, or this share of the others.
_WIDEST, _OWN_SHARE = 320, 1 / 8


class Tree(NamedTuple):
    """Fronts, children first. Row i of the reordered matrix is row order[i] of A.

    `places` is the inverse of that order. Front f owns the rows starts[f] ≤ i < starts[f + 1], and
    eliminates them. Its boundary, the later rows that they touch, is rows[ends[f] : ends[f + 1]],
    and `above` has their places in the parent's front. Its factors lie at stored[f], once for each
    side. Its children are eldest[f], its sibling, and so on until −1.
    """

    order: Array
    places: Array
    owners: Array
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


def front_tree(pattern: Sparse, fill: Fill, coarseness: int = 1) -> Tree:
    """For a symmetric pattern without a diagonal. Refuses one whose factor cannot fit in memory.

    The fronts have about `coarseness` times as many rows as suits compiled code.
    """
    order, parents, sizes, counts = fill
    if not machine.fits_in_memory(8 * counts.sum()):
        free = machine.available_memory() / 1e9
        raise TooLargeError(f"the factor needs more than the {free:.1f} GB that are free")
    starts = np.zeros(len(order) + 1, np.int64)
    limits = _LEAF * coarseness, _FEW_ZEROS * coarseness**2, _WIDEST * coarseness
    starts = starts[: _find_starts(parents, sizes, counts, *limits, starts)]
    own, boundary, lasts = np.diff(starts), counts[starts[1:] - 1], starts[1:] - 1
    owners = np.append(np.repeat(np.arange(len(own)), own), -1)
    ends, stored = (np.append(0, np.cumsum(each)) for each in (boundary, own * (own + boundary)))
    rows, above = np.empty((2, ends[-1]), np.uint32)
    eldest, siblings = np.full(len(own) + 1, -1), np.full(len(own), -1)
    fronts = owners[parents[lasts]]
    tree = Tree(
        order, inverse(order), owners, starts, fronts, ends, rows, above, stored, eldest, siblings
    )
    _find_boundaries(*links_of(pattern), tree, ends.copy(), np.full(len(own), -1))
    return tree


def located(tree: Tree, entries: Selection) -> Located:
    """An entry belongs to the front that eliminates the earlier of its row and its column."""
    known_tree, found = entries.located.get(id(tree), (None, None))
    if known_tree is not tree:
        count, ends = len(entries.rows), np.zeros(len(tree.parents) + 2, np.int64)
        found = Located(ends, np.empty(count, np.uint64), *np.empty((2, count), np.int32))
        rows, columns = (np.asarray(own, np.uint32) for own in (entries.rows, entries.columns))
        _locate(tree, rows, columns, found, np.full(len(tree.order), -1, np.int32))
        entries.located[id(tree)] = tree, found
    return cast(Located, found)


def is_covered(entries: Located) -> bool:
    """Whether the fronts hold all of them."""
    return bool(min(entries.rows.min(initial=0), entries.columns.min(initial=0)) >= 0)


@in_place
def _find_starts(
    parents: Array, sizes: Array, counts: Array, leaf: int, few: int, widest: int, starts: Array
) -> int:
    """Returns their number, with the end of the last front."""
    count = zeros = 0
    for j in range(1, len(parents)):
        own, parent = j - starts[count], parents[j - 1]
        added = own * (counts[j] + 1 - counts[j - 1])
        in_leaf = parent >= 0 and sizes[parent] <= leaf
        thin = parent == j and zeros + added <= few + _ZERO_SHARE * own * counts[j]
        if in_leaf or (thin and own < max(widest, _OWN_SHARE * counts[j])):
            zeros = 0 if in_leaf else zeros + added
        else:
            count, zeros = count + 1, 0
            starts[count] = j
    starts[count + 1] = len(parents)
    return count + 2


@in_place
def _find_boundaries(pointers: Array, links: Array, tree: Tree, free: Array, seen: Array) -> None:
    """Row by row, so that each boundary comes out sorted. The children are linked on the way."""
    starts, parents = tree.starts, tree.parents
    for f in range(len(parents)):
        tree.siblings[f], tree.eldest[parents[f]] = tree.eldest[parents[f]], f
        for i in range(starts[f], starts[f + 1]):
            for k in range(pointers[tree.order[i]], pointers[tree.order[i] + 1]):
                g = min(tree.owners[tree.places[links[k]]], f)
                while g != f and seen[g] != i:
                    parent, seen[g], tree.rows[free[g]] = parents[g], i, i
                    beside = starts[parent + 1] - starts[parent] + free[parent] - tree.ends[parent]
                    beside -= seen[parent] == i
                    tree.above[free[g]] = i - starts[f] if parent == f else beside
                    free[g] += 1
                    g = parent


@in_place
def _locate(tree: Tree, rows: Array, columns: Array, found: Located, local: Array) -> None:
    """A counting sort, in which each of `found.ends` moves from a front's start to its end."""
    ends, places = found.ends, tree.places
    for k in range(len(rows)):
        ends[tree.owners[min(places[rows[k]], places[columns[k]])] + 2] += 1
    for f in range(2, len(ends)):
        ends[f] += ends[f - 1]
    for k in range(len(rows)):
        i, j = places[rows[k]], places[columns[k]]
        f = tree.owners[min(i, j)] + 1
        found.source[ends[f]], found.rows[ends[f]], found.columns[ends[f]] = k, i, j
        ends[f] += 1
    for f in range(len(tree.parents)):
        first, own = tree.starts[f], tree.starts[f + 1] - tree.starts[f]
        for k in range(own):
            local[first + k] = k
        for k in range(tree.ends[f], tree.ends[f + 1]):
            local[tree.rows[k]] = own + k - tree.ends[f]
        for k in range(ends[f], ends[f + 1]):
            found.rows[k], found.columns[k] = local[found.rows[k]], local[found.columns[k]]
        for k in range(tree.ends[f], tree.ends[f + 1]):
            local[tree.rows[k]] = -1
