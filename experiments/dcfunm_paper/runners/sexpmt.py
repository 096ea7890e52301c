"""Scaling and squaring on displacement generators."""

from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm.methods.sexpmt import sexpmt
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem) -> Timed:
    """The result stays in its generators."""
    A = problem.matrix
    assert isinstance(A, Toeplitz)

    def run() -> Outcome:
        F = sexpmt(A)
        return Outcome(F, {"displacement_rank": F.G.shape[1]})

    return run
