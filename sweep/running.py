"""Running draws, each in a process of its own and with a limit on its processor time."""

import argparse
import multiprocessing
import signal
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from multiprocessing.connection import Connection, wait
from typing import Any

from numba.core import event
from threadpoolctl import threadpool_limits

from sweep.draws import drawn
from sweep.judging import Verdict, judged

Record = dict[str, Any]


def records_of(seeds: Sequence[int], options: argparse.Namespace) -> Iterator[Record]:
    """The record of each draw, in the order in which they finish."""
    context, waiting = multiprocessing.get_context("fork"), list(reversed(seeds))
    running: dict[Any, tuple[Any, Record]] = {}
    while waiting or running:
        while waiting and len(running) < options.processes:
            seed, (receiver, sender) = waiting.pop(), context.Pipe(duplex=False)
            process = context.Process(target=_run_one, args=(seed, options, sender))
            process.start()
            sender.close()
            running[receiver] = process, {"seed": seed, "draw": ""}
        ready: Any
        for ready in wait(list(running)):
            process, record = running[ready]
            try:
                record.update(ready.recv())
            except EOFError:
                process.join()
                del running[ready]
                yield asdict(_without_an_answer(process.exitcode, options.seconds)) | record


def _run_one(seed: int, options: argparse.Namespace, sender: Connection) -> None:
    with threadpool_limits(1):
        draw = drawn(seed, options.largest, options.method, options.call)
        sender.send({"draw": ", ".join(draw.words)})
        event.register("numba:compiler_lock", _PauseWhileCompiling())
        signal.setitimer(signal.ITIMER_PROF, options.seconds)  # its signal ends the process
        sender.send(asdict(judged(draw.case)))


class _PauseWhileCompiling(event.Listener):
    """Stops a draw's clock while loops are compiled, which happens only once."""

    def __init__(self) -> None:
        self._seconds_left: list[float] = []

    def on_start(self, _: object) -> None:
        self._seconds_left.append(signal.setitimer(signal.ITIMER_PROF, 0)[0])

    def on_end(self, _: object) -> None:
        signal.setitimer(signal.ITIMER_PROF, self._seconds_left.pop())


def _without_an_answer(exit_code: int, seconds: float) -> Verdict:
    if exit_code == -signal.SIGPROF:
        return Verdict("slow", seconds=seconds)
    return Verdict("crash", f"exit code {exit_code}")


def described(record: Record) -> str:
    """A draw and its outcome, in two lines."""
    numbers = [
        f"{name} {record[name]:.1e}"
        for name in ("error", "estimate", "uncertainty", "seconds")
        if record[name] is not None
    ]
    found = ", ".join(filter(None, [record["method"], *numbers, record["message"]]))
    return f"{record['seed']} {record['outcome']}: {record['draw']}\n    {found}"
