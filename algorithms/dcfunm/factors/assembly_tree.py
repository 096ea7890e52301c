"""The assembly tree: the columns of the elimination tree, joined into relaxed supernodes.

Each supernode has a dense front. Its s pivot rows are the supernode's, and are eliminated there.
Its b boundary rows are the later rows in which those columns of the factor have entries. After
Duff and Reid (1983), with the relaxation of Ashcraft and Grimes (1989).
"""

from typing import NamedTuple, cast

import numpy as np

from dcfunm.errors import TooLargeError
from dcfunm.factors.elimination_tree import (
    EliminationTree,
    inverse_permutation,
    unsigned_structure,
)
from dcfunm.factors.factor import Selection
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.loops.compiler import in_place
from dcfunm.runtime import machine

# A subtree of up to this many columns is one supernode: a call of BLAS costs more than its zeros.
SMALL_SUBTREE = 12
# Likewise, a supernode may store this many zeros, plus this fraction of its entries.
_FREE_ZEROS, _ZERO_FRACTION = 64, 0.1
# One worker factors a pivot block, so it has at most this many rows, or this fraction of b.
_MAX_PIVOT_ROWS, _PIVOT_FRACTION = 320, 1 / 8


class AssemblyTree(NamedTuple):
    """The fronts in postorder. Rows are numbered in the order of elimination.

    Each `*_start` array is like CSR pointers: front f has the range start[f] : start[f + 1].
    """

    order: Array  # row i is row order[i] of A
    position: Array  # the inverse permutation
    front_of: Array  # the front that eliminates each row
    pivot_start: Array  # a front's pivot rows
    boundary_start: Array  # its part of the next two arrays
    boundary_rows: Array  # sorted
    index_in_parent: Array  # of each boundary row, within the parent's front
    factor_start: Array  # its s · (s + b) entries of a stored factor
    parent: Array  # −1 stands for no front, here and below
    first_child: Array
    next_sibling: Array


class FrontEntries(NamedTuple):
    """Entries of a matrix, sorted by the front that eliminates the earlier of row and column."""

    start: Array  # front f has the entries start[f] ≤ k < start[f + 1]
    source: Array  # the index that entry k had before sorting
    rows: Array  # within the front, or −1 if the front lacks that row
    columns: Array

    @property
    def are_covered(self) -> bool:
        """Whether every entry lies within its front."""
        return bool(self.rows.min(initial=0) >= 0 and self.columns.min(initial=0) >= 0)


def assembly_tree(graph: Sparse, columns: EliminationTree, coarseness: int = 1) -> AssemblyTree:
    """The fronts of a symmetric graph without loops; `coarseness` enlarges the supernodes.

    Raises TooLargeError if the factor cannot fit in memory.
    """
    if not machine.fits_in_memory(8 * columns.column_count.sum()):
        free = machine.available_memory() / 1e9
        raise TooLargeError(f"the factor needs more than the {free:.1f} GB that are free")
    pivot_start = np.zeros(len(columns.order) + 1, np.int64)
    count = _find_supernodes(
        columns.parent, columns.subtree_size, columns.column_count, coarseness, pivot_start
    )
    pivot_start = pivot_start[: count + 1]
    last_columns = pivot_start[1:] - 1
    s = np.diff(pivot_start)
    b = columns.column_count[last_columns]
    # The spare last entries of `front_of` and `first_child` are those of the index −1.
    front_of = np.append(np.repeat(np.arange(count), s), -1)
    tree = AssemblyTree(
        order=columns.order,
        position=inverse_permutation(columns.order),
        front_of=front_of,
        pivot_start=pivot_start,
        boundary_start=np.append(0, np.cumsum(b)),
        boundary_rows=np.empty(b.sum(), np.uint32),
        index_in_parent=np.empty(b.sum(), np.uint32),
        factor_start=np.append(0, np.cumsum(s * (s + b))),
        parent=front_of[columns.parent[last_columns]],
        first_child=np.full(count + 1, -1),
        next_sibling=np.full(count, -1),
    )
    pointers, neighbours = unsigned_structure(graph)
    _find_boundaries(pointers, neighbours, tree, tree.boundary_start.copy(), np.full(count, -1))
    return tree


