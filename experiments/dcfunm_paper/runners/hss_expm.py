"""Scaling and squaring in HSS arithmetic."""

from dcfunm.methods.hss_expm import hss_expm
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.conversion import to_hss
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem, *, tol: float, leaf_size: int, time_conversion: bool) -> Timed:
    """The conversion to HSS counts in Table 3, but not in Table 1."""
    if time_conversion:
        return lambda: Outcome(hss_expm(to_hss(problem, tol, leaf_size)))
    A = to_hss(problem, tol, leaf_size)
    return lambda: Outcome(hss_expm(A))
