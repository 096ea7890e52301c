"""Algorithm 2 on a banded matrix."""

from dataclasses import replace

from dcfunm.methods.dac.banded import BandedBlock, safe_correction
from dcfunm.methods.dac.recursion import dac_diagonal
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.dac_options import full_outcome, options_for
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(
    problem: Problem, *, tol: float, leaf_size: int, lag: int, rank_b: bool, diagonal: bool = False
) -> Timed:
    """With updates of rank b, or of rank 2b."""
    options = options_for(problem, tol, leaf_size, lag)
    correction = safe_correction(problem.matrix, problem.f) if rank_b else 0
    if rank_b and not correction:
        raise ValueError("this problem does not allow rank-b updates")

    def run() -> Outcome:
        block = BandedBlock.of(problem.matrix, correction)
        if diagonal:
            return Outcome(dac_diagonal(block, problem.f, options).value)
        outcome = full_outcome(block, problem.f, options)
        return replace(outcome, details={**outcome.details, "bandwidth": block.width})

    return run