def locate(tree: AssemblyTree, selection: Selection) -> FrontEntries:
    """Where the selected entries lie in the fronts."""
    if id(tree) not in selection.locations:
        count = len(selection.rows)
        entries = FrontEntries(
            start=np.zeros(len(tree.parent) + 2, np.int64),
            source=np.empty(count, np.uint64),
            rows=np.empty(count, np.int32),
            columns=np.empty(count, np.int32),
        )
        rows = np.asarray(selection.rows, np.uint32)
        columns = np.asarray(selection.columns, np.uint32)
        _locate(tree, rows, columns, entries, np.full(len(tree.order), -1, np.int32))
        # The tree is kept as well, so that no other object can get its id.
        selection.locations[id(tree)] = entries, tree
    return cast(FrontEntries, selection.locations[id(tree)][0])


@in_place
def _find_supernodes(
    parent: Array, subtree_size: Array, column_count: Array, coarseness: int, start: Array
) -> int:
    """Let each column join the supernode before it, or start one. Returns their number."""
    last = 0
    zeros = 0
    for j in range(1, len(parent)):
        s = j - start[last]
        new_zeros = s * (column_count[j] + 1 - column_count[j - 1])
        allowed_zeros = _FREE_ZEROS * coarseness**2 + _ZERO_FRACTION * s * column_count[j]
        has_room = s < max(_MAX_PIVOT_ROWS * coarseness, _PIVOT_FRACTION * column_count[j])
        if parent[j - 1] >= 0 and subtree_size[parent[j - 1]] <= SMALL_SUBTREE * coarseness:
            zeros = 0
        elif parent[j - 1] == j and zeros + new_zeros <= allowed_zeros and has_room:
            zeros += new_zeros
        else:
            last += 1
            start[last] = j
            zeros = 0
    start[last + 1] = len(parent)
    return last + 1


@in_place
def _find_boundaries(
    pointers: Array, neighbours: Array, tree: AssemblyTree, next_free: Array, last_row: Array
) -> None:
    """Link the children, and append each row i to the boundaries that hold it.

    Those lie on the paths from the fronts of its earlier neighbours up to its own front f.
    """
    for f in range(len(tree.parent)):
        tree.next_sibling[f] = tree.first_child[tree.parent[f]]
        tree.first_child[tree.parent[f]] = f
        for i in range(tree.pivot_start[f], tree.pivot_start[f + 1]):
            for k in range(pointers[tree.order[i]], pointers[tree.order[i] + 1]):
                g = min(tree.front_of[tree.position[neighbours[k]]], f)
                while g != f and last_row[g] != i:
                    parent = tree.parent[g]
                    if parent == f:
                        index = i - tree.pivot_start[f]
                    else:
                        s = tree.pivot_start[parent + 1] - tree.pivot_start[parent]
                        index = s + next_free[parent] - tree.boundary_start[parent]
                        if last_row[parent] == i:  # the parent has the row already
                            index -= 1
                    tree.boundary_rows[next_free[g]] = i
                    tree.index_in_parent[next_free[g]] = index
                    next_free[g] += 1
                    last_row[g] = i
                    g = parent


@in_place
def _locate(
    tree: AssemblyTree, rows: Array, columns: Array, entries: FrontEntries, index_in_front: Array
) -> None:
    """Fill `entries` by a counting sort, and then number their rows within each front."""
    start, position = entries.start, tree.position
    for k in range(len(rows)):
        f = tree.front_of[min(position[rows[k]], position[columns[k]])]
        start[f + 2] += 1
    for f in range(2, len(start)):
        start[f] += start[f - 1]
    # start[f + 1] now moves from the beginning of front f's range to its end.
    for k in range(len(rows)):
        i, j = position[rows[k]], position[columns[k]]
        f = tree.front_of[min(i, j)]
        slot = start[f + 1]
        entries.source[slot] = k
        entries.rows[slot] = i
        entries.columns[slot] = j
        start[f + 1] += 1
    for f in range(len(tree.parent)):
        s = tree.pivot_start[f + 1] - tree.pivot_start[f]
        first, stop = tree.boundary_start[f], tree.boundary_start[f + 1]
        for k in range(s):
            index_in_front[tree.pivot_start[f] + k] = k
        for k in range(first, stop):
            index_in_front[tree.boundary_rows[k]] = s + k - first
        for k in range(start[f], start[f + 1]):
            entries.rows[k] = index_in_front[entries.rows[k]]
            entries.columns[k] = index_in_front[entries.columns[k]]
        for k in range(first, stop):
            index_in_front[tree.boundary_rows[k]] = -1
