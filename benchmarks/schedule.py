"""Record the tasks of a run on one thread, and predict how long more workers would take.

The prediction knows the durations and the dependencies. It knows nothing of the GIL, nor of the
memory bandwidth that cores share.
"""

import heapq
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import NamedTuple
from unittest import mock

from dcfunm.runtime import parallel
from dcfunm.runtime.parallel import Fork


class Stretch(NamedTuple):
    """Work between two forks or joins, and the earlier stretches that it waits for."""

    seconds: float
    after: tuple[int, ...]


def recorded(run: Callable[[], object], workers: int) -> list[Stretch]:
    """The stretches of a run that divides its work for so many workers."""
    recorder = _Recorder(workers)
    with mock.patch.object(parallel, "_Pool", return_value=recorder), parallel.pool(workers):
        run()
    return recorder.stretches


def makespan(stretches: Sequence[Stretch], workers: int) -> float:
    """The time if each stretch goes to the first idle worker, in the order of becoming ready."""
    waiting = [set(stretch.after) for stretch in stretches]
    followers: list[list[int]] = [[] for _ in stretches]
    for k, earlier in enumerate(waiting):
        for j in earlier:
            followers[j].append(k)
    ready, idle, ends = [(0.0, 0)], [0.0] * workers, [0.0] * len(stretches)
    while ready:
        since, k = heapq.heappop(ready)
        ends[k] = max(since, heapq.heappop(idle)) + stretches[k].seconds
        heapq.heappush(idle, ends[k])
        for j in followers[k]:
            waiting[j].remove(k)
            if not waiting[j]:
                heapq.heappush(ready, (max(ends[i] for i in stretches[j].after), j))
    return max(ends)


class _Recorder(parallel._Pool):
    """A pool without threads: a task runs when its result is asked for."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self.running = 1  # keeps BLAS on one thread
        self.stretches: list[Stretch] = []
        self._after: tuple[int, ...] = ()
        self._began = perf_counter()
        self._awaits: dict[object, int] = {}

    def submit(self, task: Fork[object]) -> None:
        self._awaits[task.lineage[-1]] = self._cut()

    def finish(self, awaited: Fork[object]) -> None:
        own, mark = self._cut(), awaited.lineage[-1]
        if not awaited.done:
            self._after = (self._awaits[mark],)
            awaited.run()
            awaited.done, self._awaits[mark] = True, self._cut()
        self._after = own, self._awaits[mark]

    def close(self) -> None:
        self._cut()

    def _cut(self) -> int:
        now, k = perf_counter(), len(self.stretches)
        self.stretches.append(Stretch(now - self._began, self._after))
        self._began, self._after = now, (k,)
        return k
