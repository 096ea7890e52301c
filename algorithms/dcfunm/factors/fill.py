"""The elimination tree of an order, and the number of entries in each column of the factor.

After Liu (1990), and Gilbert, Ng and Peyton (1994), in nearly linear time.
"""

from typing import NamedTuple

import numpy as np

from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.loops.compiler import in_place


class Fill(NamedTuple):
    """Row i is the graph's row order[i], and each subtree is a run of rows that ends in its root.

    `sizes` are the subtrees', and `counts` the factor's entries below each diagonal entry.
    """

    order: Array
    parents: Array
    sizes: Array
    counts: Array

    @property
    def operations(self) -> float:
        """Those of a symmetric factorisation."""
        counts = self.counts.astype(float)
        return float(counts @ counts)


def fill_of(pattern: Sparse, order: Array) -> Fill:
    """For a symmetric pattern. The order changes, but not its fill."""
    n, graph = len(order), links_of(pattern)
    parents, sizes, numbers = np.full(n, -1), np.ones(n + 1, np.int64), np.empty(n + 1, np.int64)
    _find_parents(*graph, order, inverse(order), parents, np.full(n, -1))
    _number_subtrees(parents, sizes, numbers, np.full(n + 1, n))
    moved = inverse(numbers[:n])
    order, parents, sizes = order[moved], numbers[parents[moved]], sizes[moved]
    counts, work = np.zeros(n + 1, np.int64), np.full((3, n), -1)
    _count(*graph, order, inverse(order), parents, sizes, counts, work)
    return Fill(order, parents, sizes, counts[:n] - 1)


def links_of(pattern: Sparse) -> tuple[Array, Array]:
    """Its pointers and columns in one type for all matrices, and unsigned, which indexes faster."""
    columns = pattern.indices
    columns = columns.view(np.uint32) if columns.itemsize == 4 else columns.astype(np.uint32)
    return pattern.indptr.astype(np.uint64), np.ascontiguousarray(columns)


def inverse(order: Array) -> Array:
    """The place of each row in it."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


@in_place
def _find_parents(
    pointers: Array, links: Array, order: Array, places: Array, parents: Array, shortcuts: Array
) -> None:
    for i in range(len(order)):
        for k in range(pointers[order[i]], pointers[order[i] + 1]):
            j = places[links[k]]
            while 0 <= j < i:
                following, shortcuts[j] = shortcuts[j], i
                if following < 0:
                    parents[j] = i
                j = following


@in_place
def _number_subtrees(parents: Array, sizes: Array, numbers: Array, free: Array) -> None:
    """The last entry of each array is that of the roots' parent, −1."""
    for j in range(len(parents)):
        sizes[parents[j]] += sizes[j]
    numbers[-1] = -1
    for j in range(len(parents) - 1, -1, -1):
        numbers[j] = free[j] = free[parents[j]] - 1
        free[parents[j]] -= sizes[j]


@in_place
def _count(
    pointers: Array,
    links: Array,
    order: Array,
    places: Array,
    parents: Array,
    sizes: Array,
    counts: Array,
    work: Array,
) -> None:
    """Row i of the factor is a subtree. Its leaves add 1, and where two of them meet 1 is taken."""
    last_links, last_leaves, ancestors = work[0], work[1], work[2]
    for j in range(len(order)):
        counts[j] += sizes[j] == 1
        for k in range(pointers[order[j]], pointers[order[j] + 1]):
            i = places[links[k]]
            if i <= j:
                continue
            if last_links[i] <= j - sizes[j]:
                counts[j] += 1
                leaf = meeting = last_leaves[i]
                last_leaves[i] = j
                if leaf >= 0:
                    while ancestors[meeting] >= 0:
                        meeting = ancestors[meeting]
                    counts[meeting] -= 1
                    while leaf != meeting:
                        ancestors[leaf], leaf = meeting, ancestors[leaf]
            last_links[i] = j
        ancestors[j] = parents[j]
        counts[parents[j]] += counts[j] - 1
