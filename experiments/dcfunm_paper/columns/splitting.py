"""Algorithms 3 and 4."""

from dcfunm.api.task import task_of
from dcfunm.functions.function import MatrixFunction
from dcfunm.kernels.arrays import Sparse
from dcfunm.methods.requests import Whole
from dcfunm.methods.splitting import Splitting
from dcfunm.plan.attempt import unchecked
from dcfunm_paper.columns.common import timed
from dcfunm_paper.measuring.cell import Measured, Timed
from dcfunm_paper.measuring.problem import Problem


def splitting(
    problem: Problem, *, tol: float, smallest_block: int, shortcuts: bool = True
) -> Timed:
    """Algorithm 4 for all of f(A), as a CSR matrix."""
    split = timed(
        Splitting(series=shortcuts), problem.matrix, problem, "matrix", tol, smallest_block
    )

    def run() -> Measured:
        F = split().value
        return Measured(F, {"nnz_per_row": F.nnz / F.shape[0]})

    return run


def split_function(A: Sparse, f: MatrixFunction, block_size: int) -> Sparse:
    """Algorithm 3."""
    return unchecked(Splitting(block_size), task_of(A, f, Whole())).value
