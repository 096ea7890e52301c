"""f(A) times a few vectors, by methods that share no code with those in the tables.

They give error estimates at sizes that dense arithmetic cannot reach.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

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


def toeplitz_product(column: Array, row: Array) -> Action:
    """For a real square matrix. Its symbol is transformed only once."""
    n = len(column)
    symbol = fft.fft(np.concatenate([column, [0], row[:0:-1]]))

    def multiply(X: Array) -> Array:
        if np.iscomplexobj(X):
            return np.asarray(fft.ifft(symbol * fft.fft(X.T, 2 * n)).T[:n])
        return np.asarray(fft.irfft(symbol[: n + 1] * fft.rfft(X.T, 2 * n)).T[:n])

    return multiply


def by_sine_transform(f: Action, size: int, scale: float, shift: float) -> Action:
    """For scale · tridiag(−1, 2, −1) + shift · I, whose eigenvectors are sines."""

    def action(X: Array) -> Array:
        angles = np.pi * np.arange(1, size + 1) / (2 * size + 2)
        values = f(4 * scale * np.sin(angles) ** 2 + shift)
        return np.asarray(fft.idst(values[:, None] * fft.dst(X, 1, axis=0), 1, axis=0))

    return action
