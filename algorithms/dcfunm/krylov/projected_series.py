"""The small problem of Algorithm 1 on large Lanczos spaces, by a Chebyshev series p ≈ f.

If (p(x) − p(y)) / (x − y) = Σ g_q(x) h_q(y), then

    X_m = p(G + E J Eᴴ) − p(G) = Σ g_q(G + E J Eᴴ) E J Eᴴ h_q(G).

The sum is short for a smooth f, and G is block tridiagonal, so this beats an eigendecomposition.
The lag test needs still less. It sees a sketch, the product of X_m with a few random vectors, and
X_m itself is formed only once, at the end.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from dcfunm import rates
from dcfunm.approximation.chebyshev import ChebyshevSeries
from dcfunm.kernels.arrays import Array, adjoint, consecutive, frobenius
from dcfunm.krylov.lag_test import is_significant
from dcfunm.krylov.projected import DenseProjection
from dcfunm.krylov.spaces import Iterate, KrylovSpaces, LanczosSpaces
from dcfunm.runtime.parallel import fork_map

# From these ranks of the update on, the series is faster than an eigendecomposition.
_LEAST_RANK, _LEAST_RANK_FOR_TRACE = 12, 60
_SKETCH_WIDTH = 4
# The rows of G that are multiplied at once; the columns of E that are expanded at once; and the
# rows of X_m that are formed at once.
_STRIP_ROWS, _COLUMNS_AT_ONCE, _ROWS_AT_ONCE = 16, 48, 512

# A block tridiagonal matrix as dense strips of rows: the bounds of each strip, and all entries.
_Strips = tuple[Array, Array]


@dataclass(frozen=True)
class SeriesProjection(DenseProjection):
    """Solves wide problems by a `series` on an interval that holds the spectra of A and A + B J Bᴴ.

    The series errs relative to all of f(A). So it cannot judge an update near the lag test's
    `threshold`, which is left to dense arithmetic.
    """

    series: ChebyshevSeries
    threshold: float

    def iterate(self, spaces: KrylovSpaces) -> Iterate:
        if isinstance(spaces, LanczosSpaces) and len(spaces.problem.J) >= _LEAST_RANK:
            sketch = _Expansion(spaces, self.series).sketch()
            if is_significant(sketch, self.threshold):
                return sketch
        return super().iterate(spaces)

    def trace_iterate(self, spaces: KrylovSpaces) -> Iterate:
        if isinstance(spaces, LanczosSpaces) and len(spaces.problem.J) >= _LEAST_RANK_FOR_TRACE:
            sketch = _Expansion(spaces, self.series).trace_sketch()
            if is_significant(sketch, self.threshold):
                return sketch
        return super().trace_iterate(spaces)


@dataclass(frozen=True)
class _Sketch(Iterate):
    """An iterate whose X is a sketch, and which forms X_m only on demand."""

    expansion: _Expansion

    def matrix(self) -> Array:
        return self.expansion.matrix()

    def diagonal_blocks(self) -> list[Array]:
        return self.expansion.diagonal_blocks()

    def trace(self) -> complex:
        return self.expansion.trace()


class _Expansion:
    """The sum for X_m on the current spaces. Block k of G belongs to Lanczos process k.

    Each basis begins with its columns of B, so E consists of columns of the identity.
    """

    def __init__(self, spaces: LanczosSpaces, p: ChebyshevSeries) -> None:
        processes = spaces.left
        self._J, self._p = spaces.problem.J, p
        self._dtype = np.result_type(self._J, *(process.dtype for process in processes))
        self._sizes = [process.dimension for process in processes]
        self._ranks = [sum(process.widths[:1]) for process in processes]
        self._blocks = consecutive(self._sizes)
        self._dimension = sum(self._sizes)
        # Products with a block tridiagonal G are far less work than a dense matrix of its size.
        self._fork = self._dimension > 2 * rates.FORK_DIMENSION
        starts = zip(self._blocks, self._ranks, strict=True)
        self._rows_of_E = np.concatenate([block.start + np.arange(rank) for block, rank in starts])
        # The recurrence takes 2 (G − centre) / radius, and J in the same unit.
        self._mapped_J = np.ascontiguousarray(self._J * (2 / p.radius), self._dtype)
        self._mapped_blocks: list[_Strips] = []
        all_bounds = []
        for process, block in zip(processes, self._blocks, strict=True):
            blocks_per_strip = max(1, _STRIP_ROWS // max(process.widths, default=1))
            bounds, entries = process.strips(blocks_per_strip, p.centre, p.radius)
            self._mapped_blocks.append((bounds, entries.astype(self._dtype, copy=False)))
            all_bounds.append(bounds + block.start)
        all_entries = [entries for _, entries in self._mapped_blocks]
        self._mapped_G = np.concatenate(all_bounds), np.concatenate(all_entries)

    def sketch(self) -> _Sketch:
        """X_m Ω, where Ω gains Gaussian rows as the spaces grow. Its norm estimates ‖X_m‖_F."""
        parts = [_gaussian_rows(k, size.bit_length())[:size] for k, size in enumerate(self._sizes)]
        omega = np.concatenate(parts)
        twice = np.concatenate([omega, omega], axis=1)
        products = self._products(self._p.coefficients[None], twice, _SKETCH_WIDTH)[:, 0]
        X = products[:, :_SKETCH_WIDTH] - products[:, _SKETCH_WIDTH:]
        rounding = self._p.rounding * frobenius(omega)
        return _Sketch(X, self._sizes, [_SKETCH_WIDTH], rounding, (), self)

    def trace_sketch(self) -> _Sketch:
        """A few of Hutchinson's samples of the trace, which converge as fast as the trace does."""
        g, h = self._p.divided_difference
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(self._J), _SKETCH_WIDTH))
        starts = np.zeros((2, self._dimension, _SKETCH_WIDTH), self._dtype)
        starts[:, self._rows_of_E] = self._J @ signs, signs
        L, M = fork_map(self._products, (g, h.conj()), starts, (_SKETCH_WIDTH, 0), fork=self._fork)
        samples = np.einsum("iqk,iqk->k", L, M.conj()) / _SKETCH_WIDTH**0.5
        rounding = self._p.rounding * len(self._J) ** 0.5
        return _Sketch(samples[None], [1], [_SKETCH_WIDTH], rounding, (), self)

    def matrix(self) -> Array:
        """X_m."""
        count = len(self._blocks)
        all_rows = [slice(None)] * count
        return np.hstack(fork_map(self._block_column, range(count), all_rows, fork=self._fork))

    def diagonal_blocks(self) -> list[Array]:
        """The diagonal blocks of X_m."""
        return fork_map(self._block_column, range(len(self._blocks)), self._blocks, fork=self._fork)

    def trace(self) -> complex:
        """The trace of X_m."""

        def of_block(k: int) -> Array:
            return np.array([np.vdot(M, L) for L, M in self._factors(k, self._blocks[k])])

        terms = fork_map(of_block, range(len(self._blocks)), fork=self._fork)
        return np.concatenate(terms).sum()

    def _block_column(self, k: int, rows: slice) -> Array:
        """These rows of block column k of X_m."""
        height = len(range(self._dimension)[rows])
        X = np.zeros((height, self._sizes[k]), np.result_type(self._dtype, self._p.coefficients))
        for L, M in self._factors(k, rows):
            for first in range(0, height, _ROWS_AT_ONCE):
                X[first : first + _ROWS_AT_ONCE] += L[first : first + _ROWS_AT_ONCE] @ adjoint(M)
        return X

    def _factors(self, k: int, rows: slice) -> Iterator[tuple[Array, Array]]:
        """Pairs whose products L Mᴴ add up to these rows of block column k of X_m.

        L holds the g_q(G + E J Eᴴ) E J, and M the h̄_q(G) E, for a few of block k's columns of E.
        """
        g, h = self._p.divided_difference
        size, rank = self._sizes[k], self._ranks[k]
        if rank == 0:
            return
        J = self._J[:, consecutive(self._ranks)[k]]
        for columns in np.array_split(np.arange(rank), -(-rank // _COLUMNS_AT_ONCE)):
            EJ = np.zeros((self._dimension, len(columns)), self._dtype)
            EJ[self._rows_of_E] = J[:, columns]
            E = np.eye(size, len(columns), -columns[0])
            L = self._products(g, EJ, len(columns), rows=rows)
            M = self._products(h.conj(), E, 0, self._mapped_blocks[k])
            yield L.reshape(len(L), -1), M.reshape(size, -1)

    def _products(
        self,
        C: Array,
        start: Array,
        perturbed: int,
        block: _Strips | None = None,
        rows: slice = slice(None),
    ) -> Array:
        """Each series in the rows of C times `start`, indexed by (row, series, column).

        The series is that of G + E J Eᴴ for the first `perturbed` columns, and that of G, or of one
        `block` of G, for the others.
        """
        from dcfunm.kernels.loops.series import fill_in_vectors

        T = np.empty((C.shape[1], *start.shape), self._dtype)
        T[0] = start
        J = self._mapped_J if perturbed else self._mapped_J[:0]
        if T.size:
            fill_in_vectors(*(block or self._mapped_G), self._rows_of_E, J, perturbed, T)
        return np.asarray(C @ T[:, rows].transpose(1, 0, 2))


@cache
def _gaussian_rows(seed: int, bits: int) -> Array:
    """2^bits random rows, which begin with those for fewer bits."""
    rows = np.random.default_rng(seed).standard_normal((2**bits, _SKETCH_WIDTH))
    return rows / _SKETCH_WIDTH**0.5
