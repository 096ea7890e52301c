"""The approximate minimum degree order of Amestoy, Davis and Duff (1996).

An eliminated vertex becomes a clique, which stands for the fill among its members. Vertices with
the same neighbours merge, and are eliminated together. Numbers are unsigned, since such indices
need no test for wrapping around, and n stands for no vertex.
"""

from typing import NamedTuple

import numpy as np

from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.loops.compiler import in_place, inlined, pasted

# The entries that the order may visit, for each link of the graph.
_PATIENCE = 300
_NO_ROOM, _DONE, _TOO_SLOW = range(3)


class _Graph(NamedTuple):
    """Each has a list at `starts` in the pool: a clique's members, or a vertex's neighbours.

    A vertex's list begins with so many `cliques`. Its weight counts the vertices that it stands
    for, which are `chained` in a ring. A clique's size is its members' weight, or 0 once absorbed.
    """

    starts: Array
    lengths: Array
    cliques: Array
    weights: Array
    sizes: Array
    chained: Array


class _Queue(NamedTuple):
    """For each degree, a doubly linked list of vertices."""

    degrees: Array
    heads: Array
    nexts: Array
    previous: Array


class _Scratch(NamedTuple):
    """What one step knows of those that bear its mark, and lists of vertices with equal `keys`."""

    marks: Array
    outside: Array
    keys: Array
    buckets: Array
    likeness: Array


def minimum_degree(pattern: Sparse) -> Array | None:
    """For a symmetric pattern without a diagonal. None if the fill makes it too slow."""
    n = pattern.shape[0]

    def filled(value: int) -> Array:
        return np.full(n + 1, value, np.uint32)

    lengths = np.append(np.diff(pattern.indptr), 0).astype(np.uint32)
    ring, starts = np.arange(n + 1, dtype=np.uint32), pattern.indptr.astype(np.int64)
    graph = _Graph(starts, lengths, filled(0), filled(1), filled(0), ring)
    queue = _Queue(lengths.copy(), filled(n), filled(n), filled(n))
    scratch = _Scratch(filled(0), filled(0), filled(0), filled(n), filled(n))
    # The vertices that are placed, the pool's used entries, and the patience that is left.
    progress = np.array([0, pattern.nnz, _PATIENCE * (pattern.nnz + n)])
    pool, order = np.asarray(pattern.indices), np.empty(n, np.int64)
    outcome = _NO_ROOM
    while outcome == _NO_ROOM:
        used, pool = pool[: progress[1]], np.empty(3 * (progress[1] + n), np.uint32)
        pool[: len(used)] = used
        outcome = _eliminate(graph, queue, scratch, pool, progress, order)
    return order if outcome == _DONE else None


@in_place
def _eliminate(
    graph: _Graph, queue: _Queue, scratch: _Scratch, pool: Array, progress: Array, order: Array
) -> int:
    n, lowest = len(order), 0
    for v in range(0 if progress[0] else n):
        _enqueue(queue, graph.chained[v])
    while progress[0] < n:
        if progress[1] + n > len(pool):
            return _NO_ROOM
        if progress[2] < 0:
            return _TOO_SLOW
        while queue.heads[lowest] == n:
            lowest += 1
        pivot, mark = queue.heads[lowest], progress[0] + 1
        _dequeue(queue, pivot)
        _form_clique(graph, queue, scratch.marks, pool, pivot, progress[1], mark)
        members = _list_of(graph, pool, pivot)
        _weigh_cliques(graph, scratch, pool, members, mark)
        for v in members:
            progress[2] -= graph.lengths[v]
            _update(graph, queue.degrees, scratch, pool, v, pivot, mark)
        size = count = 0
        for v in members:
            if graph.weights[v]:
                _merge_alike(graph, scratch, pool, v)
        for v in members:
            if graph.weights[v]:
                members[count], count, size = v, count + 1, size + graph.weights[v]
        graph.lengths[pivot], graph.sizes[pivot] = count, size
        progress[0], progress[1] = _place(graph, pivot, order, progress[0]), progress[1] + count
        for v in members[:count]:
            degree = min(queue.degrees[v] + size, n - progress[0]) - graph.weights[v]
            queue.degrees[v], lowest = degree, min(lowest, degree)
            _enqueue(queue, v)
    return _DONE


@inlined
def _form_clique(
    graph: _Graph, queue: _Queue, marks: Array, pool: Array, pivot: int, free: int, mark: int
) -> None:
    """The pivot's neighbours, at the end of the pool. Its own cliques are absorbed."""
    own, end = _list_of(graph, pool, pivot), free
    cliques, graph.weights[pivot] = np.int64(graph.cliques[pivot]), 0
    for k in range(cliques + 1):
        neighbours = _list_of(graph, pool, own[k]) if k < cliques else own[cliques:]
        if k < cliques:
            graph.sizes[own[k]] = 0
        for v in neighbours:
            if graph.weights[v] and marks[v] != mark:
                marks[v], pool[end], end = mark, v, end + 1
                _dequeue(queue, v)
    graph.starts[pivot], graph.lengths[pivot] = free, end - free


