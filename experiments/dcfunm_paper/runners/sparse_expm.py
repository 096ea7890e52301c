"""SciPy's exponential of a sparse matrix, for the benchmark."""

from scipy.sparse.linalg import expm

from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem) -> Timed:
    """In the compressed-column form that SciPy asks for."""
    A = problem.matrix.tocsc()  # type: ignore[union-attr]
    return lambda: Outcome(expm(A))
