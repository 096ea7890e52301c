"""Algorithm 4."""

from dcfunm.methods.splitting.plans import adaptive_splitting
from dcfunm.methods.splitting.stacks import BlockEvaluator
from dcfunm.methods.splitting.summing import sum_matrix
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem, *, tol: float, smallest_block: int) -> Timed:
    """For all of f(A), as a CSR matrix."""

    def run() -> Outcome:
        blocks = BlockEvaluator.of(problem.matrix, problem.f, diagonal_only=False)
        F = sum_matrix(adaptive_splitting(blocks, tol, smallest_block), blocks.size)
        return Outcome(F, {"nnz_per_row": F.nnz / blocks.size})

    return run
