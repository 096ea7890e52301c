"""Low-rank matrices whose factors are stored on their nonzero rows only."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dcfunm.kernels.arrays import (
    EPS,
    Array,
    Sparse,
    adjoint,
    block_diagonal,
    consecutive,
    frobenius,
    gaussian,
)
from dcfunm.kernels.lapack import dominant_columns, qr

_GROUP = 64


@dataclass(frozen=True, eq=False)
class Panel:
    """A tall matrix that is zero outside the sorted `rows`."""

    rows: Array
    values: Array

    @classmethod
    def full(cls, values: Array) -> Panel:
        """A panel without zero rows."""
        return cls(np.arange(len(values)), values)

    @property
    def width(self) -> int:
        """The number of columns."""
        return int(self.values.shape[1])

    def moved(self, offset: int) -> Panel:
        """The same values, `offset` rows further down."""
        return Panel(self.rows + offset, self.values)

    def on(self, rows: Array) -> Array:
        """The given sorted rows as a dense array."""
        if rows is self.rows or (len(rows) == len(self.rows) and np.array_equal(rows, self.rows)):
            return self.values
        result = np.zeros((len(rows), self.width), self.values.dtype)
        if len(rows) == 0 or len(self.rows) == 0:
            return result
        first, own = int(rows[0]), int(self.rows[0])
        if rows[-1] - first < len(rows) and self.rows[-1] - own < len(self.rows):  # two intervals
            shared = self.values[max(0, first - own) : max(0, first + len(rows) - own)]
            result[max(0, own - first) :][: len(shared)] = shared
        else:
            place = np.searchsorted(self.rows, rows).clip(max=len(self.rows) - 1)
            stored = self.rows[place] == rows
            result[stored] = self.values[place[stored]]
        return result


@dataclass(frozen=True, eq=False)
class LowRank:
    """U · core · Vᴴ, where U and V are panels side by side, each in rows of its own.

    `right is left` says that V = U, which halves the work on Hermitian matrices.
    """

    left: tuple[Panel, ...]
    core: Array
    right: tuple[Panel, ...]

    def adjoint(self) -> LowRank:
        """The conjugate transpose."""
        return LowRank(self.right, adjoint(self.core), self.left)

    def factors(self, size: int) -> tuple[Array, Array, Array]:
        """(U, core, V) with `size` rows."""
        rows = np.arange(size)
        U, V = (np.hstack([panel.on(rows) for panel in side]) for side in (self.left, self.right))
        return U, self.core, V

    def diagonal(self, size: int) -> Array:
        """The diagonal. The k-th panels of U and V must lie in the same diagonal block."""
        values = [panel.values for panel in self.left + self.right]
        total = np.zeros(size, np.result_type(self.core, *values))
        blocks = zip(self.left, _columns(self.left), self.right, _columns(self.right), strict=True)
        for U, i, V, j in blocks:
            total[U.rows] = product_diagonal(U.values, self.core[i, j], V.on(U.rows))
        return total

    def trace(self) -> complex:
        """The trace. U and V must be orthonormal, with panels as for `diagonal`."""
        if self.right is self.left:
            return self.core.trace()
        return self.diagonal(1 + max(U.rows.max(initial=0) for U in self.left)).sum()

    def truncated(self, threshold: float) -> LowRank:
        """The same matrix within about `threshold`, with fewer columns. U and V are orthonormal."""
        X = self.core
        threshold = max(threshold, 8 * EPS * frobenius(X))
        if self.right is self.left:
            real = not any(np.iscomplexobj(panel.values) for panel in self.left)
            sides = both_sides(X, adjoint(X), real=real, negligible=threshold / 10)
            P = Q = _range_of(sides, threshold)
            left = right = _times(self.left, P)
        else:
            P, Q = _range_of(X, threshold), _range_of(adjoint(X), threshold)
            left, right = _times(self.left, P), _times(self.right, Q)
        return LowRank(left, adjoint(P) @ X @ Q, right)


def both_sides(rows: Array, columns: Array, *, real: bool, negligible: float = 0.0) -> Array:
    """A matrix whose range serves a basis shared by rows and columns, and keeps it real."""
    scale = max(negligible, 64 * EPS * frobenius(rows))
    if real and np.iscomplexobj(rows):
        rows, columns = (np.hstack([part.real, part.imag]) for part in (rows, columns.conj()))
    return rows if frobenius(rows - columns) <= scale else np.hstack([rows, columns])


def off_diagonal(upper: LowRank, lower: LowRank | None, cut: int) -> LowRank:
    """[[0, upper], [lower, 0]] with the second block from `cut`; no `lower` means upperᴴ."""
    mirrored = lower is None
    lower = lower or upper.adjoint()
    left = (upper.left[0], lower.left[0].moved(cut))
    right = left if mirrored else (lower.right[0], upper.right[0].moved(cut))
    core = np.roll(block_diagonal([upper.core, lower.core]), lower.core.shape[1], axis=1)
    return LowRank(left, core, right)


def factor_operator(
    multiply: Callable[[Array], Array],
    multiply_adjoint: Callable[[Array], Array],
    shape: tuple[int, int],
    threshold: float,
) -> LowRank:
    """Factor a matrix within about `threshold` from its products with random vectors."""
    samples = 32
    while True:
        exact = samples >= shape[1]
        probes = np.eye(shape[1]) if exact else gaussian(shape[1], samples) / samples**0.5
        sketch = multiply(probes)
        # A basis fits its own sample better than it fits the matrix, hence the margin.
        U = dominant_columns(sketch, max(threshold / 4, 8 * EPS * frobenius(sketch)))
        if exact or U.shape[1] <= samples - 10:
            V, R = qr(multiply_adjoint(U))
            return LowRank((Panel.full(U),), adjoint(R), (Panel.full(V),))
        samples *= 2


def factor_matrix(A: Array | Sparse, threshold: float) -> LowRank:
    """Factor a dense or sparse matrix within about `threshold`."""
    return factor_operator(A.__matmul__, A.conj().T.__matmul__, A.shape, threshold)


def factor_sparse(A: Sparse, threshold: float = 0.0) -> LowRank:
    """Factor a sparse matrix on its nonzero rows and columns."""
    rows, columns, compact = nonzero_part(A)
    small = compact.shape[0] * compact.shape[1] <= 256**2
    factors = factor_matrix(compact.toarray() if small else compact, threshold)
    U, V = Panel(rows, factors.left[0].values), Panel(columns, factors.right[0].values)
    return LowRank((U,), factors.core, (V,))


def nonzero_part(A: Sparse) -> tuple[Array, Array, Sparse]:
    """The rows and columns of A that hold entries, and A on them."""
    rows = np.flatnonzero(np.diff(A.indptr))
    columns, indices = np.unique(A.indices, return_inverse=True)
    pointers = np.append(A.indptr[rows], A.nnz)
    return rows, columns, Sparse((A.data, indices, pointers), shape=(len(rows), len(columns)))


def _range_of(X: Array, threshold: float) -> Array:
    """`dominant_columns`; a large matrix of low rank is sampled first."""
    if min(X.shape) > 2 * _GROUP:
        P = dominant_columns(X @ gaussian(X.shape[1], _GROUP) / _GROUP**0.5, threshold / 4)
        if P.shape[1] <= _GROUP - 10:
            return P
    return dominant_columns(X, threshold)


def product_diagonal(U: Array, X: Array, V: Array) -> Array:
    """diag(U X Vᴴ)."""
    return np.asarray(np.einsum("ij,ij->i", U @ X, V.conj()))


def _columns(panels: Sequence[Panel]) -> list[slice]:
    return consecutive(panel.width for panel in panels)


def _times(panels: Sequence[Panel], P: Array) -> tuple[Panel]:
    rows = np.concatenate([panel.rows for panel in panels])
    values = [panel.values @ P[i] for panel, i in zip(panels, _columns(panels), strict=True)]
    return (Panel(rows, np.vstack(values)),)
