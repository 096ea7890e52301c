"""Convex polygons in the complex plane, which enclose numerical ranges."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcfunm.kernels.arrays import EPS, Array, largest

# Points a decade, towards a place where a function varies quickly.
_GRADING = 24


@dataclass(frozen=True)
class Polygon:
    """Its corners, counterclockwise."""

    corners: Array

    @classmethod
    def between(cls, angles: Array, ends: Array) -> Polygon:
        """The z with ends[k, 0] ≤ Re(z exp(−i angles[k])) ≤ ends[k, 1]; one angle must be 0."""
        size = largest(ends) or 1.0
        (lowest, highest), slack = ends[np.argmin(np.abs(angles))], 8 * EPS * size
        corners = np.array([lowest, highest, highest, lowest]) + 4j * size * np.array(
            [-1, -1, 1, 1]
        )
        for angle, (low, high) in zip(angles, ends, strict=True):
            turn = np.exp(-1j * angle)
            corners = _clipped(corners, (corners * turn).real - high - slack)
            corners = _clipped(corners, low - slack - (corners * turn).real)
        return cls(corners)

    def holds(self, z: Array) -> Array:
        """Whether each point is inside."""
        sides = np.roll(self.corners, -1) - self.corners
        return np.asarray((((z[:, None] - self.corners) * sides.conj()).imag >= 0).all(axis=1))

    def boundary(self, count: int, towards: Sequence[complex] = ()) -> Array:
        """About `count` points in order, and more that crowd where it comes nearest to others."""
        closed = np.append(self.corners, self.corners[0])
        sides = np.diff(closed)
        lengths = np.append(0, np.cumsum(np.abs(sides)))
        total, places = lengths[-1], [np.linspace(0, lengths[-1], count), lengths]
        for target in towards:
            squares = np.maximum(np.abs(sides) ** 2, 1e-300)
            shares = (((target - self.corners) * sides.conj()).real / squares).clip(0, 1)
            k = np.argmin(distances := np.abs(self.corners + shares * sides - target))
            # On the boundary itself, a few decades resolve the peak of a steep function.
            nearest = distances[k] / 10 if distances[k] > 100 * EPS * total else 1e-6 * total
            offsets = np.geomspace(nearest, total, int(_GRADING * abs(np.log10(total / nearest))))
            places.append(lengths[k] + shares[k] * abs(sides[k]) + np.append(-offsets, offsets))
        return np.asarray(np.interp(np.unique(np.concatenate(places) % total), lengths, closed))


def _clipped(corners: Array, excess: Array) -> Array:
    """The part of a polygon where a linear function, given at the corners, is at most 0."""
    kept = []
    for z, w, a, b in zip(corners, np.roll(corners, -1), excess, np.roll(excess, -1), strict=True):
        kept += [z] * bool(a <= 0) + ([z + (w - z) * a / (a - b)] if a * b < 0 else [])
    return np.array(kept)
