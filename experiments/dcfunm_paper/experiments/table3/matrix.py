"""Table 3: the Merton jump-diffusion model for the price of an option."""

import numpy as np
from scipy.linalg import solve_banded

from dcfunm.functions.named import EXP
from dcfunm.kernels.arrays import Array
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm_paper.measuring.independent import Action, toeplitz_product
from dcfunm_paper.measuring.problem import Problem

VOLATILITY, INTEREST = 0.25, 0.05
JUMP_RATE, JUMP_MEAN, JUMP_DEVIATION = 0.1, -0.9, 0.45


def merton(size: int, seed: int = 0) -> Problem:
    """exp(A) for central differences plus the rectangle rule for the jumps, on [−2, 2]."""
    step = 4 / (size + 1)
    standardised = (np.outer([-step, step], np.arange(size)) - JUMP_MEAN) / JUMP_DEVIATION
    density = np.exp(-(standardised**2) / 2) / (JUMP_DEVIATION * np.sqrt(2 * np.pi))
    column, row = JUMP_RATE * step * density
    kappa = np.expm1(JUMP_MEAN + JUMP_DEVIATION**2 / 2)
    diffusion = VOLATILITY**2 / (2 * step**2)
    drift = (2 * INTEREST - 2 * JUMP_RATE * kappa - VOLATILITY**2) / (4 * step)
    centre = -2 * diffusion - INTEREST - JUMP_RATE
    column[:2] += centre, diffusion - drift
    row[:2] += centre, diffusion + drift
    return Problem(Toeplitz(column, row), EXP, action=_exp_by_contour(column, row))


def condition(size: int) -> float:
    """That of exp at a nearly symmetric matrix is ‖A‖₂, which the diffusion rules."""
    return 2 * (VOLATILITY * (size + 1) / 4) ** 2


def _exp_by_contour(column: Array, row: Array) -> Action:
    """For a real Toeplitz matrix that is tridiagonal but for a small rest, and near-dissipative.

    Cauchy's integral along the parabola of Trefethen, Weideman and Schmelzer (2006).
    """
    points = 32
    rest = toeplitz_product(np.append([0, 0], column[2:]), np.append([0, 0], row[2:]))

    def solve(z: complex, X: Array) -> Array:
        bands = np.outer([-row[1], z - column[0], -column[1]], np.ones(len(X)))
        term = total = solve_banded((1, 1), bands, X + 0j)
        while np.abs(term).max() > 1e-14 * np.abs(total).max():
            term = solve_banded((1, 1), bands, rest(term))
            total = total + term
        return np.asarray(total)

    def action(X: Array) -> Array:
        angles = np.pi * np.arange(1, points, 2) / points
        nodes = points * (0.1309 - 0.1194 * angles**2 + 0.25j * angles)
        weights = 2 * np.exp(nodes) * (0.25 + 0.2388j * angles)
        return np.sum([(w * solve(z, X)).real for w, z in zip(weights, nodes, strict=True)], axis=0)

    return action
