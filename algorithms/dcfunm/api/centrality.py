"""Subgraph centrality and the Estrada index, in place of NetworkX's."""

from __future__ import annotations

from collections.abc import Hashable
from math import log
from sys import float_info

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from dcfunm.api.prepared import Prepared, contents, without_mass
from dcfunm.errors import TooMuchWorkError
from dcfunm.functions.dense import dense_fits
from dcfunm.inputs import checks
from dcfunm.inputs.foreign import conversion_advice
from dcfunm.inputs.networks import NetworkXGraph, adjacency_matrix
from dcfunm.kernels.arrays import Array, Sparse, SparseLike, is_hermitian
from dcfunm.kernels.bands import gershgorin
from dcfunm.kernels.spectrum import spectral_interval
from dcfunm.methods.by_name.walks import log_exp_diagonal
from dcfunm.runtime.parallel import pool
from dcfunm.runtime.progress import progress_bar

# A tenth of the relative error that is promised for each entry.
_TOL = 1e-7
# exp overflows from 709.8 on.
_NEAR_OVERFLOW = 700
# Up to this many rows, all eigenvalues cost less than ARPACK's one.
_DENSE_ROWS = 400
# Beyond this eigenvalue, rounding in the weights alone spoils the sixth digit.
_MAX_EIGENVALUE = 1e7
# More steps, over the walks from all vertices, would take hours.
_MOST_STEPS = 1e10


def subgraph_centrality(
    G: NetworkXGraph | SparseLike | Array | Prepared,
    *,
    normalized: bool = False,
    weight: str | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> dict[Hashable, float]:
    """The diagonal of exp(A) for the adjacency matrix A, each entry to a relative 1e-6.

    Parameters
    ----------
    G : networkx.Graph or sparse matrix
        Undirected and simple. The nodes of a matrix are its row numbers.
    normalized : bool
        Divide by the exponential of A's largest eigenvalue.
    weight : str, optional
        The edge attribute to use as the entry; for a matrix, any name selects its entries. By
        default every edge counts 1, but for those of weight 0, as in NetworkX.
    workers, progress
        As for `funm`.

    Returns
    -------
    dict
        The centrality of each node, in the graph's order.

    Raises
    ------
    networkx.NetworkXNotImplemented
        For a directed graph or a multigraph.
    ValueError
        If a weight is not a finite real number, a matrix is not symmetric, or a result overflows.

    Examples
    --------
    >>> import networkx as nx
    >>> round(subgraph_centrality(nx.Graph([("a", "b")]))["a"], 5)  # cosh(1)
    1.54308
    """
    nodes, A = _adjacency(G, weight)
    if not nodes:
        return {}
    with pool(checks.workers(workers)), progress_bar("walks", len(nodes), progress):
        interval = spectral_interval(A.dot, len(nodes), gershgorin(A, hermitian=True))
        if max(map(abs, interval)) > _MAX_EIGENVALUE:
            raise ValueError("the weights are too large for exp(A) to have six correct digits")
        _require_bounded_work(len(nodes), interval[1])
        if not normalized and interval[1] > _NEAR_OVERFLOW:
            # Refuse before the long sums: the largest entry is at least exp(λ_max) / n.
            _require_finite(_largest_eigenvalue(A) - log(len(nodes)))
        logarithms = log_exp_diagonal(A, interval, _TOL)
        if normalized:
            logarithms -= _largest_eigenvalue(A)
    _require_finite(logarithms.max())
    return dict(zip(nodes, np.exp(logarithms).tolist(), strict=True))


def estrada_index(
    G: NetworkXGraph | SparseLike | Array | Prepared,
    *,
    weight: str | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> float:
    """The trace of exp(A). The arguments are those of `subgraph_centrality`.

    Examples
    --------
    >>> import networkx as nx
    >>> round(estrada_index(nx.path_graph(2)), 5)
    3.08616
    """
    total = sum(subgraph_centrality(G, weight=weight, workers=workers, progress=progress).values())
    _require_finite(log(total or 1.0))
    return total


def _adjacency(
    G: NetworkXGraph | SparseLike | Array | Prepared, weight: str | None
) -> tuple[list[Hashable], Sparse]:
    """The nodes, and the checked adjacency matrix in their order."""
    if isinstance(G, Prepared):
        matrix, _, labels = contents(without_mass(G, "a centrality"))
        numbers, A = _adjacency(matrix, weight)
        return labels or numbers, A
    if sparse.issparse(G) or isinstance(G, np.ndarray):
        A = checks.sparse_matrix(G if sparse.issparse(G) else Sparse(checks.dense_matrix(G)))
        nodes: list[Hashable] = list(range(A.shape[0]))
    elif isinstance(G, NetworkXGraph):
        if G.is_directed() or G.is_multigraph():
            from networkx import NetworkXNotImplemented  # loaded already, since G is its graph

            kind = "directed" if G.is_directed() else "multigraph"
            raise NetworkXNotImplemented(f"not implemented for {kind} type")
        nodes = list(G)
        A = adjacency_matrix(G, weight or "weight")
    else:
        found = type(G).__name__ + conversion_advice(G)
        raise TypeError(f"G must be a NetworkX graph or a matrix, not {found}")
    if weight is None:
        A = Sparse(((A.data != 0).astype(float), A.indices, A.indptr), shape=A.shape)
    weights = checks.numbers(A.data, "the weights")
    if np.iscomplexobj(weights) or (nodes and not is_hermitian(A)):
        raise ValueError("the adjacency matrix must be real and symmetric")
    return nodes, A


def _largest_eigenvalue(A: Sparse) -> float:
    if not A.data.any():
        return 0.0
    if A.shape[0] <= _DENSE_ROWS:
        return float(np.linalg.eigvalsh(A.toarray())[-1])
    start: Array = 1 + np.random.default_rng(0).random(A.shape[0])
    eigenvalues, _ = eigsh(A, 1, which="LA", v0=start, ncv=40, tol=1e-9)
    return float(eigenvalues[0])


def _require_bounded_work(size: int, largest_eigenvalue: float) -> None:
    """Refuse sums that would not end. The walks are about as long as the largest eigenvalue."""
    steps = size * largest_eigenvalue
    if steps > _MOST_STEPS and not dense_fits(size, hermitian=False):
        raise TooMuchWorkError(
            f"the weights are too large for {size} vertices: their walks would take about "
            f"{steps:.0e} steps, and the limit is {_MOST_STEPS:.0e}"
        )


def _require_finite(logarithm: float) -> None:
    if logarithm >= log(float_info.max):
        raise ValueError("exp(A) overflows; subgraph_centrality(G, normalized=True) does not")
