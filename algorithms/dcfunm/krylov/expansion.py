"""X_m(f) on large Lanczos spaces, without an eigendecomposition.

For a polynomial p with (p(x) − p(y)) / (x − y) = Σ g_q(x) h_q(y),

    p(G + E J Eᴴ) − p(G) = Σ g_q(G + E J Eᴴ) E J Eᴴ h_q(G).

The sum is short if p approximates a smooth f, and G is block tridiagonal. The lag test needs still
less: it is applied to the product of X_m with a few random vectors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from dcfunm.kernels.arrays import EPS, Array, adjoint, consecutive, frobenius
from dcfunm.kernels.series import (
    Interval,
    Product,
    apply_series,
    chebyshev_vectors,
    divided_difference,
)
from dcfunm.krylov.lanczos import BlockLanczos
from dcfunm.krylov.projection import Iterate
from dcfunm.parallel import fork_map

_PROBES = 6
_STRIP = 96  # rows of G that are multiplied at once


@dataclass(frozen=True)
class Expansion:
    """f as a Chebyshev series on an interval that holds the spectra of A and of its blocks."""

    coefficients: Array
    interval: Interval

    @cached_property
    def noise(self) -> float:
        """The rounding error of the series."""
        return float(len(self.coefficients) * EPS * np.abs(self.coefficients).sum())

    @cached_property
    def separated(self) -> tuple[Array, Array]:
        """The series of the g_q and of the h_q, one a row."""
        C = divided_difference(self.coefficients, self.interval)
        U, s, Vh = np.linalg.svd(C)
        # There is no point in being more exact than the series itself.
        rank = max(1, np.count_nonzero(s > max(abs(C[0, -1]) / 4, 2 * EPS * s[0])))
        return (U[:, :rank] * s[:rank]).T, Vh[:rank]


class ExpandedProblem:
    """The projected problem on the present Lanczos spaces."""

    def __init__(self, spaces: Sequence[BlockLanczos], J: Array, f: Expansion) -> None:
        self._J, self._f = J, f
        self._blocks = [space.projected for space in spaces]
        self._sizes = [space.dimension for space in spaces]
        self._ranks = [sum(space.widths[:1]) for space in spaces]
        self._places = consecutive(self._sizes)
        self._strips = [_strips(space.widths) for space in spaces]
        starts = zip(self._places, self._ranks, strict=True)
        self._first = np.concatenate([own.start + np.arange(rank) for own, rank in starts])

    def sketch(self) -> Iterate:
        """X_m Ω, where Ω gains Gaussian rows as the spaces grow. Its norm estimates that of X_m."""
        streams = (np.random.default_rng(k) for k in range(len(self._sizes)))
        parts = [
            own.standard_normal((k, _PROBES)) for own, k in zip(streams, self._sizes, strict=True)
        ]
        probes = np.vstack(parts).astype(np.result_type(self._J, *self._blocks)) / _PROBES**0.5

        def multiply(Y: Array) -> Array:
            image = self._times_g(Y)
            image[self._first, :_PROBES] += self._J @ Y[self._first, :_PROBES]
            return image

        both = apply_series(
            self._f.coefficients, multiply, self._f.interval, np.hstack([probes] * 2)
        )
        X, noise = both[:, :_PROBES] - both[:, _PROBES:], self._f.noise * frobenius(probes)
        return Iterate(X, self._sizes, [_PROBES], noise, self._blocks)

    def trace(self) -> Iterate:
        """The trace of X_m."""
        terms = zip(*self._factors(), self._places, strict=True)
        total = sum(np.einsum("iqj,iqj", L[own], M.conj()) for L, M, own in terms)
        noise = self._f.noise * len(self._J) ** 0.5
        return Iterate(np.full((1, 1), total), [1], [1], noise, self._blocks)

    def core(self) -> Array:
        """X_m."""

        def columns(L: Array, M: Array) -> Array:
            return L.reshape(len(L), -1) @ adjoint(M.reshape(len(M), L[0].size))

        return np.hstack(fork_map(columns, *self._factors(), fork=sum(self._sizes) > 600))

    def _factors(self) -> tuple[list[Array], list[Array]]:
        """For each space, its columns of the g_q(G + E J Eᴴ) E J and its rows of the h̄_q(G) E."""
        (g, h), dtype = self._f.separated, np.result_type(self._J, *self._blocks)

        def perturbed(Y: Array) -> Array:
            image = self._times_g(Y)
            image[self._first] += self._J @ Y[self._first]
            return image

        def left(columns: slice) -> Array:
            start = np.zeros((sum(self._sizes), columns.stop - columns.start), dtype)
            start[self._first] = self._J[:, columns]
            return self._combined(g, perturbed, start)

        def right(k: int) -> Array:
            start = np.eye(self._sizes[k], self._ranks[k], dtype=dtype)
            return self._combined(
                h.conj(), lambda Y: self._times_block(k, Y, np.empty_like(Y)), start
            )

        large = sum(self._sizes) > 600
        Ls = fork_map(left, consecutive(self._ranks), fork=large)
        return Ls, fork_map(right, range(len(self._sizes)), fork=large)

    def _combined(self, series: Array, multiply: Product, start: Array) -> Array:
        """Several series times one block, indexed by (row, series, column)."""
        vectors = np.empty((len(start), series.shape[1], start.shape[1]), start.dtype)
        terms = chebyshev_vectors(multiply, self._f.interval, start)
        for degree, vector in enumerate(islice(terms, series.shape[1])):
            vectors[:, degree] = vector
        return np.asarray(series @ vectors)

    def _times_g(self, Y: Array) -> Array:
        image = np.empty_like(Y)
        for k, own in enumerate(self._places):
            self._times_block(k, Y[own], image[own])
        return image

    def _times_block(self, k: int, Y: Array, image: Array) -> Array:
        for rows, columns in self._strips[k]:
            np.matmul(self._blocks[k][rows, columns], Y[columns], out=image[rows])
        return image


def _strips(widths: Sequence[int]) -> list[tuple[slice, slice]]:
    """Ranges of rows of a block tridiagonal matrix, each with the columns of its nonzeros."""
    edges, last = np.cumsum([0, *widths]).tolist(), len(widths)
    step = max(1, _STRIP // max(widths, default=1) // 2)
    return [
        (
            slice(edges[k], edges[min(k + step, last)]),
            slice(edges[max(k - 1, 0)], edges[min(k + step + 1, last)]),
        )
        for k in range(0, last, step)
    ]
