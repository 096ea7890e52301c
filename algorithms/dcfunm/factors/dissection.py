"""Nested dissection by the levels of a breadth-first search (George and Liu, 1978).

On a regular mesh these separators are as small as those of METIS, at a tenth of the time.
"""

from functools import partial

import numpy as np

from dcfunm.factors.fill import links_of
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.loops.compiler import in_place, inlined
from dcfunm.runtime.parallel import fork_map

# A part of at most so many vertices is not split; one of more is worth a task, or a third search.
_LEAF, _TASK, _LARGE = 10, 20000, 2000
# The splits that a vertex may take part in, down to the leaves or until its part is halved.
_SPLITS, _SPLITS_TO_HALVE = 40, 10
_UNSEEN = -1

Links = tuple[Array, Array]  # pointers and neighbours
Work = tuple[Array, Array, Array]  # each vertex's level, a queue, and the best search so far


def level_dissection(pattern: Sparse) -> Array | None:
    """Each separator follows the parts that it separates. None if those are too lopsided."""
    n = pattern.shape[0]
    links = links_of(pattern)
    order = np.arange(n, dtype=np.uint32)
    work = np.zeros(n, np.int32), np.empty_like(order), np.empty_like(order)
    return order.astype(np.int64) if _dissect(links, order, work, (0, n)) else None


def _dissect(links: Links, order: Array, work: Work, part: tuple[int, int]) -> bool:
    """Parts touch only separators, so they share the arrays without a lock."""
    size = part[1] - part[0]
    waiting = np.empty((size // _LEAF + 2, 2), np.int64)
    waiting[0] = part
    count = _split_down_to(size // 2 if size > _TASK else _LEAF, links, order, work, waiting)
    parts = [(first, stop) for first, stop in waiting[len(waiting) - max(count, 0) :].tolist()]
    rest = partial(_dissect, links, order, work)
    return count >= 0 and all(fork_map(rest, parts, fork=len(parts) > 1))


@in_place
def _split_down_to(size: int, links: Links, order: Array, work: Work, waiting: Array) -> int:
    """Large parts that are left gather at the end of `waiting`. Their number, or −1 to give up."""
    top, left, whole = 1, 0, waiting[0, 1] - waiting[0, 0]
    patience = whole * (_SPLITS if size == _LEAF else _SPLITS_TO_HALVE)
    while top:
        top -= 1
        first, stop = waiting[top, 0], waiting[top, 1]
        if _LARGE < stop - first <= size:
            left += 1
            waiting[-left, 0], waiting[-left, 1] = first, stop
            continue
        if (patience := patience - (stop - first)) < 0:
            return -1
        middle, end = _split(links, order[first:stop], work[0], work[1][first:], work[2][first:])
        for start, length in ((first + middle, end - middle), (first, middle)):
            if length > _LEAF:
                waiting[top, 0], waiting[top, 1], top = start, start + length, top + 1
    return left


@inlined
def _split(links: Links, part: Array, levels: Array, queue: Array, best: Array) -> tuple[int, int]:
    """Reorder it as two parts and their separator, and return where the parts end."""
    size, start = len(part), part[-1]
    least, first, stop = np.inf, 0, 0
    for search in range(3 if size > _LARGE else 2):
        for v in part:
            levels[v] = _UNSEEN
        reached = _search(links, start, levels, queue, 0)
        if reached < size:
            return _by_components(links, part, levels, queue, reached), size
        price, own_first, own_stop = _best_level(levels, queue[:size])
        # The next search starts at the far end, and the third runs across it.
        start = queue[size - 1] if search == 0 else queue[own_first]
        if price < least:
            least, first, stop = price, own_first, own_stop
            for k in range(size):
                best[k] = queue[k]
    if stop in (0, size):
        return 0, 0
    return _separated(links, part, levels, best, first, stop)


@inlined
def _search(links: Links, start: int, levels: Array, queue: Array, count: int) -> int:
    """Append all that is reached to the queue, and return its length."""
    (pointers, neighbours), done, end = links, np.uint64(count), np.uint64(count + 1)
    queue[count], levels[start] = start, 0
    while done < end:
        v, done = queue[done], done + np.uint64(1)
        for k in range(pointers[v], pointers[v + 1]):
            if levels[neighbours[k]] == _UNSEEN:
                levels[neighbours[k]], queue[end] = levels[v] + 1, neighbours[k]
                end += np.uint64(1)
    return int(np.int64(end))


@inlined
def _best_level(levels: Array, queue: Array) -> tuple[float, int, int]:
    """The smallest for what it separates: its price, and its places in the queue."""
    least, first, stop, start = np.inf, 0, 0, 0
    for k in range(1, len(queue)):
        if levels[queue[k]] != levels[queue[start]]:
            price = (k - start) / (start * (len(queue) - k)) if start else np.inf
            if price < least:
                least, first, stop = price, start, k
            start = k
    return least, first, stop


@inlined
def _by_components(links: Links, part: Array, levels: Array, queue: Array, reached: int) -> int:
    """Reorder it by components, and return the end of one near the middle."""
    middle = reached
    for v in part:
        if levels[v] == _UNSEEN:
            if abs(2 * reached - len(part)) < abs(2 * middle - len(part)):
                middle = reached
            reached = _search(links, v, levels, queue, reached)
    for k in range(len(part)):
        part[k] = queue[k]
    return middle


@inlined
def _separated(
    links: Links, part: Array, levels: Array, found: Array, first: int, stop: int
) -> tuple[int, int]:
    """Of the level found[first:stop], only those with a neighbour beyond it have to separate."""
    (pointers, neighbours), size = links, len(part)
    for v in found[stop:size]:
        levels[v] = _UNSEEN
    for k in range(first):
        part[k] = found[k]
    middle, end = first, size
    for v in found[first:stop]:
        touches = False
        for k in range(pointers[v], pointers[v + 1]):
            touches |= levels[neighbours[k]] == _UNSEEN
        if touches:
            end -= 1
            part[end] = v
        else:
            part[middle], middle = v, middle + 1
    for k in range(size - stop):
        part[middle + k], levels[found[stop + k]] = found[stop + k], 0
    return middle, end
