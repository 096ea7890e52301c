"""Fork-join parallelism over threads, with BLAS held to one thread.

Our blocks are too small for threaded BLAS to pay, and NumPy's and SciPy's separate thread pools
fight each other. So the cores go to whole subtrees instead. `concurrent.futures` deadlocks when
tasks wait for tasks; here a thread that waits runs the awaited task, or its subtasks, itself.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache, partial
from time import thread_time
from typing import Generic, TypeVar

from dcfunm.runtime import address_space, blas
from dcfunm.runtime.machine import available_cores, out_of_memory

T = TypeVar("T", covariant=True)

_pool: ContextVar[_Pool | None] = ContextVar("pool", default=None)
_lineage: ContextVar[tuple[object, ...]] = ContextVar("lineage", default=())
_MOST_THREADS = 1024


@contextmanager
def pool(workers: int | None = None) -> Iterator[None]:
    """Let `Fork` and `fork_map` use `workers` threads. Inside another pool, share that one."""
    if _pool.get() is not None:
        yield
        return
    with blas.held_to_one_thread() as callers_limit:
        cores = available_cores()
        wanted = workers or min(cores, callers_limit or cores)
        opened = _Pool(address_space.affordable_workers(wanted))
        token = _pool.set(opened)
        planned = address_space.planned_workers.set(opened.workers)
        try:
            yield
        except MemoryError as error:
            raise out_of_memory(error) from error
        finally:
            address_space.planned_workers.reset(planned)
            _pool.reset(token)
            opened.close()


def worker_count() -> int:
    """The size of the current pool, or 1 outside any."""
    current = _pool.get()
    return current.workers if current else 1


@contextmanager
def threaded_blas() -> Iterator[None]:
    """Give BLAS the pool's cores for one large dense call, unless tasks are using them."""
    current = _pool.get()
    if current is None or current.pending or current.running:
        yield
        return
    with blas.released_to(min(current.workers, available_cores())):
        yield


def fork_map(work: Callable[..., T], *arguments: Iterable[object], fork: bool = True) -> list[T]:
    """`list(map(work, *arguments))`, shared with idle workers if `fork` is true."""
    if not fork or worker_count() == 1:
        return list(map(work, *arguments))
    calls = [partial(work, *items) for items in zip(*arguments, strict=True)]
    if len(calls) == 1:
        return [calls[0]()]
    tasks = [Fork(call) for call in calls]
    try:
        # Idle workers take the oldest task, so this thread starts at the other end.
        return [task.result() for task in reversed(tasks)][::-1]
    finally:
        for task in tasks:
            task.abandon()


class Stopwatch:
    """Processor time of the calling thread."""

    seconds = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Add the time of a block or a function."""
        began = thread_time()
        try:
            yield
        finally:
            self.seconds += thread_time() - began


class Fork(Generic[T]):
    """Work that an idle thread may start early, if it is `eager`; otherwise `result` runs it."""

    def __init__(self, work: Callable[[], T], *, eager: bool = True) -> None:
        self._work = work
        self._pool = _pool.get() if eager and worker_count() > 1 else None
        self._context = copy_context()
        self._error: BaseException | None = None
        self.lineage = (*_lineage.get(), object())
        self.done = False
        if self._pool:
            self._pool.submit(self)

    def result(self) -> T:
        """Wait for the value, or raise what the work raised."""
        if self._pool is None:
            return self._work()
        self._pool.finish(self)
        if self._error:
            raise self._error
        return self._value

    def abandon(self) -> bool:
        """Withdraw the task if nobody has started it, and say whether that was so."""
        if self._pool is None:
            return True
        with self._pool.changed:
            is_waiting = self in self._pool.pending
            self._pool.pending.pop(self, None)
        return is_waiting

    def run(self) -> None:
        """Do the work in the context of the code that forked it, and keep the outcome."""
        self._context.run(_lineage.set, self.lineage)
        try:
            self._value = self._context.run(self._work)
        except BaseException as error:
            self._error = error
            if not isinstance(error, Exception):
                raise


@cache
def _threads(process: int) -> ThreadPoolExecutor:
    """The threads of all pools. Starting a new one would cost a short call a tenth of its time."""
    return ThreadPoolExecutor(_MOST_THREADS, address_space.THREAD_NAME)


class _Pool:
    def __init__(self, workers: int) -> None:
        self.workers = workers
        self.pending: dict[Fork[object], None] = {}
        self.running = 0
        self.changed = threading.Condition()
        self._helpers = 0
        self._closed = False

    def submit(self, task: Fork[object]) -> None:
        with self.changed:
            if self._closed:
                raise CancelledError
            self.pending[task] = None
            if self._helpers < self.workers - 1:
                self._helpers += 1
                # An interpreter that is ending starts no thread. Whoever waits does the work then.
                with suppress(RuntimeError):
                    _threads(os.getpid()).submit(self._serve)
            self.changed.notify_all()

    def finish(self, awaited: Fork[object]) -> None:
        """Run `awaited` or, if another thread has it, its subtasks until it is done."""
        mark = awaited.lineage[-1]
        while self._run_next(lambda task: mark in task.lineage, until=lambda: awaited.done):
            pass
        if not awaited.done:
            raise CancelledError

    def close(self) -> None:
        with self.changed:
            self._closed = True
            if self._helpers:
                self.changed.notify_all()
                self.changed.wait_for(lambda: not self.running)

    def _serve(self) -> None:
        with blas.held_in_this_thread():
            while self._run_next(lambda task: True, until=lambda: False):
                pass

    def _run_next(self, suits: Callable[[Fork[object]], bool], until: Callable[[], bool]) -> bool:
        with self.changed:
            while True:
                if self._closed or until():
                    return False
                if task := next(filter(suits, self.pending), None):
                    break
                self.changed.wait()
            del self.pending[task]
            self.running += 1
        try:
            task.run()
        finally:
            with self.changed:
                task.done = True
                self.running -= 1
                self.changed.notify_all()
        return True
