"""Chebyshev interpolation."""

from collections.abc import Sequence

from dcfunm.methods.chebyshev import Chebyshev
from dcfunm_paper.columns.common import timed
from dcfunm_paper.measuring.cell import Timed
from dcfunm_paper.measuring.problem import Problem


def chebyshev(problem: Problem, *, interval: Sequence[float], points: int) -> Timed:
    """In `points` points of the interval, so of one degree less."""
    method = Chebyshev((interval[0], interval[1]), points)
    return timed(method, problem.matrix, problem, "matrix", tol=0.0)
