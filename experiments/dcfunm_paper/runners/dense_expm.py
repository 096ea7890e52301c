"""SciPy's dense exponential, with all cores given to BLAS."""

import scipy.linalg

from dcfunm.parallel import threaded_blas
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem, *, diagonal: bool = False) -> Timed:
    """For all of exp(A) or its diagonal."""
    A = problem.toarray()

    @threaded_blas()
    def run() -> Outcome:
        F = scipy.linalg.expm(A)
        return Outcome(F.diagonal().copy() if diagonal else F)

    return run


def memory(size: int) -> int:
    """The matrix, the result, five work arrays and two for the squarings."""
    return 9 * 8 * size**2
