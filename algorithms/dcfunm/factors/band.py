"""A band as A − z = L D U without pivoting, and its selected inverse (Takahashi et al., 1973).

For the bandwidth b, row k of `upper` holds the entries (k, k) to (k, k + b), and row k of `lower`
those from (k, k) to (k + b, k). The two are one array if A is symmetric. They hold first A − z,
then its factors with D in upper[:, 0], and at last the inverse. Both have b spare rows of zeros,
so that no loop meets an end. Indices are cast to unsigned integers, so that loops are vectorised.
"""

from functools import cached_property

import numpy as np

from dcfunm.factors.cost import band_seconds
from dcfunm.factors.delayed import DelayedAnalysis
from dcfunm.factors.factor import Analysis, Factor, Pivoting, Selection, Substitutions
from dcfunm.kernels.arrays import Array, Sparse, frobenius
from dcfunm.kernels.bands import empty_profile
from dcfunm.kernels.graphs import adjacency
from dcfunm.kernels.loops.compiler import compiled, in_place, inlined

# A decaying solution is cut off at this fraction of its size, since subnormal numbers are slow.
_NEGLIGIBLE = 1e-290
# Each step of a solve waits for the one before, so this many solves take turns.
_INTERLEAVED = 4


class BandAnalysis(Analysis):
    """A band is factored in its natural order, and all fill stays within it."""

    static_pivoting = Pivoting.NONE

    def __init__(self, pattern: Sparse, width: int) -> None:
        self._pattern = pattern
        self._width = width
        self._size = pattern.shape[0]

    def seconds(self, symmetric: bool) -> float:
        return band_seconds(self._size, self._width) * (1 if symmetric else 2)

    def storage(self, symmetric: bool) -> float:
        return self._size * (self._width + 1) * (1 if symmetric else 2)

    def covers(self, selection: Selection) -> bool:
        return bool(np.abs(selection.rows - selection.columns).max(initial=0) <= self._width)

    def factorise(self, A: Sparse, shifts: Array, symmetric: bool, pivoting: Pivoting) -> Factor:
        if pivoting is Pivoting.DELAYED:
            return self._delayed.factorise(A, shifts)
        return BandFactor(A, shifts, symmetric, self._width)

    @cached_property
    def _delayed(self) -> DelayedAnalysis:
        """Fronts for the full band, so that they cover the same entries."""
        rows = np.arange(self._size)
        lower_band = empty_profile(np.maximum(rows - self._width, 0), rows + 1, np.dtype(float))
        return DelayedAnalysis(self._pattern, adjacency(lower_band), rows)


class BandFactor(Factor):
    """The factors of A − diag(shifts), for a CSR matrix with sorted indices."""

    def __init__(self, A: Sparse, shifts: Array, symmetric: bool, width: int) -> None:
        self._matrix = A
        self._size = A.shape[0]
        self._symmetric = symmetric
        self._is_tridiagonal = width == 1
        self.dtype = np.result_type(A.dtype, shifts)
        self._upper = upper = np.zeros((self._size + width, width + 1), self.dtype)
        self._lower = lower = upper if symmetric else np.zeros_like(upper)
        self.nbytes = upper.nbytes * (1 if symmetric else 2)
        _copy_from_csr(A.indptr, A.indices, A.data, upper, lower, symmetric)
        upper[: self._size, 0] -= shifts
        if self._is_tridiagonal:
            succeeded = _factor_tridiagonal(upper, lower)
        else:
            succeeded = _factor(upper, lower, symmetric)
        if not succeeded:
            raise np.linalg.LinAlgError("a pivot of the banded matrix is zero")

    def selected_inverse(self, selection: Selection, *, overwrite: bool = False) -> Array:
        if self._is_tridiagonal and selection.rows is selection.columns:
            diagonal = np.empty(self._size, self.dtype)
            _diagonal_of_tridiagonal_inverse(self._upper, self._lower, diagonal)
            return diagonal[selection.rows]
        upper, lower = self._band_of_inverse(overwrite)
        if selection.rows is selection.columns:
            return upper[selection.rows, 0]
        rows = np.asarray(selection.rows, np.int32)
        columns = np.asarray(selection.columns, np.int32)
        entries = np.empty(len(rows), self.dtype)
        _gather(upper, lower, rows, columns, entries)
        return entries

    def inverse_diagonal(self, *, overwrite: bool = False) -> tuple[Array, Array]:
        upper, lower = self._band_of_inverse(overwrite)
        A = self._matrix
        sums = np.empty(self._size, self.dtype)
        _sum_off_diagonal(A.indptr, A.indices, A.data, upper, lower, sums)
        return upper[: self._size, 0].copy(), sums

    def pivots(self) -> Array:
        return self._upper[: self._size, 0]

    def _band_of_inverse(self, overwrite: bool) -> tuple[Array, Array]:
        upper, lower = self._upper, self._lower
        if not overwrite:
            upper = upper.copy()
            lower = upper if self._symmetric else lower.copy()
        if self._is_tridiagonal:
            _invert_tridiagonal(upper, lower)
        else:
            _invert(upper, lower, self._symmetric)
        return upper, lower

    def _solve(self, B: Array, halves: Substitutions) -> Array:
        X = np.zeros((B.shape[1], len(self._upper)), self.dtype)
        X[:, : self._size] = B.T
        # The solution is no smaller than about B over a pivot.
        least_size = frobenius(B) / max(1.0, abs(self._upper[0, 0]))
        _substitute(self._upper, self._lower, X, _NEGLIGIBLE * min(1.0, least_size), *halves)
        return X[:, : self._size].T


