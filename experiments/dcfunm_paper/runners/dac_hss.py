"""Algorithm 2 on an HSS matrix whose construction is not timed."""

from dataclasses import asdict, replace

from dcfunm.hss.matrix import unwrap
from dcfunm.methods.dac.hss import HSSBlock
from dcfunm.methods.dac.recursion import dac_diagonal
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.conversion import to_hss
from dcfunm_paper.runners.dac_options import full_outcome, options_for
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(
    problem: Problem, *, tol: float, matrix_tol: float, leaf_size: int, lag: int, diagonal: bool
) -> Timed:
    """For all of f(A) or its diagonal; `matrix_tol` is the tolerance of A's HSS form."""
    A, options = to_hss(problem, matrix_tol, leaf_size), options_for(problem, tol, leaf_size, lag)
    blocks = [(i.start, i.stop, j.start, j.stop, rank) for i, j, rank in A.sibling_ranks()]
    facts = {"input_rank": max((block[-1] for block in blocks), default=0)}

    def run() -> Outcome:
        block = HSSBlock.of(unwrap(A)[0])
        if diagonal:
            result = dac_diagonal(block, problem.f, options)
            return Outcome(result.value, {**asdict(result.report), **facts, "input_blocks": blocks})
        outcome = full_outcome(block, problem.f, options)
        return replace(outcome, details={**outcome.details, **facts})

    return run
