"""The order of elimination that is worth its price, for the factorisations that it will serve."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from dcfunm.factors.dissection import level_dissection
from dcfunm.factors.elimination import OPERATION
from dcfunm.factors.fill import Fill, fill_of
from dcfunm.factors.minimum_degree import minimum_degree
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.graphs import nested_dissection

# A vertex with more links than this, times √n, comes last.
_HUB = 10
# In a regular mesh this share of the vertices has one degree, which is at least this.
_ALIKE, _MESH_DEGREE = 0.7, 4


class _Ordering(NamedTuple):
    """With its nominal seconds for a vertex and a link, and the share of work that it may save."""

    find: Callable[[Sparse], Array | None]
    vertex: float
    link: float
    saving: float


def best_fill(pattern: Sparse, factorisations: float) -> Fill:
    """The likelier of two cheap orders, and then each other one that may repay its time."""
    n, degrees = pattern.shape[0], np.diff(pattern.indptr)
    is_hub = degrees > _HUB * n**0.5
    hubs, others = np.flatnonzero(is_hub), np.flatnonzero(~is_hub)
    rest = Sparse(pattern[others][:, others]) if len(hubs) else pattern
    cheap = [
        _Ordering(minimum_degree, 6e-7, 8e-8, 0.15),
        _Ordering(level_dissection, 3e-7, 8e-8, 0.15),
    ]
    cheap = cheap[::-1] if _is_a_regular_mesh(rest) else cheap
    best, least = None, inf
    for find, vertex, link, saving in (*cheap, _Ordering(nested_dissection, 3e-6, 4e-7, 0.4)):
        if saving * factorisations * OPERATION * least < vertex * n + link * rest.nnz:
            continue
        order = find(rest) if rest.nnz else np.arange(len(others))
        if order is not None:
            fill = fill_of(pattern, np.append(others[order], hubs) if len(hubs) else order)
            best, least = (fill, fill.operations) if fill.operations < least else (best, least)
    assert best
    return best


def _is_a_regular_mesh(pattern: Sparse) -> bool:
    counts = np.bincount(np.diff(pattern.indptr))
    return bool(counts[_MESH_DEGREE:].max(initial=0) >= _ALIKE * pattern.shape[0])