@in_place
def _copy_from_csr(
    pointers: Array, columns: Array, values: Array, upper: Array, lower: Array, symmetric: bool
) -> None:
    for i in range(len(pointers) - 1):
        for k in range(pointers[i + 1] - 1, pointers[i] - 1, -1):
            j = columns[np.uint64(k)]
            if j >= i:
                upper[np.uint64(i), np.uint64(j - i)] = values[np.uint64(k)]
            elif symmetric:
                break
            else:
                lower[j, i - j] = values[k]


@in_place
def _gather(upper: Array, lower: Array, rows: Array, columns: Array, entries: Array) -> None:
    for k in range(len(entries)):
        i, j = np.uint64(rows[k]), np.uint64(columns[k])
        entries[k] = upper[i, j - i] if i <= j else lower[j, i - j]


@in_place
def _sum_off_diagonal(
    pointers: Array, columns: Array, values: Array, upper: Array, lower: Array, sums: Array
) -> None:
    """sums[i] = Σ A[i, j] G[j, i] over j ≠ i, for A in CSR form and the band of G."""
    for i in range(np.uint64(len(sums))):
        total = sums.dtype.type(0)
        for k in range(np.uint64(pointers[i]), np.uint64(pointers[i + np.uint64(1)])):
            j = np.uint64(columns[k])
            if j < i:
                total += values[k] * upper[j, i - j]
            elif j > i:
                total += values[k] * lower[i, j - i]
        sums[i] = total


@compiled
def _factor(upper: Array, lower: Array, symmetric: bool) -> bool:
    """Gaussian elimination in place; False at a zero pivot.

    A row of the band is short, so each pass over it applies four pivots, from row k to k + 3.
    """
    b = upper.shape[1] - 1
    n = len(upper) - b
    # Those pivots' rows of D U and columns of L D, indexed from k, and their reciprocals.
    rows = np.zeros((4, b + 4), upper.dtype)
    columns = np.zeros((4, b + 4), upper.dtype)
    reciprocals = np.zeros(4, upper.dtype)
    for k in range(0, n, 4):
        reciprocals[:] = 0  # a pivot that is not yet known has no effect
        for i in range(min(b + 4, n - k)):
            _apply_four_pivots(upper, k, i, 0, rows, rows if symmetric else columns, reciprocals)
            if not symmetric:
                _apply_four_pivots(lower, k, i, 1, columns, rows, reciprocals)
            if i < 4:
                if upper[k + i, 0] == 0:
                    return False
                reciprocal = 1 / upper[k + i, 0]
                reciprocals[i] = reciprocal
                for j in range(1, b + 1):
                    right, below = upper[k + i, j], lower[k + i, j]
                    rows[i, i + j] = right
                    columns[i, i + j] = below
                    upper[k + i, j] = right * reciprocal
                    lower[k + i, j] = below * reciprocal
    return True


@inlined
def _apply_four_pivots(
    half: Array, k: int, i: int, first: int, parallel: Array, crossing: Array, reciprocals: Array
) -> None:
    """Subtract a multiple of each pivot's `parallel` row or column from half[k + i, first:]."""
    m0 = crossing[0, i] * reciprocals[0]
    m1 = crossing[1, i] * reciprocals[1]
    m2 = crossing[2, i] * reciprocals[2]
    m3 = crossing[3, i] * reciprocals[3]
    for j in range(np.uint64(first), np.uint64(min(half.shape[1], parallel.shape[1] - i))):
        p = np.uint64(i) + j
        half[np.uint64(k + i), j] -= (
            m0 * parallel[0, p] + m1 * parallel[1, p] + m2 * parallel[2, p] + m3 * parallel[3, p]
        )


@in_place
def _factor_tridiagonal(upper: Array, lower: Array) -> bool:
    """`_factor` for b = 1, where each pivot waits for the last, and so is kept in a register."""
    pivot = upper[0, 0]
    for k in range(len(upper) - 1):
        if pivot == 0:
            return False
        right, below = upper[k, 1], lower[k, 1]
        reciprocal = 1 / pivot
        upper[k, 0] = pivot
        upper[k, 1] = right * reciprocal
        lower[k, 1] = below * reciprocal
        pivot = upper[k + 1, 0] - right * reciprocal * below
    return True


