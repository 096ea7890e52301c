"""Figure 8: one step of the heat equation."""

import numpy as np

from dcfunm.functions.named import EXP
from dcfunm_paper.measuring.independent import by_sine_transform
from dcfunm_paper.measuring.problem import Problem, tridiagonal


def heat(size: int, seed: int = 0) -> Problem:
    """exp(−tridiag(−1, 2, −1))."""
    A = tridiagonal(np.full(size, -2.0), 1.0)
    return Problem(A, EXP, action=by_sine_transform(np.exp, size, -1, 0))
