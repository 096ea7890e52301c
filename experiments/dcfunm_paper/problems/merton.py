"""Table 3: the Merton jump-diffusion model for the price of an option."""

import numpy as np

from dcfunm.functions import EXP
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm_paper.problems.independent import exp_by_contour
from dcfunm_paper.problems.problem import Problem

VOLATILITY, INTEREST = 0.25, 0.05
JUMP_RATE, JUMP_MEAN, JUMP_DEVIATION = 0.1, -0.9, 0.45


def build(size: int, seed: int = 0) -> Problem:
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
    return Problem(Toeplitz(column, row), EXP, action=exp_by_contour(column, row))
