"""The 2-norm of a matrix known through its products."""

from collections.abc import Callable

import numpy as np

from dcfunm.kernels.arrays import EPS, Array, frobenius, gaussian

_MAX_STEPS = 100


def estimate_norm(
    multiply: Callable[[Array], Array],
    multiply_adjoint: Callable[[Array], Array],
    size: int,
    rtol: float = 1e-2,
) -> float:
    """A lower bound on ‖A‖₂ from Golub–Kahan steps, taken until it gains less than `rtol`."""
    v = gaussian(size, 1)
    v, u = v / frobenius(v), np.zeros(1)
    bidiagonal = np.zeros((_MAX_STEPS, _MAX_STEPS + 1))
    estimate = beta = 0.0
    for k in range(min(size, _MAX_STEPS)):
        u = multiply(v) - beta * u
        alpha = frobenius(u)
        if alpha <= EPS * estimate:
            break
        u = u / alpha
        v = multiply_adjoint(u) - alpha * v
        beta = frobenius(v)
        bidiagonal[k, k : k + 2] = alpha, beta
        previous, estimate = estimate, float(np.linalg.norm(bidiagonal[: k + 1, : k + 2], 2))
        if beta <= EPS * estimate or (k >= 3 and estimate - previous <= rtol * estimate):
            break
        v = v / beta
    return estimate
