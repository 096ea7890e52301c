"""Algorithm 2 on a graph. The partitioning is timed."""

from dataclasses import asdict

import numpy as np

from dcfunm.methods.dac.graph import GraphBlock
from dcfunm.methods.dac.recursion import dac_diagonal, dac_trace
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.dac_options import options_for
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(
    problem: Problem, *, tol: float, leaf_size: int, lag: int, trace: bool, metis_seed: int
) -> Timed:
    """For the diagonal or the trace."""
    options = options_for(problem, tol, leaf_size, lag)

    def run() -> Outcome:
        block, order = GraphBlock.of(problem.matrix, leaf_size, metis_seed)
        if trace:
            total = dac_trace(block, problem.f, options)
            return Outcome(total.value, asdict(total.report))
        result = dac_diagonal(block, problem.f, options)
        return Outcome(result.value[np.argsort(order)], asdict(result.report))

    return run