@in_place
def _substitute(
    upper: Array, lower: Array, X: Array, negligible: float, forward: bool, backward: bool
) -> None:
    """Overwrite each row x of X with L⁻¹ x if `forward`, and then with U⁻¹ D⁻¹ x if `backward`."""
    if len(X) == 1:  # with this constant, the compiler drops the loops over the vectors
        if forward:
            _forward(lower, X, 1, negligible)
        if backward:
            _backward(upper, X, 1, negligible)
        return
    for first in range(0, len(X), _INTERLEAVED):
        count = min(_INTERLEAVED, len(X) - first)
        if forward:
            _forward(lower, X[first:], count, negligible)
        if backward:
            _backward(upper, X[first:], count, negligible)


@inlined
def _forward(lower: Array, X: Array, count: int, negligible: float) -> None:
    """Forward substitution for the first `count` rows of X, which take turns."""
    n = len(lower) - (lower.shape[1] - 1)
    one, length = np.uint64(1), np.uint64(lower.shape[1])
    for k in range(np.uint64(n)):
        column = lower[k]
        for v in range(np.uint64(count)):
            x = X[v]
            known = x[k]
            if abs(known.real) + abs(known.imag) > negligible:
                for j in range(one, length):
                    x[k + j] -= column[j] * known


@inlined
def _backward(upper: Array, X: Array, count: int, negligible: float) -> None:
    """Back substitution for the first `count` rows of X, which take turns."""
    n = len(upper) - (upper.shape[1] - 1)
    one, length = np.uint64(1), np.uint64(upper.shape[1])
    for i in range(n - 1, -1, -1):
        current = np.uint64(i)
        row = upper[current]
        reciprocal = 1 / row[0]
        for v in range(np.uint64(count)):
            x = X[v]
            total = x[current] * reciprocal
            for j in range(one, length):
                total -= row[j] * x[current + j]
            x[current] = total if abs(total.real) + abs(total.imag) > negligible else 0.0


@compiled
def _invert(upper: Array, lower: Array, symmetric: bool) -> None:
    """Overwrite the factors with the band of the inverse G, from the last row up.

    Row k follows from G = D⁻¹ L⁻¹ + (I − U) G, and column k from G = U⁻¹ D⁻¹ + G (I − L).
    """
    b = upper.shape[1] - 1
    row = np.zeros_like(upper[0])
    column = np.zeros_like(upper[0])
    for k in range(len(upper) - b - 1, -1, -1):
        _row_of_inverse(upper, lower, k, row)
        if not symmetric:
            _row_of_inverse(lower, upper, k, column)
        diagonal = 1 / upper[k, 0]
        for j in range(1, b + 1):
            diagonal -= row[j] * lower[k, j]
            lower[k, j] = column[j]
            upper[k, j] = row[j]  # last, since `lower` may be the same array
        upper[k, 0] = lower[k, 0] = diagonal


@inlined
def _row_of_inverse(upper: Array, lower: Array, k: int, row: Array) -> None:
    """row[1:] = −U[k, k + 1 :] G[k + 1 :, k + 1 :]. With the halves exchanged, it is a column."""
    b = upper.shape[1] - 1
    for j in range(len(row)):
        row[j] = 0
    for m in range(np.uint64(1), np.uint64(b + 1)):
        current, later = np.uint64(k), np.uint64(k) + m
        multiplier = upper[current, m]
        total = multiplier * upper[later, 0]
        for j in range(np.uint64(1), np.uint64(b + 1) - m):
            row[m + j] -= multiplier * upper[later, j]
            total += upper[current, m + j] * lower[later, j]
        row[m] -= total


@in_place
def _invert_tridiagonal(upper: Array, lower: Array) -> None:
    """`_invert` for b = 1."""
    diagonal = upper[-1, 0]
    for k in range(len(upper) - 2, -1, -1):
        right, below = upper[k, 1], lower[k, 1]
        upper[k, 1] = -right * diagonal
        lower[k, 1] = -below * diagonal
        diagonal = 1 / upper[k, 0] + right * below * diagonal
        upper[k, 0] = lower[k, 0] = diagonal


@in_place
def _diagonal_of_tridiagonal_inverse(upper: Array, lower: Array, diagonal: Array) -> None:
    """The diagonal of `_invert_tridiagonal`, which leaves the factors as they are."""
    entry = upper[-1, 0]
    for k in range(len(diagonal) - 1, -1, -1):
        diagonal[k] = entry = 1 / upper[k, 0] + upper[k, 1] * lower[k, 1] * entry
