"""Timing a call: without what it spends on loading code, undisturbed, and within a limit."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from time import perf_counter
from typing import Any, ParamSpec, TypeVar

from dcfunm_paper.measuring.cell import Cell, Measured, Staged, Timed
from dcfunm_paper.measuring.load import Usage, is_disturbed, load, metered
from dcfunm_paper.measuring.problem import Problem
from dcfunm_paper.measuring.records import has_enough_runs

P = ParamSpec("P")
T = TypeVar("T")

# A first call is discarded if loading code took over this share, at these seconds a module.
_TRIFLE, _IMPORT = 0.03, 0.005
# So is one of under this many seconds, in which cold caches show.
_SHORT = 0.25
# From this size on, loading the code on a small matrix is cheaper than discarding a first call.
_LARGE, _SMALL = 8192, 1024
# Disturbed runs are repeated unless they took over this many seconds.
_LONGEST_REPEATED = 120
_GLANCE = 0.05  # seconds between two looks at the clock
# A call that holds the GIL stops the clock's thread too. An alarm kills it so many seconds late.
_GRACE = 2.0
_LATEST_ALARM = 1e8


def problem_of(cell: Cell) -> Problem:
    """For a cell that is no study."""
    assert cell.problem
    problem: Problem = cell.problem(cell.source or cell.size, cell.seed, **cell.problem_options)
    return problem


def call_of(cell: Cell, problem: Problem) -> Staged:
    """What the cell's runner makes of the problem. The parameter `poles` goes into the problem."""
    parameters: dict[str, Any] = dict(cell.parameters)
    poles = parameters.pop("poles", None)
    call = cell.runner(problem.with_poles(poles), **parameters)
    return call if isinstance(call, Staged) else Staged(call)


def prepared(cell: Cell, problem: Problem) -> Staged:
    """The cell's call, with most of its code loaded. A user's code gets no other matrix."""
    is_users = cell.has_users_matrix or cell.user_code
    if cell.size >= _LARGE and cell.timed and not is_users:
        small = (
            replace(problem, matrix=problem.matrix[:_SMALL, :_SMALL])  # type: ignore[index]
            if cell.source
            else problem_of(replace(cell, size=_SMALL))
        )
        call_of(cell, small)()
    return call_of(cell, problem)


def timed_runs(
    run: Timed,
    threads: int,
    seconds: float,
    repeats: float,
    reset: Callable[[], None] = lambda: None,
) -> tuple[Measured, list[Usage]]:
    """The result and the runs of a cell. Disturbed runs are repeated, and the calmer set counts."""
    outcome, runs = repeat(run, seconds, repeats, reset)
    may_repeat = repeats > 1 and sum(usage.wall for usage in runs) < _LONGEST_REPEATED
    if may_repeat and is_disturbed(runs, threads):
        del outcome  # two results at once would double the peak memory
        outcome, second_runs = repeat(run, seconds, repeats, reset, is_warm=True)
        runs = min(runs, second_runs, key=load)
    return outcome, runs


def repeat(
    run: Timed,
    seconds: float,
    repeats: float,
    reset: Callable[[], None] = lambda: None,
    *,
    is_warm: bool = False,
) -> tuple[Measured, list[Usage]]:
    """Call `run` until it has enough runs. A first call that is short or loads code is not one."""
    runs: list[Usage] = []
    while True:
        reset()
        with _loading() as loading:
            outcome, usage = metered(run)
        if is_warm or (usage.wall >= _SHORT and sum(loading) <= _TRIFLE * usage.wall):
            runs.append(usage)
        if runs and has_enough_runs([usage.wall for usage in runs], seconds, repeats):
            return outcome, runs
        is_warm = True
        del outcome  # two results at once would double the peak memory


def limited(run: Callable[P, T], seconds: float, give_up: Callable[[], None]) -> Callable[P, T]:
    """The same call. If it takes longer, compiling apart, another thread calls `give_up`.

    If that thread gets no turn, SIGALRM kills the process, which is why it needs a supervisor.
    """

    def watched(*arguments: P.args, **keywords: P.kwargs) -> T:
        done = threading.Event()
        began = perf_counter()

        def watch(is_compiling: Callable[[], bool]) -> None:
            used = 0.0
            last = began
            while used <= seconds:
                _set_alarm(seconds - used)
                finished = done.wait(min(_GLANCE, seconds))
                now = perf_counter()
                if not is_compiling():
                    used += now - last
                last = now
                if finished and used <= seconds:
                    return
            give_up()

        with _noting_the_compiler() as is_compiling:
            _set_alarm(seconds)
            watchdog = threading.Thread(target=watch, args=(is_compiling,))
            watchdog.start()
            try:
                return run(*arguments, **keywords)
            finally:
                done.set()
                watchdog.join()
                signal.setitimer(signal.ITIMER_REAL, 0)

    import numba.core.event  # noqa: F401  (now, so that its import is not timed)

    return watched


def _set_alarm(seconds_left: float) -> None:
    signal.setitimer(signal.ITIMER_REAL, min(seconds_left, _LATEST_ALARM) + _GRACE)


@contextmanager
def _noting_the_compiler() -> Iterator[Callable[[], bool]]:
    """Yields a function that tells whether any thread is compiling."""
    from numba.core import event

    class Compilations(event.Listener):
        count = 0

        def on_start(self, _: object) -> None:
            self.count += 1

        def on_end(self, _: object) -> None:
            self.count -= 1

    compilations = Compilations()
    with event.install_listener("numba:compiler_lock", compilations):
        yield lambda: compilations.count > 0


@contextmanager
def _loading() -> Iterator[list[float]]:
    """Yields a list that gets the seconds which the block spends on loading or compiling code."""
    modules, spent = len(sys.modules), list[float]()
    with ExitStack() as stack:
        if events := sys.modules.get("numba.core.event"):
            stack.enter_context(events.install_timer("numba:compiler_lock", spent.append))
        yield spent
    spent.append(_IMPORT * (len(sys.modules) - modules))
