"""Table 4: the Neumann-to-Dirichlet operator of a Helmholtz problem."""

import numpy as np

from dcfunm.functions.named import INVSQRT
from dcfunm_paper.measuring.independent import by_sine_transform
from dcfunm_paper.measuring.problem import Problem, tridiagonal

WAVE_NUMBER = 50


def ntd(size: int, seed: int = 0) -> Problem:
    """A^(−1/2) for the indefinite A = −d²/dy² − k² on [0, π]."""
    stiffness = ((size + 1) / np.pi) ** 2
    A = tridiagonal(np.full(size, 2 * stiffness - WAVE_NUMBER**2), -stiffness)
    action = by_sine_transform(INVSQRT, size, stiffness, -(WAVE_NUMBER**2))
    return Problem(A, INVSQRT, action=action)


def condition(size: int) -> float:
    """Half of ‖A‖₂ ‖A⁻¹‖₂. It grows as n⁴, since one eigenvalue tends to 0."""
    angles = np.pi * np.arange(1, size + 1) / (2 * size + 2)
    moduli = np.abs((2 * (size + 1) / np.pi * np.sin(angles)) ** 2 - WAVE_NUMBER**2)
    return float(moduli.max() / moduli.min() / 2)
