"""Chebyshev interpolation."""

from dcfunm.methods.chebyshev import chebyshev_coefficients, chebyshev_matrix
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem, *, interval: list[float], points: int) -> Timed:
    """In `points` points of the interval, so of one degree less."""
    ends = interval[0], interval[1]

    def run() -> Outcome:
        coefficients = chebyshev_coefficients(problem.f, ends, points)
        return Outcome(chebyshev_matrix(problem.matrix, coefficients, ends))

    return run
