"""`subgraph_centrality` on a NetworkX graph, for the benchmark."""

from collections.abc import Callable
from typing import Any

import networkx
import numpy as np

from dcfunm import subgraph_centrality
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(problem: Problem, centrality: Callable[[Any], Any] = subgraph_centrality) -> Timed:
    """Reading the graph object is timed."""
    G = networkx.from_scipy_sparse_array(problem.matrix)
    return lambda: Outcome(np.array(list(centrality(G).values())))
