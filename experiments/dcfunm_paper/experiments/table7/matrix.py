"""Table 7: the density matrix of the one-dimensional Anderson model."""

import numpy as np

from dcfunm.functions.named import fermi_dirac
from dcfunm_paper.measuring.independent import by_chebyshev_series
from dcfunm_paper.measuring.problem import Problem, tridiagonal

BETA, MU = 1.84, 0.5


def anderson(size: int, seed: int = 0) -> Problem:
    """The Fermi–Dirac function of a tridiagonal matrix with a uniformly random diagonal."""
    A = tridiagonal(np.random.default_rng(seed).random(size), -1.0)
    f = fermi_dirac(BETA, MU)
    return Problem(A, f, action=by_chebyshev_series(A.dot, f, -2, 3))
