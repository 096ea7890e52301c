"""Runners that only the benchmark has."""

from collections.abc import Callable, Hashable, Mapping

import networkx
import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import expm

from dcfunm import subgraph_centrality
from dcfunm.runtime.parallel import threaded_blas
from dcfunm_paper.measuring.cell import Measured, Timed
from dcfunm_paper.measuring.problem import Problem

Centrality = Callable[[networkx.Graph], Mapping[Hashable, float]]


def centrality(problem: Problem, evaluate: Centrality = subgraph_centrality) -> Timed:
    """`subgraph_centrality` on a NetworkX graph. Reading the graph object is timed."""
    G = networkx.from_scipy_sparse_array(problem.matrix)
    return lambda: Measured(np.array(list(evaluate(G).values())))


def networkx_centrality(problem: Problem) -> Timed:
    """NetworkX's own, with all cores given to its dense eigendecomposition."""
    return threaded_blas()(centrality(problem, networkx.subgraph_centrality))


def sparse_expm(problem: Problem) -> Timed:
    """SciPy's exponential of a sparse matrix, in the form that it asks for."""
    A = csc_array(problem.matrix)
    return lambda: Measured(expm(A))
