"""Ellipses, and the series of exp in their Faber polynomials.

The ellipse is z = centre + radius · (w + q / w) for |w| = 1, and its polynomials are F₀ = 1 and
Fₖ(z) = wᵏ + (q / w)ᵏ. For q = 0 they are the powers of a disc, and for q = 1 twice Chebyshev's.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dcfunm.kernels.arrays import Array

# The circles |w| = ρ on which Cauchy's estimate is tried.
_LOG_RHO = np.geomspace(1e-4, 40, 48)
_RHO = np.exp(_LOG_RHO)
# Miller's recurrence starts this power of e below the smallest coefficient that is wanted.
_MILLER_DEPTH = 12


class Ellipse(NamedTuple):
    """An ellipse whose axes are parallel to the real and the imaginary axis."""

    centre: complex
    radius: float
    q: float

    @classmethod
    def with_axes(cls, centre: complex, real: float, imaginary: float) -> Ellipse:
        """The ellipse with these semi-axes. A point gets a tiny radius."""
        total = real + imaginary
        q = (real - imaginary) / total if total else 0.0
        radius = total / 2 or 1e-150 * max(abs(centre), 1e-150)
        return cls(centre if centre.imag else centre.real, radius, q)

    @classmethod
    def around(cls, points: Array, centre: complex, shape: float) -> Ellipse:
        """The least ellipse around the points with axes in the ratio cos(shape) : sin(shape)."""
        offsets = points - centre
        size = np.hypot(offsets.real / np.cos(shape), offsets.imag / np.sin(shape)).max()
        return cls.with_axes(centre, float(size * np.cos(shape)), float(size * np.sin(shape)))

    def holds(self, z: complex) -> bool:
        """Whether the point lies inside: its distances from the foci add up to less."""
        mapped, focus = (z - self.centre) / self.radius, 2 * complex(self.q) ** 0.5
        return bool(abs(mapped - focus) + abs(mapped + focus) <= 2 * (1 + abs(self.q)))

    def boundary(self, count: int) -> Array:
        """The points of the ellipse for which w is a root of unity."""
        w = np.exp(2j * np.pi * np.arange(count) / count)
        return np.asarray(self.centre + self.radius * (w + self.q / w))

    def abscissa(self, direction: complex) -> float:
        """The largest real part of direction · z on the ellipse."""
        width = abs(direction + direction.conjugate() * self.q)
        return float((direction * self.centre).real + self.radius * width)

    def exponential_degrees(self, times: Array, depth: float) -> Array:
        """For each t, the degree from which the series of exp(tz) is below exp(−depth) max|exp|.

        By Cauchy's estimate, |cₖ| ≤ ρ⁻ᵏ max|exp(tz)| over the larger ellipse |w| = ρ.
        """
        t = times[:, None]
        on_larger = np.abs(t * _RHO + t.conj() * (self.q / _RHO))
        log_growth = self.radius * (on_larger - np.abs(t + t.conj() * self.q))
        return np.asarray(np.ceil(((log_growth + depth) / _LOG_RHO).min(axis=1)))

    def exponential_series(self, direction: complex, lengths: Array, depth: float) -> Array:
        """For each length s, a row with the coefficients of exp(s (direction · z − abscissa))."""
        from dcfunm.kernels.loops.faber import by_millers_recurrence

        times = direction * lengths + 0j
        degrees = self.exponential_degrees(times, depth + _MILLER_DEPTH).astype(np.int64)
        # The series is normalised where the exponential is largest, so that nothing cancels.
        outward = direction + direction.conjugate() * self.q
        w = complex(outward.conjugate() / abs(outward) if outward else 1)
        z = self.centre + self.radius * (w + self.q / w)
        series = np.zeros((len(times), degrees.max() + 2), complex)
        by_millers_recurrence(times * self.radius, float(self.q), w, degrees, series)
        series *= np.exp(1j * (times * z).imag)[:, None]
        is_real = not (direction.imag or self.centre.imag)
        return np.ascontiguousarray(series.real) if is_real else series


def tails(series: Array) -> Array:
    """Σ |cⱼ| over j ≥ k, for each k and each row of coefficients."""
    return np.cumsum(np.abs(series)[..., ::-1], axis=-1)[..., ::-1]
