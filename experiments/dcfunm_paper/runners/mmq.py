"""Gauss quadrature for each diagonal entry."""

from dcfunm.methods.mmq import mmq_diagonal
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem, *, tol: float) -> Timed:
    """Each entry stops at a relative change of `tol`."""
    return lambda: Outcome(mmq_diagonal(problem.matrix, problem.f, tol))
