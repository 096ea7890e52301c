"""A − z = L D U by diagonals, without row exchanges, and Takahashi's recurrence for its inverse.

Row k of `upper` holds the entries (k, k) to (k, k + b), and row k of `lower` those from (k, k) to
(k + b, k). They are one array if A is symmetric. Both have b spare rows, so no loop meets an end.
"""

from copy import copy
from typing import Self

import numpy as np

from dcfunm.factors.elimination import Elimination, Factor, Places, band_seconds
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.loops.compiler import compiled

# A solution that decays is cut off here, since subnormal numbers are slow.
_VANISHED = 1e-290


class BandElimination(Elimination):
    """In the order of the rows."""

    def __init__(self, A: Sparse, symmetric: bool, width: int) -> None:
        self.A, self.symmetric, self.width = A, symmetric, width
        self.size = A.shape[0]
        self.places: Places | None = None
        self.seconds = (2 - symmetric) * band_seconds(A.shape[0], width)
        self.entries = (2 - symmetric) * A.shape[0] * (width + 1)

    def selecting(self, places: Places) -> Self:
        own = copy(self)
        own.places = places
        return own

    def times(self, scale: float) -> Self:
        own = copy(self)
        own.A = self.A * scale
        return own

    def factor(self, shift: complex, *, with_pivots: bool = False) -> Factor:
        return _BandFactor(self, shift)


class _BandFactor(Factor):
    def __init__(self, plan: BandElimination, shift: complex) -> None:
        A, self._plan, self.dtype = plan.A, plan, np.result_type(plan.A.dtype, shift)
        self._upper = np.zeros((A.shape[0] + plan.width, plan.width + 1), self.dtype)
        self._lower = self._upper if plan.symmetric else np.zeros_like(self._upper)
        self._terms = self._upper, self._lower, plan.symmetric
        _fill(A.indptr, A.indices, A.data, *self._terms)
        self._upper[:, 0] -= shift
        if not _factor(*self._terms):
            raise np.linalg.LinAlgError("a pivot of the banded matrix is zero")

    def selected(self) -> Array:
        assert self._plan.places
        _invert(*self._terms)
        rows, columns = self._plan.places
        places = np.minimum(rows, columns), np.abs(rows - columns)
        above = self._upper[places]
        return (
            above if self._plan.symmetric else np.where(rows <= columns, above, self._lower[places])
        )

    def pivots(self) -> Array:
        return self._upper[: self._plan.A.shape[0], 0].copy()

    def _solved(self, rows: Array) -> Array:
        padded = np.pad(rows, ((0, 0), (0, self._plan.width)))
        _solve(self._upper, self._lower, padded)
        return padded[:, : rows.shape[1]]


@compiled
def _fill(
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


@compiled
def _factor(upper: Array, lower: Array, symmetric: bool) -> bool:
    """Four pivots update each later row in one pass, since a pass is too short to be cheap."""
    b = upper.shape[1] - 1
    n = len(upper) - b
    # The pivots' rows and columns, counted from the first of the four, and the pivots' inverses.
    rows, columns = np.zeros((4, b + 4), upper.dtype), np.zeros((4, b + 4), upper.dtype)
    inverses = np.zeros(4, upper.dtype)
    for k in range(0, n, 4):
        inverses[:] = 0
        for i in range(min(b + 4, n - k)):
            _update(upper, k, i, 0, rows, rows if symmetric else columns, inverses)
            if not symmetric:
                _update(lower, k, i, 1, columns, rows, inverses)
            if i < 4:
                if upper[k + i, 0] == 0:
                    return False
                inverses[i] = inverse = 1 / upper[k + i, 0]
                for j in range(1, b + 1):
                    row, column = upper[k + i, j], lower[k + i, j]
                    rows[i, i + j], columns[i, i + j] = row, column
                    upper[k + i, j], lower[k + i, j] = row * inverse, column * inverse
    return True


@compiled
def _update(
    M: Array, k: int, i: int, first: int, lines: Array, across: Array, inverses: Array
) -> None:
    a, b = across[0, i] * inverses[0], across[1, i] * inverses[1]
    c, d = across[2, i] * inverses[2], across[3, i] * inverses[3]
    # Unsigned indices need no test for wrapping around, which would keep the loop from vectorising.
    for j in range(np.uint64(first), np.uint64(min(M.shape[1], lines.shape[1] - i))):
        at = np.uint64(i) + j
        M[np.uint64(k + i), j] -= (
            a * lines[0, at] + b * lines[1, at] + c * lines[2, at] + d * lines[3, at]
        )


@compiled
def _solve(upper: Array, lower: Array, X: Array) -> None:
    b, one = upper.shape[1] - 1, np.uint64(1)
    for x in X:
        for k in range(np.uint64(len(upper) - b)):
            known = x[k] if abs(x[k].real) + abs(x[k].imag) > _VANISHED else 0.0
            x[k] = known / upper[k, 0]
            if known != 0:
                for j in range(one, np.uint64(b + 1)):
                    x[k + j] -= lower[k, j] * known
        for i in range(len(upper) - b - 1, -1, -1):
            total = x[i]
            for j in range(one, np.uint64(b + 1)):
                total -= upper[np.uint64(i), j] * x[np.uint64(i) + j]
            x[i] = total if abs(total.real) + abs(total.imag) > _VANISHED else 0.0


@compiled
def _invert(upper: Array, lower: Array, symmetric: bool) -> None:
    """G = (L D)⁻¹ + (I − U) G and its mirror image, from the last row up and in place."""
    b = upper.shape[1] - 1
    row, column = np.zeros_like(upper[0]), np.zeros_like(upper[0])
    for k in range(len(upper) - b - 1, -1, -1):
        _next_line(upper, lower, k, row)
        if not symmetric:
            _next_line(lower, upper, k, column)
        diagonal = 1 / upper[k, 0]
        for j in range(1, b + 1):
            diagonal -= row[j] * lower[k, j]
            lower[k, j] = column[j]
            upper[k, j] = row[j]
        upper[k, 0] = lower[k, 0] = diagonal


@compiled
def _next_line(own: Array, mirror: Array, k: int, line: Array) -> None:
    """line = −own[k] · G[k + 1 :, k + 1 :], whose two triangles lie in `own` and `mirror`."""
    b = own.shape[1] - 1
    line[:] = 0
    for m in range(np.uint64(1), np.uint64(b + 1)):
        here, below = np.uint64(k), np.uint64(k) + m
        factor = own[here, m]
        total = factor * own[below, 0]
        for j in range(np.uint64(1), np.uint64(b + 1) - m):
            line[m + j] -= factor * own[below, j]
            total += own[here, m + j] * mirror[below, j]
        line[m] -= total
