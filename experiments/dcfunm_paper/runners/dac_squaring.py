"""exp(A) by Algorithm 2 on A / 2ˢ and s squarings. The conversion to HSS is timed."""

from dcfunm.hss.matrix import unwrap
from dcfunm.methods.dac.hss import HSSBlock
from dcfunm.methods.hss_expm import square_repeatedly, squarings_to
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.conversion import to_hss
from dcfunm_paper.runners.dac_options import full_outcome, options_for
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem, *, tol: float, leaf_size: int, lag: int) -> Timed:
    """With s = ⌈log₂‖A‖₂⌉."""
    options = options_for(problem, tol, leaf_size, lag)

    def run() -> Outcome:
        A = to_hss(problem, tol, leaf_size)
        count = squarings_to(A, 1.0)
        scaled = full_outcome(HSSBlock.of(unwrap(A / 2.0**count)[0]), problem.f, options)
        F = square_repeatedly(scaled.value, count)
        return Outcome(F, {**scaled.details, "squarings": count})

    return run
