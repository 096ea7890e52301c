"""METIS traps SIGTERM, and crashes if another thread receives it. So the trap is taken down."""

import ctypes
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread
from typing import Any

import numpy as np
from llvmlite import binding
from numba import types

from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.atomics import give_way, increment, load, wait_for
from dcfunm.kernels.loops.compiler import compiled

_SIGTERM = int(signal.SIGTERM)
# Words that hold a `struct sigaction`. The first is the handler.
_ACTION = 32

if sys.platform != "win32":
    _address = ctypes.cast(ctypes.CDLL(None).sigaction, ctypes.c_void_p).value
    binding.add_symbol("dcfunm_sigaction", _address)
_sigaction: Any = types.ExternalFunction(
    "dcfunm_sigaction", types.int32(types.int32, types.uintp, types.uintp)
)


@contextmanager
def sigterm_kept() -> Iterator[None]:
    """The first handler that the block sets is undone at once, even if the block holds the GIL."""
    if sys.platform == "win32":
        yield
        return
    has_begun, has_ended = np.zeros((2, 1), np.int64)
    actions = np.zeros((2, _ACTION), np.uintp)
    _watch(actions, has_begun.copy(), has_ended + 1)  # any error of the compiler is raised here
    watcher = Thread(target=_watch, args=(actions, has_begun, has_ended), daemon=True)
    watcher.start()
    try:
        wait_for(has_begun, 1)
        yield
    finally:
        has_ended[0] = 1
        watcher.join()


@compiled
def _watch(actions: Array, has_begun: Array, has_ended: Array) -> None:
    kept, seen = actions[0], actions[1]
    _sigaction(_SIGTERM, 0, kept.ctypes.data)
    increment(has_begun)
    while not load(has_ended):
        _sigaction(_SIGTERM, 0, seen.ctypes.data)
        if seen[0] != kept[0]:
            _sigaction(_SIGTERM, kept.ctypes.data, 0)
            return
        give_way()