@inlined
def _weigh_cliques(
    graph: _Graph, scratch: _Scratch, pool: Array, members: Array, mark: int
) -> None:
    """How much of each clique that meets the new one lies outside it."""
    for v in members:
        for clique in _list_of(graph, pool, v)[: graph.cliques[v]]:
            if graph.sizes[clique]:
                if scratch.marks[clique] != mark:
                    scratch.marks[clique], scratch.outside[clique] = mark, graph.sizes[clique]
                scratch.outside[clique] -= graph.weights[v]


@inlined
def _update(
    graph: _Graph, degrees: Array, scratch: _Scratch, pool: Array, v: int, pivot: int, mark: int
) -> None:
    """Drop from v's list what the new clique covers, and bound v's degree outside that."""
    own, kept, degree, key = _list_of(graph, pool, v), 0, 0, 0
    for clique in own[: graph.cliques[v]]:
        if graph.sizes[clique] and scratch.outside[clique]:
            own[np.uint64(kept)], kept = clique, kept + 1
            degree, key = degree + scratch.outside[clique], key + clique
        else:
            graph.sizes[clique] = 0
    cliques = kept
    for other in own[graph.cliques[v] :]:
        if graph.weights[other] and scratch.marks[other] != mark:
            own[np.uint64(kept)], kept = other, kept + 1
            degree, key = degree + graph.weights[other], key + other
    if not kept:
        _join(graph, pivot, v)
        return
    # The pivot, or one of its cliques, has left a place.
    own[kept] = own[cliques]
    own[cliques] = own[0]
    own[0] = pivot
    graph.cliques[v], graph.lengths[v] = cliques + 1, kept + 1
    degrees[v], scratch.keys[v] = min(degrees[v], degree), np.uint32(key) % np.uint32(len(degrees))
    scratch.likeness[v] = scratch.buckets[scratch.keys[v]]
    scratch.buckets[scratch.keys[v]] = v


@inlined
def _merge_alike(graph: _Graph, scratch: _Scratch, pool: Array, v: int) -> None:
    """Among the vertices with v's key, whose bucket is then empty."""
    n, first = len(graph.weights) - 1, scratch.buckets[scratch.keys[v]]
    scratch.buckets[scratch.keys[v]] = n
    while first != n:
        other = scratch.likeness[first]
        while other != n and graph.weights[first]:
            if graph.weights[other] and _are_alike(graph, scratch.outside, pool, first, other):
                graph.weights[first] += graph.weights[other]
                _join(graph, first, other)
            other = scratch.likeness[other]
        first = scratch.likeness[first]


@inlined
def _are_alike(graph: _Graph, flags: Array, pool: Array, u: int, v: int) -> bool:
    """The flags are left at 0."""
    if graph.lengths[u] != graph.lengths[v] or graph.cliques[u] != graph.cliques[v]:
        return False
    shared, flag = 0, len(flags)
    for entry in _list_of(graph, pool, u):
        flags[entry] = flag
    for entry in _list_of(graph, pool, v):
        shared += flags[entry] == flag
    for entry in _list_of(graph, pool, u):
        flags[entry] = 0
    return bool(shared == graph.lengths[u])


@inlined
def _join(graph: _Graph, leader: int, v: int) -> None:
    graph.chained[leader], graph.chained[v] = graph.chained[v], graph.chained[leader]
    graph.weights[v] = 0


@inlined
def _place(graph: _Graph, pivot: int, order: Array, placed: int) -> int:
    v = pivot
    while True:
        order[placed], placed, v = v, placed + 1, graph.chained[v]
        if v == pivot:
            return placed


@pasted
def _list_of(graph: _Graph, pool: Array, v: int) -> Array:
    start = np.uint64(graph.starts[v])
    return pool[start : start + graph.lengths[v]]


@inlined
def _enqueue(queue: _Queue, v: int) -> None:
    head = queue.heads[queue.degrees[v]]
    queue.nexts[v], queue.previous[v] = head, len(queue.heads) - 1
    queue.previous[head] = queue.heads[queue.degrees[v]] = v


@inlined
def _dequeue(queue: _Queue, v: int) -> None:
    before, after = queue.previous[v], queue.nexts[v]
    queue.previous[after], queue.nexts[before] = before, after
    if before == len(queue.heads) - 1:
        queue.heads[queue.degrees[v]] = after
