"""Fronts with delayed pivots, which factor any nonsingular matrix stably (Duff and Reid, 1983).

A front eliminates only a block P of its rows, which `delayed_front.py` chooses. The others join its
parent. Sizes are then not known beforehand, so the fronts are NumPy arrays. The formulas are those
of `sweeps/`, with P in place of F_ss.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcfunm.factors.assembly_tree import SMALL_SUBTREE, assembly_tree, locate
from dcfunm.factors.delayed_front import Elimination, eliminate, submatrix
from dcfunm.factors.dense import negative_eigenvalues
from dcfunm.factors.elimination_tree import EliminationTree, elimination_tree
from dcfunm.factors.factor import Factor, Selection, Substitutions
from dcfunm.kernels.arrays import EPS, Array, Sparse, adjoint, largest
from dcfunm.kernels.bands import entry_rows
from dcfunm.kernels.graphs import adjacency
from dcfunm.runtime.machine import require_memory

# The interpreter needs larger fronts than compiled code does.
_COARSENESS = 5
# The memory is checked for a front of more rows than this, whose elimination takes so many copies.
_LARGE_FRONT, _COPIES = 1000, 5


class DelayedAnalysis:
    """A coarse assembly tree for an order of `graph`, which contains the `pattern`."""

    def __init__(self, pattern: Sparse, graph: Sparse, order: Array) -> None:
        columns = elimination_tree(graph, order)
        links = _links_between_siblings(columns)
        if links.nnz:
            graph = Sparse(graph + adjacency(links))
            columns = elimination_tree(graph, columns.order)
        self.tree = assembly_tree(graph, columns, _COARSENESS)
        self.entries = locate(self.tree, Selection(entry_rows(pattern), pattern.indices))

    def factorise(self, A: Sparse, shifts: Array) -> Factor:
        """The factor of A − diag(shifts)."""
        asymmetry = largest((A - A.conj().T).data)
        hermitian = not shifts.imag.any() and asymmetry <= 8 * EPS * largest(A.data)
        return DelayedFactor(self, A.data[self.entries.source], shifts[self.tree.order], hermitian)


def _links_between_siblings(columns: EliminationTree) -> Sparse:
    """Edges that string the small subtrees below each column together.

    The leaves of a hub then share fronts, and do not all delay their rows to the hub at once.
    """
    n = len(columns.order)
    is_small = np.append(columns.subtree_size <= _COARSENESS * SMALL_SUBTREE, False)
    roots = np.flatnonzero(is_small[:-1] & ~is_small[columns.parent])
    roots = roots[np.argsort(columns.parent[roots], kind="stable")]
    earlier = np.flatnonzero(np.diff(columns.parent[roots]) == 0)
    later = roots[earlier + 1]
    first_of_later = later + 1 - columns.subtree_size[later]
    ends = columns.order[roots[earlier]], columns.order[first_of_later]
    return Sparse((np.ones(len(earlier)), ends), (n, n))


class _DelayedFront(NamedTuple):
    """The rows of a front, and their elimination."""

    rows: Array  # of the reordered matrix: those delayed by its children, then the tree's
    inherited: int  # the number of those delayed rows
    step: Elimination


class DelayedFactor(Factor):
    """The `values` are sorted by front, and the `shifts` are in the order of elimination."""

    def __init__(
        self, analysis: DelayedAnalysis, values: Array, shifts: Array, hermitian: bool
    ) -> None:
        self._tree = analysis.tree
        self._entries = analysis.entries
        self.dtype = np.result_type(values, shifts)
        self.nbytes = 0
        self._fronts: list[_DelayedFront] = []
        # For each front, the indices that its `rest` has in the parent's front.
        self._index_in_parent: dict[int, Array] = {}
        updates: dict[int, Array] = {}
        for f, s in enumerate(np.diff(self._tree.pivot_start)):
            rows, inherited, F = self._assemble(f, values, shifts, updates)
            step, updates[f] = eliminate(F, inherited + s, hermitian)
            self._fronts.append(_DelayedFront(rows, inherited, step))
            self.nbytes += sum(
                kept.nbytes for kept in (step.P, *step.lu, step.X, step.Y, *(step.bases or ()))
            )

    def selected_inverse(self, selection: Selection, *, overwrite: bool = False) -> Array:
        wanted = locate(self._tree, selection)
        if not wanted.are_covered:  # the finer fronts without delays may store other zeros
            return self.inverse_by_solves(selection, len(self._tree.order))
        values = np.empty(len(selection.rows), self.dtype)
        from_parent: dict[int, Array] = {}
        for f, front in reversed(list(enumerate(self._fronts))):
            G = front.step.inverse(from_parent.pop(f, np.zeros((0, 0))))
            in_front = slice(wanted.start[f], wanted.start[f + 1])
            rows = front.inherited + wanted.rows[in_front]
            columns = front.inherited + wanted.columns[in_front]
            values[wanted.source[in_front]] = G[rows, columns]
            for child in self._children(f):
                indices = self._index_in_parent[child]
                from_parent[child] = submatrix(G, indices, indices)
        return values

    def pivots(self) -> Array:
        return np.concatenate([front.step.pivots() for front in self._fronts])

    @cached_property
    def negative_count(self) -> int:
        return sum(negative_eigenvalues(front.step.P) for front in self._fronts)

    def _solve(self, B: Array, halves: Substitutions) -> Array:
        Z = B[self._tree.order].astype(self.dtype)
        for rows, _, step in self._fronts:
            if step.bases:
                turned = rows[: len(step.bases.rows)]
                Z[turned] = adjoint(step.bases.rows) @ Z[turned]
            pivot_rows = rows[step.chosen]
            pivot_part = Z[pivot_rows]
            Z[rows[step.rest]] -= step.Y @ pivot_part
            Z[pivot_rows] = step.solve(pivot_part)
        for rows, _, step in reversed(self._fronts):
            Z[rows[step.chosen]] -= step.X @ Z[rows[step.rest]]
            if step.bases:
                turned = rows[: len(step.bases.columns)]
                Z[turned] = step.bases.columns @ Z[turned]
        return np.asarray(Z[self._tree.position])

    def _children(self, f: int) -> list[int]:
        children = []
        child = self._tree.first_child[f]
        while child >= 0:
            children.append(child)
            child = self._tree.next_sibling[child]
        return children

    def _boundary(self, f: int) -> slice:
        """Front f's part of the tree's arrays of boundary rows."""
        return slice(self._tree.boundary_start[f], self._tree.boundary_start[f + 1])

    def _delayed_rows(self, f: int) -> Array:
        """The rows that front f passes on to its parent, besides its boundary."""
        front, boundary = self._fronts[f], self._boundary(f)
        count = len(front.step.rest) - (boundary.stop - boundary.start)
        return np.asarray(front.rows[front.step.rest[:count]])

    def _assemble(
        self, f: int, values: Array, shifts: Array, updates: dict[int, Array]
    ) -> tuple[Array, int, Array]:
        """The rows of front f, how many of them its children have delayed, and its matrix F."""
        tree, entries = self._tree, self._entries
        children = self._children(f)
        delayed = [self._delayed_rows(child) for child in children]
        inherited = sum(map(len, delayed))
        pivot_rows = np.arange(tree.pivot_start[f], tree.pivot_start[f + 1])
        rows = np.concatenate([*delayed, pivot_rows, tree.boundary_rows[self._boundary(f)]])

        if len(rows) > _LARGE_FRONT:
            needed = _COPIES * self.dtype.itemsize * len(rows) ** 2
            require_memory(needed, "a front with delayed pivots")
        F = np.zeros((len(rows), len(rows)), self.dtype)
        k = slice(entries.start[f], entries.start[f + 1])
        F[inherited + entries.rows[k], inherited + entries.columns[k]] = values[k]
        diagonal = inherited + np.arange(len(pivot_rows))
        F[diagonal, diagonal] -= shifts[pivot_rows]

        first = 0
        for child, count in zip(children, map(len, delayed), strict=True):
            of_boundary = inherited + tree.index_in_parent[self._boundary(child)]
            indices = np.append(np.arange(first, first + count), of_boundary)
            F[indices[:, None], indices] += updates.pop(child)
            self._index_in_parent[child] = indices
            first += count
        return rows, inherited, F
