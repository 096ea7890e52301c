"""The Denman–Beavers iteration in HSS arithmetic."""

from dcfunm.methods.denman_beavers import denman_beavers
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.conversion import to_hss
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem, *, tol: float, leaf_size: int) -> Timed:
    """For A^(−1/2)."""
    A = to_hss(problem, tol, leaf_size)
    return lambda: Outcome(denman_beavers(A)[1])


def memory(size: int) -> int:
    """Both iterates, their inverses and a factorisation, with leaves of 256 rows."""
    return 16 * 256 * 8 * size
