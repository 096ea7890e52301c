"""Chebyshev series p(x) = Σₖ cₖ Tₖ((x − centre) / radius) on an interval.

Each kind of argument has the recurrence that suits it:

    numbers                 `p(x)`                Clenshaw's, or interpolation if p is long
    vectors, p(A) X         `chebyshev_products`  the three-term recurrence of faber.py
    a band                  `p.of_band`           Clenshaw's, on chunks of rows
    the diagonal of p(A)    `chebyshev_diagonals` the moments eᵢᴴ Tₖ(A) eᵢ of each vertex
    small dense matrices    `p.of_stack`          Paterson and Stockmeyer's
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebval
from scipy import fft, sparse
from scipy.special import binom

from dcfunm.approximation.bands import band_of_series, diagonal_of_series
from dcfunm.approximation.ellipses import Ellipse
from dcfunm.approximation.faber import as_rows, faber_sums
from dcfunm.kernels.arrays import EPS, Array, Interval, Product, Sparse, frobenius
from dcfunm.kernels.bands import bandwidth, is_narrow
from dcfunm.kernels.graphs import Ball, for_each_vertex

# A series with more terms is evaluated by interpolation between so many neighbours, on a grid with
# so many points for each term. That errs by about (π / 2 / _OVERSAMPLING)^_NEIGHBOURS.
_LONG, _NEIGHBOURS, _OVERSAMPLING = 200, 22, 8


@dataclass(frozen=True, eq=False)
class ChebyshevSeries:
    """The coefficients cₖ, and the interval that is mapped to [−1, 1]."""

    coefficients: Array
    interval: Interval

    @classmethod
    def interpolating(cls, f: Product, interval: Interval, count: int) -> ChebyshevSeries:
        """The series that equals f in `count` Chebyshev points."""
        coefficients = fft.dct(f(chebyshev_points(interval, count))) / count
        coefficients[0] /= 2
        return cls(coefficients, interval)

    def __len__(self) -> int:
        return len(self.coefficients)

    def __call__(self, x: Array) -> Array:
        """p at each of the points x, which lie in the interval."""
        if len(self) > _LONG:
            return self._by_interpolation(x)
        return np.asarray(chebval((x - self.centre) / self.radius, self.coefficients))

    @property
    def centre(self) -> float:
        """The middle of the interval."""
        return sum(self.interval) / 2

    @property
    def radius(self) -> float:
        """Half the length of the interval; 1 if that is a point."""
        return (self.interval[1] - self.interval[0]) / 2 or 1.0

    @property
    def ellipse(self) -> Ellipse:
        """The interval as a flat ellipse, whose Faber polynomials are T₀, 2 T₁, 2 T₂, …."""
        return Ellipse.with_axes(self.centre, self.radius, 0.0)

    @cached_property
    def rounding(self) -> float:
        """A bound on the rounding error in a value of p."""
        return float(len(self) * EPS * np.abs(self.coefficients).sum())

    @cached_property
    def derivative(self) -> ChebyshevSeries:
        """p′, from Tₖ′ = 2k Σ′ Tⱼ over the j < k of the other parity."""
        terms = 2 * np.arange(len(self)) * self.coefficients / self.radius
        coefficients = _sums_of_every_other(np.append(terms[1:], 0))
        coefficients[0] /= 2
        return ChebyshevSeries(coefficients, self.interval)

    def at_chebyshev_points(self, count: int) -> Array:
        """p at `count` ≥ len(p) Chebyshev points, by a cosine transform."""
        return np.asarray((fft.dct(self.coefficients, 3, count) + self.coefficients[0]) / 2)

    def of_stack(self, stack: Array) -> Array:
        """p of each matrix in a stack, in about 2√degree products."""
        from dcfunm.kernels.loops.series import sum_in_two_levels

        C = self._in_two_levels
        F = np.array(stack, np.result_type(stack, C), order="C")
        sum_in_two_levels(np.asarray(C, F.dtype), F, float(self.centre), float(self.radius))
        return F

    def of_band(self, A: Sparse) -> Sparse:
        """p(A) for a Hermitian band, which is a band `degree` times as wide."""
        return band_of_series(A, self.ellipse, self.coefficients)

    @cached_property
    def divided_difference(self) -> tuple[Array, Array]:
        """A few series g_q and h_q, one a row, with (p(x) − p(y)) / (x − y) ≈ Σ g_q(x) h_q(y)."""
        # (Tₖ(x) − Tₖ(y)) / (x − y) = 2 Σ′ᵢ Tᵢ(x) U_(k−1−i)(y), and Uₗ = 2 Σ′ Tⱼ over j ≡ l mod 2.
        # That gives the C with (p(x) − p(y)) / (x − y) = Σ Cᵢⱼ Tᵢ(x) Tⱼ(y).
        degree = max(1, len(self) - 1)
        tails = np.zeros(2 * degree, self.coefficients.dtype)
        tails[: len(self) - 1] = self.coefficients[1:]
        tails = _sums_of_every_other(tails)
        halved = np.append(0.5, np.ones(degree - 1))
        sums_of_indices = np.add.outer(np.arange(degree), np.arange(degree))
        C = 4 * np.outer(halved, halved) * tails[sums_of_indices] / self.radius
        # C is truncated at the size of its last coefficient, since p is no more exact than that.
        U, s, Vh = np.linalg.svd(C)
        threshold = max(abs(C[0, -1]) / 4, 2 * EPS * s[0])
        rank = max(1, np.count_nonzero(s > threshold))
        return (U[:, :rank] * s[:rank]).T, Vh[:rank]

    def _by_interpolation(self, x: Array) -> Array:
        """p(cos θ) is a cosine series, so the barycentric formula on an even grid of θ gives it."""
        lowest, highest = self.interval
        count = fft.next_fast_len(_OVERSAMPLING * len(self), real=True)
        on_grid = np.pad(self.at_chebyshev_points(count), _NEIGHBOURS, "symmetric")
        angles = 2 * np.arctan2(np.sqrt(highest - x), np.sqrt(x - lowest))
        places = angles * (count / np.pi) - 0.5 + _NEIGHBOURS
        steps = np.arange(_NEIGHBOURS)
        neighbours = places.astype(int)[:, None] + steps + 1 - _NEIGHBOURS // 2
        distances = places[:, None] - neighbours
        weights = (
            (-1) ** steps * binom(_NEIGHBOURS - 1, steps) / np.where(distances, distances, EPS)
        )
        weights /= weights.sum(axis=1, keepdims=True)
        return np.asarray((weights * on_grid[neighbours]).sum(axis=1))

    @cached_property
    def _in_two_levels(self) -> Array:
        """The C with p = Σ C[j, i] Tᵢ T_(js), from T_(js+i) = 2 Tᵢ T_(js) − T_(js−i)."""
        s = max(1, round(len(self) ** 0.5))
        C = np.append(self.coefficients, np.zeros(-len(self) % s)).reshape(-1, s)
        for j in range(len(C) - 1, 0, -1):
            C[j - 1, :0:-1] -= C[j, 1:]
            C[j, 1:] *= 2
        return C


def chebyshev_points(interval: Interval, count: int) -> Array:
    """The points of the first kind, descending. Two different powers of 2 have none in common."""
    lowest, highest = interval
    # Each point is measured from the nearer end. Otherwise those next to 0 would have few digits.
    angles = np.pi * (np.arange(count - count // 2) + 0.5) / count
    distances = (highest - lowest) * np.sin(angles / 2) ** 2
    return np.concatenate([highest - distances, lowest + distances[: count // 2][::-1]])


def chebyshev_products(
    series: Sequence[ChebyshevSeries], A: Sparse | Product, X: Array
) -> tuple[Array, Array]:
    """p(A) X for each of several series on one interval, and the norms ‖Tₖ(A) X‖.

    X must be complex if A is.
    """
    C = as_rows([p.coefficients for p in series])
    halves = np.append(1, np.full(C.shape[1] - 1, 0.5))
    size = frobenius(X) or 1.0
    products, norms, _ = faber_sums(A, series[0].ellipse, C * halves, X / size)
    products *= size
    return products, norms * halves * size


def chebyshev_diagonals(series: Sequence[ChebyshevSeries], A: Sparse) -> Array:
    """The diagonal of p(A), as a row, for each of several series on one interval; A = Aᴴ."""
    n, width, p = A.shape[0], bandwidth(A), series[0]
    if len(series) == 1 and is_narrow(A, width):
        return diagonal_of_series(A, p.ellipse, p.coefficients)[None]
    C = as_rows([p.coefficients for p in series])
    twice_mapped = Sparse((A - p.centre * sparse.eye_array(n)) * (2 / p.radius))
    return for_each_vertex(twice_mapped, lambda ball: (C @ _moments(ball, C.shape[1])).T).T


def _sums_of_every_other(terms: Array) -> Array:
    """terms[k] + terms[k + 2] + … for each k."""
    sums = np.empty_like(terms)
    for parity in (0, 1):
        sums[parity::2] = np.cumsum(terms[parity::2][::-1])[::-1]
    return sums


def _moments(ball: Ball, count: int) -> Array:
    """Row k holds eᵢᴴ Tₖ(X) eᵢ for each centre i of a ball that multiplies by 2X.

    Each product gives two rows, by T_(2k−1) = 2 Tₖ Tₖ₋₁ − T₁ and T_(2k) = 2 Tₖ² − 1.
    """
    previous, current = np.zeros((0, ball.size)), np.eye(ball.size)
    moments = [np.ones(ball.size)]
    while len(moments) < count:
        is_first = len(moments) == 1
        following = ball.multiply(current)
        if is_first:
            following /= 2
        following[: len(previous)] -= previous
        mixed = np.einsum("ij,ij->j", current.conj(), following[: len(current)]).real
        squares = np.einsum("ij,ij->j", following.conj(), following).real
        moments.append(mixed if is_first else 2 * mixed - moments[1])
        moments.append(2 * squares - 1)
        previous, current = current, following
    return np.array(moments[:count])
