"""The trace of f(A) from all eigenvalues, with all cores given to BLAS."""

from dcfunm.methods.dense import dense_trace
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem) -> Timed:
    """No eigenvectors are computed."""
    A = problem.toarray()
    return lambda: Outcome(dense_trace(A, problem.f, hermitian=True))


def memory(size: int) -> int:
    """The matrix and LAPACK's copy of it."""
    return 2 * 8 * size**2
