"""Running a job in a process of its own, so that someone is left to say how it crashed."""

import ctypes
import multiprocessing
import signal
import socket
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

import psutil

from dcfunm_paper.launching.ending import clients, end_job

_PR_SET_PDEATHSIG = 1
_POLL = 0.2  # seconds


def exit_code_of_crash(job: Callable[[], None]) -> int | None:
    """Run the job in a child; None if it succeeds. If it raises, this process fails too.

    The code is that of a child which exited on its own, or minus the signal that killed it.
    """
    ours, theirs = socket.socketpair()
    method = "fork" if sys.platform == "linux" else "spawn"
    child = multiprocessing.get_context(method).Process(target=_run, args=(job, theirs))  # type: ignore[attr-defined]
    child.start()
    while child.is_alive():
        child.join(_POLL)  # an unlimited join would also wait for the processes that it has left
    try:
        (status,) = ours.recv(1, socket.MSG_DONTWAIT)
    except BlockingIOError:
        return int(child.exitcode)
    if status:
        end_job(status)
    return None


def die_with_parent() -> None:
    """Have the kernel kill this process when its parent ends. Only Linux can."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def kill_descendants() -> None:
    """Kill the processes that this one has started, so that they disturb no later cell."""
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            process.kill()


def _run(job: Callable[[], None], supervisor: socket.socket) -> NoReturn:
    die_with_parent()
    clients[:] = [supervisor]  # so that `end_job` reports the exit status to the supervisor
    try:
        job()
    except BaseException:
        traceback.print_exc()
        end_job(1)
    end_job(0)
