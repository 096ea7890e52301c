"""The dense Hermitian eigendecomposition, with all cores given to BLAS."""

from dcfunm.methods.dense import dense_diagonal, dense_function
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem, *, diagonal: bool = False) -> Timed:
    """For all of f(A) or its diagonal."""
    A, evaluate = problem.toarray(), dense_diagonal if diagonal else dense_function
    return lambda: Outcome(evaluate(A, problem.f, True))


def memory(size: int) -> int:
    """The matrix, its eigenvectors, LAPACK's workspace and a complex result."""
    return 7 * 8 * size**2
