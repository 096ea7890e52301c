"""What the runners of Algorithm 2 share."""

from dataclasses import asdict

from dcfunm.functions import MatrixFunction, Poles
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.methods.dac.blocks import Block, SparseBlock
from dcfunm.methods.dac.recursion import Options, dac_full
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome


def options_for(problem: Problem, tol: float, leaf_size: int, lag: int) -> Options:
    """The options with the problem's poles."""

    def poles(block: Block) -> Poles:
        if not callable(problem.poles):
            return problem.poles
        assert isinstance(block, SparseBlock)
        return problem.poles(block.matrix)

    return Options(poles, tol, leaf_size, lag)


def full_outcome(block: Block, f: MatrixFunction, options: Options) -> Outcome:
    """f(A) as an HSS matrix, with the recursion's report."""
    result = dac_full(block, f, options)
    return Outcome(HSSMatrix(result.value, options.tol), asdict(result.report))
