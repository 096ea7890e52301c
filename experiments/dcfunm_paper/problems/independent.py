"""f(A) times a few vectors, by methods that share no code with those in the tables.

They give error estimates at sizes that dense arithmetic cannot reach.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.linalg import matmul_toeplitz, solve_banded

from dcfunm.kernels.arrays import Array

Action = Callable[[Array], Array]


def by_chebyshev_series(multiply: Action, f: Action, lowest: float, highest: float) -> Action:
    """For a Hermitian matrix with its spectrum in an interval on which f is analytic."""
    centre, radius, points = (highest + lowest) / 2, (highest - lowest) / 2, 4096

    def action(X: Array) -> Array:
        nodes = np.cos(np.pi * (np.arange(points) + 0.5) / points)
        series = fft.dct(f(centre + radius * nodes)) / points
        degree = np.flatnonzero(np.abs(series) > 1e-14 * np.abs(series).max())[-1]
        previous, current = X, (multiply(X) - centre * X) / radius
        total = series[0] / 2 * X
        for coefficient in series[1 : degree + 1]:
            total += coefficient * current
            previous, current = (
                current,
                2 / radius * (multiply(current) - centre * current) - previous,
            )
        return total

    return action


def by_sine_transform(f: Action, size: int, scale: float, shift: float) -> Action:
    """For scale · tridiag(−1, 2, −1) + shift · I, whose eigenvectors are sines."""

    def action(X: Array) -> Array:
        angles = np.pi * np.arange(1, size + 1) / (2 * size + 2)
        values = f(4 * scale * np.sin(angles) ** 2 + shift)
        return np.asarray(fft.idst(values[:, None] * fft.dst(X, 1, axis=0), 1, axis=0))

    return action


def exp_by_contour(column: Array, row: Array) -> Action:
    """For a real Toeplitz matrix that is tridiagonal but for a small rest, and near-dissipative.

    Cauchy's integral along the parabola of Trefethen, Weideman and Schmelzer (2006).
    """
    points = 32
    rest = np.append([0, 0], column[2:]), np.append([0, 0], row[2:])

    def solve(z: complex, X: Array) -> Array:
        bands = np.outer([-row[1], z - column[0], -column[1]], np.ones(len(X)))
        term = total = solve_banded((1, 1), bands, X + 0j)
        while np.abs(term).max() > 1e-14 * np.abs(total).max():
            term = solve_banded((1, 1), bands, matmul_toeplitz(rest, term))
            total = total + term
        return np.asarray(total)

    def action(X: Array) -> Array:
        angles = np.pi * np.arange(1, points, 2) / points
        nodes = points * (0.1309 - 0.1194 * angles**2 + 0.25j * angles)
        weights = 2 * np.exp(nodes) * (0.25 + 0.2388j * angles)
        return np.sum([(w * solve(z, X)).real for w, z in zip(weights, nodes, strict=True)], axis=0)

    return action
