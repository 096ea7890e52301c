"""NetworkX's own `subgraph_centrality`, with all cores given to BLAS, for the benchmark."""

import networkx

from dcfunm.parallel import threaded_blas
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners import centrality
from dcfunm_paper.runners.outcome import Timed


def prepare(problem: Problem) -> Timed:
    """It takes a dense eigendecomposition."""
    return threaded_blas()(centrality.prepare(problem, networkx.subgraph_centrality))
