"""The ends of a Hermitian matrix's spectrum, from its products with a random vector."""

import numpy as np

from dcfunm.kernels.arrays import EPS, Array, frobenius, gaussian
from dcfunm.kernels.series import Interval, Product

_STEPS = 30
# An extreme eigenvalue that is still unseen lies within about (log n / 4 steps)² of the width.
_UNSEEN = 0.015


def spectral_interval(multiply: Product, size: int, enclosure: Interval) -> Interval:
    """The extreme Ritz values with a margin, cut down to an `enclosure` that is certain."""
    return ritz_values(multiply, size, enclosure)[1]


def ritz_values(
    multiply: Product, size: int, enclosure: Interval, steps: int = _STEPS
) -> tuple[Array, Interval]:
    """The Ritz values of some Lanczos steps, and the `spectral_interval` around them."""
    current, previous = gaussian(size, 1), np.zeros((size, 1))
    current /= frobenius(current)
    alphas, betas = [], [0.0]
    for _ in range(min(size, steps)):
        w = multiply(current) - betas[-1] * previous
        alphas.append(np.vdot(current, w).real)
        w -= alphas[-1] * current
        betas.append(frobenius(w))
        if betas[-1] <= 100 * EPS * np.abs(alphas + betas).max():
            break
        previous, current = current, w / betas[-1]
    ritz, vectors = np.linalg.eigh(np.diag(alphas) + np.diag(betas[1:-1], -1))
    margins = betas[-1] * np.abs(vectors[-1, [0, -1]]) + _UNSEEN * (ritz[-1] - ritz[0])
    lowest, highest = (
        max(enclosure[0], ritz[0] - margins[0]),
        min(enclosure[1], ritz[-1] + margins[1]),
    )
    return ritz, (float(min(lowest, highest)), float(highest))
