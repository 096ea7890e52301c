"""Fronts with delayed pivots, which factor any nonsingular matrix stably (Duff and Reid, 1983).

A front eliminates only a block P of its rows and the same columns whose multipliers stay small.
The others join its parent. Sizes are then not known beforehand, so the fronts are NumPy arrays.
The formulas are those of `sweeps/`, with P in place of F_ss.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from dcfunm.factors.assembly_tree import assembly_tree, locate
from dcfunm.factors.dense import signed_pivots
from dcfunm.factors.elimination_tree import elimination_tree
from dcfunm.factors.factor import Factor, Selection, Substitutions
from dcfunm.kernels.arrays import EPS, Array, Sparse, largest
from dcfunm.kernels.bands import entry_rows

# The interpreter needs larger fronts than compiled code does.
_COARSENESS = 5
_LARGEST_MULTIPLIER = 100
# Below this fraction of the largest multiplier, the others may be only its rounding errors.
_TRUSTED_FRACTION = 1e-8
# Larger multipliers, infinities and NaNs are replaced by this, whose square does not overflow.
_HUGE = 1e150


class DelayedAnalysis:
    """A coarse assembly tree for an order of `graph`, which contains the `pattern`."""

    def __init__(self, pattern: Sparse, graph: Sparse, order: Array) -> None:
        self.tree = assembly_tree(graph, elimination_tree(graph, order), _COARSENESS)
        self.entries = locate(self.tree, Selection(entry_rows(pattern), pattern.indices))

    def factorise(self, A: Sparse, shifts: Array) -> Factor:
        """The factor of A − diag(shifts)."""
        return DelayedFactor(self, A.data[self.entries.source], shifts[self.tree.order])


class _DelayedFront(NamedTuple):
    """A front F after its elimination."""

    rows: Array  # of the reordered matrix: those delayed by its children, then the tree's
    inherited: int  # the number of those delayed rows
    chosen: Array  # the indices in F of the rows that it has eliminated
    rest: Array  # the indices of the others: those that it delays, then its boundary
    P: Array  # F[chosen, chosen]
    lu: tuple[Array, Array]  # getrf's factors of P
    X: Array  # P⁻¹ F[chosen, rest]
    Y: Array  # F[rest, chosen] P⁻¹


class DelayedFactor(Factor):
    """The `values` are sorted by front, and the `shifts` are in the order of elimination."""

    def __init__(self, analysis: DelayedAnalysis, values: Array, shifts: Array) -> None:
        self._tree = analysis.tree
        self._entries = analysis.entries
        self.dtype = np.result_type(values, shifts)
        self._getrf = scipy.linalg.get_lapack_funcs("getrf", dtype=self.dtype)
        self._getrs = scipy.linalg.get_lapack_funcs("getrs", dtype=self.dtype)
        self._fronts: list[_DelayedFront] = []
        # For each front, the indices that its `rest` has in the parent's front.
        self._index_in_parent: dict[int, Array] = {}
        updates: dict[int, Array] = {}
        for f, s in enumerate(np.diff(self._tree.pivot_start)):
            rows, inherited, F = self._assemble(f, values, shifts, updates)
            front, updates[f] = self._eliminate(rows, inherited, F, fully_summed=inherited + s)
            self._fronts.append(front)
        self.nbytes = sum(
            2 * front.P.nbytes + front.X.nbytes + front.Y.nbytes for front in self._fronts
        )

    def selected_inverse(self, selection: Selection, *, overwrite: bool = False) -> Array:
        wanted = locate(self._tree, selection)
        values = np.empty(len(selection.rows), self.dtype)
        from_parent: dict[int, Array] = {}
        for f, front in reversed(list(enumerate(self._fronts))):
            G = self._inverse_on(front, from_parent.pop(f, np.zeros((0, 0))))
            in_front = slice(wanted.start[f], wanted.start[f + 1])
            rows = front.inherited + wanted.rows[in_front]
            columns = front.inherited + wanted.columns[in_front]
            values[wanted.source[in_front]] = G[rows, columns]
            for child in self._children(f):
                indices = self._index_in_parent[child]
                from_parent[child] = _submatrix(G, indices, indices)
        return values

    def pivots(self) -> Array:
        return np.concatenate([signed_pivots(*front.lu) for front in self._fronts])

    @cached_property
    def negative_count(self) -> int:
        return sum(int((np.linalg.eigvalsh(front.P) < 0).sum()) for front in self._fronts)

    def _solve(self, B: Array, halves: Substitutions) -> Array:
        if not all(halves):
            raise ValueError("a factor with delayed pivots has no triangular halves")
        Z = B[self._tree.order].astype(self.dtype)
        for front in self._fronts:
            pivot_rows = front.rows[front.chosen]
            pivot_part = Z[pivot_rows]
            Z[front.rows[front.rest]] -= front.Y @ pivot_part
            Z[pivot_rows] = self._solve_with(front.lu, pivot_part)
        for front in reversed(self._fronts):
            Z[front.rows[front.chosen]] -= front.X @ Z[front.rows[front.rest]]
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
        count = len(front.rest) - (boundary.stop - boundary.start)
        return np.asarray(front.rows[front.rest[:count]])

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

    def _eliminate(
        self, rows: Array, inherited: int, F: Array, fully_summed: int
    ) -> tuple[_DelayedFront, Array]:
        """Eliminate as many of the first rows as is stable. Returns also the update matrix."""
        is_root = fully_summed == len(F)
        is_chosen = np.arange(len(F)) < fully_summed
        while True:
            chosen, rest = np.flatnonzero(is_chosen), np.flatnonzero(~is_chosen)
            P = _submatrix(F, chosen, chosen)
            below = _submatrix(F, rest, chosen)
            lu, is_singular = self._factor_block(P, largest(F))
            X = self._solve_with(lu, _submatrix(F, chosen, rest))
            Y = self._solve_with(lu, below.T, transposed=True).T
            if is_root or (largest(X) <= _LARGEST_MULTIPLIER and largest(Y) <= _LARGEST_MULTIPLIER):
                break
            is_chosen[chosen[_rows_to_delay(X, Y)]] = False
        if is_singular:
            raise np.linalg.LinAlgError("the sparse matrix is singular")
        front = _DelayedFront(rows, inherited, chosen, rest, P, lu, X, Y)
        return front, _submatrix(F, rest, rest) - below @ X

    def _factor_block(self, P: Array, largest_entry: float) -> tuple[tuple[Array, Array], bool]:
        """The LU factors of P, and whether it is singular.

        A zero pivot is replaced by a tiny one, whose multipliers then show which rows to delay.
        """
        if len(P) == 0:
            return (P, np.zeros(0, np.int32)), False
        LU, swaps, info = self._getrf(P)
        if info:
            zeros = np.flatnonzero(LU.diagonal() == 0)
            LU[zeros, zeros] = EPS * (largest_entry or 1.0)
        return (LU, swaps), bool(info)

    def _solve_with(self, lu: tuple[Array, Array], B: Array, transposed: bool = False) -> Array:
        if B.size == 0:
            return B
        return np.asarray(self._getrs(*lu, B, trans=int(transposed))[0])

    def _inverse_on(self, front: _DelayedFront, G_rest: Array) -> Array:
        """The inverse on all rows of a front, from the inverse on its `rest`."""
        chosen, rest = front.chosen[:, None], front.rest[:, None]
        P_inverse = self._solve_with(front.lu, np.eye(len(chosen), dtype=self.dtype))
        below = -G_rest @ front.Y
        G = np.empty((len(front.rows), len(front.rows)), self.dtype)
        G[rest, rest.T] = G_rest
        G[rest, chosen.T] = below
        G[chosen, rest.T] = -front.X @ G_rest
        G[chosen, chosen.T] = P_inverse - front.X @ below
        return G


def _rows_to_delay(X: Array, Y: Array) -> Array:
    """One row of P for each direction in which the multipliers are large, by a pivoted QR."""
    multipliers = np.vstack([X.T, Y])
    multipliers[~(np.abs(multipliers) < _HUGE)] = _HUGE
    R, order = scipy.linalg.qr(multipliers, mode="r", pivoting=True, check_finite=False)
    sizes = np.abs(R.diagonal())
    is_large = sizes >= max(_LARGEST_MULTIPLIER, _TRUSTED_FRACTION * sizes[0])
    return np.asarray(order[: np.count_nonzero(is_large)])


def _submatrix(F: Array, rows: Array, columns: Array) -> Array:
    return F.take(rows, axis=0).take(columns, axis=1)
