"""The Fermi–Dirac function from a dense exponential and an inverse."""

import numpy as np
import scipy.linalg

from dcfunm.parallel import threaded_blas
from dcfunm_paper.problems.anderson import BETA, MU
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem) -> Timed:
    """(I + exp(β(A − μI)))⁻¹."""
    exponent = problem.toarray()
    exponent[np.diag_indices_from(exponent)] -= MU
    exponent *= BETA

    @threaded_blas()
    def run() -> Outcome:
        E = scipy.linalg.expm(exponent)
        E[np.diag_indices_from(E)] += 1
        return Outcome(scipy.linalg.inv(E, overwrite_a=True, check_finite=False))

    return run


def memory(size: int) -> int:
    """The matrix, the result and five work arrays; the norm is too small for squarings."""
    return 7 * 8 * size**2
