"""The graph of a sparse matrix: its pattern, its parts, and products that start at few vertices."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import pymetis
from scipy.sparse.csgraph import dijkstra

from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import entry_rows
from dcfunm.runtime.parallel import fork_map
from dcfunm.runtime.progress import advance

_metis_lock = threading.Lock()  # METIS keeps its random state in a global.
_CLUSTER = 128
_SAMPLED_BALLS = 4


def adjacency(A: Sparse) -> Sparse:
    """The symmetric pattern of A without its diagonal; METIS may crash on any other."""
    links = (entry_rows(A) != A.indices).astype(float)
    pattern = Sparse((links, A.indices, A.indptr), shape=A.shape)
    return Sparse(pattern + pattern.T)


def metis_parts(pattern: Sparse, count: int, **options: int) -> list[Array]:
    """The vertices in `count` parts of similar size with few edges between them."""
    if pattern.nnz == 0 or count == 1:
        return np.array_split(np.arange(pattern.shape[0]), count)
    with _in_metis():
        partition = pymetis.part_graph(
            count, _for_metis(pattern), recursive=True, options=pymetis.Options(**options)
        )
    labels = np.asarray(partition.vertex_part)
    ends = np.cumsum(np.bincount(labels, minlength=count))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])


def nested_dissection(pattern: Sparse) -> Array:
    """An order of the vertices in which each separator follows the parts that it separates."""
    if pattern.nnz == 0:
        return np.arange(pattern.shape[0])
    # Further passes of refinement cost more than the fill that they save.
    options = pymetis.Options(niter=1, compress=0, seed=0)
    with _in_metis():
        return np.array(
            pymetis.nested_dissection(_for_metis(pattern), options=options)[0], np.int64
        )


@contextmanager
def _in_metis() -> Iterator[None]:
    from dcfunm.kernels.loops.signals import sigterm_kept

    with _metis_lock, sigterm_kept():
        yield


def _for_metis(pattern: Sparse) -> pymetis.CSRAdjacency:
    index = pymetis.zero_copy_dtype()
    return pymetis.CSRAdjacency(pattern.indptr.astype(index), pattern.indices.astype(index))


def ball_entries(A: Sparse, steps: int) -> float:
    """The entries of A that `steps` products of a typical `Ball` use, all together."""
    centres = np.random.default_rng(0).integers(A.shape[0], size=_SAMPLED_BALLS)
    pattern = Sparse((np.ones(A.nnz), A.indices, A.indptr), A.shape)
    distances = np.sort(found := dijkstra(pattern, indices=centres, unweighted=True), axis=1)
    # A ball begins with a whole cluster.
    head_start = distances[:, [min(_CLUSTER, A.shape[0]) - 1]].clip(max=_CLUSTER)
    return float(((steps + head_start - found).clip(0, steps) @ np.diff(A.indptr)).mean())


class Ball:
    """Products with vectors that start at a few centres, on the vertices reached so far.

    Vertices are numbered as they are reached, centres first. So a block of vectors is an array
    with one row for each reached vertex, and each product makes it longer. A is Hermitian.
    """

    def __init__(self, A: Sparse, centres: Array) -> None:
        self._A, self.size, self._inner = A, len(centres), 0
        self._number, self._order = np.full((2, A.shape[0]), -1, np.int32)
        self._number[centres], self._order[: self.size] = np.arange(self.size), centres

    def multiply(self, X: Array) -> Array:
        """A X, where X has a row for each vertex reached so far."""
        from dcfunm.kernels.loops.graphs import spread

        A, X = self._A, np.ascontiguousarray(X, np.result_type(self._A.dtype, X))
        Y = spread(A.indptr, A.indices, A.data, self._number, self._order, self._inner, X)
        self._inner, self.size = len(X), len(Y)
        return Y


def for_each_vertex(A: Sparse, evaluate: Callable[[Ball], Array]) -> Array:
    """One number a vertex, where `evaluate` gives those of a ball's centres."""
    size = A.shape[0]
    count = 1 if size <= 2 * _CLUSTER else -(-size // _CLUSTER)
    clusters = [part for part in metis_parts(adjacency(A), count, seed=0) if len(part)]

    def of_cluster(centres: Array) -> Array:
        values = evaluate(Ball(A, centres))
        advance(len(centres))
        return values

    values = np.concatenate(fork_map(of_cluster, clusters))
    return values[np.argsort(np.concatenate(clusters))]
