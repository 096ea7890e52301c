"""A matrix with a weak diagonal, turned into B = Uᵀ A V with a strong one, and factored as that.

In general Uᵀ puts the matched row of each column on the diagonal, and V = I. For a Hermitian A,
V rotates each matched pair of rows so that their 2 × 2 block is diagonal, and Uᵀ = Vᴴ. Then B has
the inertia of A, and its 1 × 1 pivots do the work of 2 × 2 ones. Either way, A⁻¹ = V B⁻¹ Uᵀ.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcfunm.errors import TooLargeError
from dcfunm.factors.cost import solve_seconds
from dcfunm.factors.elimination_tree import inverse_permutation
from dcfunm.factors.factor import Analysis, Factor, Pivoting, Selection, Substitutions
from dcfunm.factors.matching import heaviest_matching, is_odd, partners
from dcfunm.kernels.arrays import Array, Sparse, largest
from dcfunm.operator.pattern import Pattern
from dcfunm.runtime.machine import require_memory

# A second factor of B is trusted if its pivots are at most this many times as large as the first's.
_MORE_GROWTH = 10


@dataclass(frozen=True, eq=False)
class _Unitary:
    """A unitary matrix whose row i has the entries values[i] in the columns columns[i]."""

    columns: Array
    values: Array

    @classmethod
    def permutation(cls, columns: Array) -> _Unitary:
        return cls(columns[:, None], np.ones((len(columns), 1)))

    @cached_property
    def matrix(self) -> Sparse:
        n, per_row = self.columns.shape
        pointers = np.arange(0, n * per_row + 1, per_row, dtype=self.columns.dtype)
        return Sparse((self.values.ravel(), self.columns.ravel(), pointers), (n, n))


@dataclass(frozen=True, eq=False)
class MatchedMatrix:
    """B as its `pattern` and `values`, and L and R. det A is `sign` times det B."""

    pattern: Pattern
    values: Array
    left: _Unitary
    right: _Unitary
    sign: int
    symmetric: bool

    @classmethod
    def of(cls, A: Sparse, pattern: Pattern, hermitian: bool) -> MatchedMatrix | None:
        """None if no better diagonal is found. Raises LinAlgError if A is structurally singular."""
        row_of = heaviest_matching(A)
        rows = np.arange(A.shape[0], dtype=A.indices.dtype)
        if row_of is None or np.array_equal(row_of, rows):
            return None
        if hermitian:
            right = _rotations(A, row_of)
            left = _Unitary(right.columns, right.values.conj())
            B, sign = left.matrix.T.tocsr() @ (A @ right.matrix), 1
        else:
            column_of = inverse_permutation(row_of).astype(rows.dtype)
            left, right = _Unitary.permutation(column_of), _Unitary.permutation(rows)
            B, sign = A[row_of], -1 if is_odd(row_of) else 1
        B.sum_duplicates()
        symmetric = hermitian and A.dtype.kind != "c"
        return cls(pattern.derived(B), B.data, left, right, sign, symmetric)

    def factorise(self, pivoting: Pivoting, multiple: float) -> Factor:
        """The factor of multiple · A. Raises LinAlgError at a zero pivot."""
        if pivoting is Pivoting.MATCHED:
            pivoting = Pivoting.NONE
        elif pivoting is Pivoting.MATCHED_IN_FRONTS:
            pivoting = self.pattern.analysis().static_pivoting
        return _MatchedFactor(self, pivoting, multiple)

    def factor_of_b(self, analysis: Analysis, pivoting: Pivoting, multiple: float) -> Factor:
        """The factor of multiple · B. Raises TooLargeError if it does not fit in memory."""
        B = self.pattern.filled(multiple * self.values)
        require_memory(B.dtype.itemsize * analysis.storage(self.symmetric), "one factorisation")
        return analysis.factorise(B, np.zeros(B.shape[0]), self.symmetric, pivoting)


class _MatchedFactor(Factor):
    """A factor of multiple · A, by way of one of multiple · B with this `pivoting`."""

    def __init__(self, matched: MatchedMatrix, pivoting: Pivoting, multiple: float) -> None:
        self._matched = matched
        self._pivoting = pivoting
        self._multiple = multiple
        self._factor = matched.factor_of_b(matched.pattern.analysis(), pivoting, multiple)
        self.dtype = self._factor.dtype
        self.nbytes = self._factor.nbytes

    def selected_inverse(self, selection: Selection, *, overwrite: bool = False) -> Array:
        left, right = self._matched.left, self._matched.right
        rows, columns = np.broadcast_arrays(
            right.columns[selection.rows, :, None], left.columns[selection.columns, None, :]
        )
        of_b = self._inverse_of_b(Selection(rows.ravel(), columns.ravel()), overwrite)
        row_weights, column_weights = right.values[selection.rows], left.values[selection.columns]
        terms = of_b.reshape(rows.shape)
        return np.asarray(np.einsum("ki,kij,kj->k", row_weights, terms, column_weights))

    def pivots(self) -> Array:
        pivots = self._factor.pivots().copy()
        pivots[0] *= self._matched.sign
        return pivots

    def _solve(self, B: Array, halves: Substitutions) -> Array:
        left, right = self._matched.left.matrix, self._matched.right.matrix
        return np.asarray(right @ self._factor.solve(left.T @ B))

    def _inverse_of_b(self, selection: Selection, overwrite: bool) -> Array:
        """Entries of B⁻¹. Those outside its fronts take a factor with more fill, or solves."""
        matched = self._matched
        analysis = matched.pattern.analysis()
        if analysis.covers(selection):
            return self._factor.selected_inverse(selection, overwrite=overwrite)
        size = matched.pattern.size
        with suppress(TooLargeError):
            wider = matched.pattern.wider_analysis(selection, 1)
            assert wider
            if wider.seconds(matched.symmetric) < size * solve_seconds(analysis.storage(False)):
                return self._factor_with(wider).selected_inverse(selection, overwrite=True)
        return self._factor.inverse_by_solves(selection, size)

    def _factor_with(self, analysis: Analysis) -> Factor:
        """A factor of B in another order of elimination, with delayed pivots if that needs them."""
        with suppress(np.linalg.LinAlgError):
            factor = self._matched.factor_of_b(analysis, self._pivoting, self._multiple)
            # Only the first factor has passed the caller's checks.
            if largest(factor.pivots()) <= _MORE_GROWTH * largest(self._factor.pivots()):
                return factor
        return self._matched.factor_of_b(analysis, Pivoting.DELAYED, self._multiple)


def _rotations(A: Sparse, row_of: Array) -> _Unitary:
    """Jacobi's rotation for each matched pair of rows of a Hermitian matrix."""
    diagonal = A.diagonal().real
    partner = partners(row_of, np.abs(diagonal))
    rows = np.arange(len(partner))
    first = np.flatnonzero(rows < partner)
    second = partner[first]
    coupling = A[first, second]
    angle = np.arctan2(2 * np.abs(coupling), diagonal[first] - diagonal[second]) / 2
    sine = np.sin(angle) * coupling / np.abs(coupling)
    cosines, sines = np.ones(len(rows)), np.zeros(len(rows), A.dtype)
    cosines[first] = cosines[second] = np.cos(angle)
    sines[first] = -sine
    sines[second] = sine.conj()
    columns = np.column_stack([rows, partner]).astype(A.indices.dtype)
    return _Unitary(columns, np.column_stack([cosines, sines]))
