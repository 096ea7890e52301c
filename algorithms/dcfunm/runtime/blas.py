"""Limiting the threads of BLAS during a call, and restoring the caller's limits after it.

threadpoolctl finds the loaded libraries. Some have one limit for the whole process, as OpenBLAS in
NumPy's and SciPy's wheels, and others one for each thread, as MKL.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache, partial
from itertools import product
from typing import cast

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS before threadpoolctl looks for it)
from threadpoolctl import LibController, ThreadpoolController

from dcfunm.runtime.shared import SharedContext

# Sets a library's limit, and returns the argument with which it is set back.
Setter = Callable[[int], int]

_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# Builds of OpenBLAS put these before and after the names of their functions.
_OPENBLAS_PREFIXES = "", "scipy_"
_OPENBLAS_SUFFIXES = "", "64_", "_64"
_probing_lock = threading.Lock()


@contextmanager
def held_to_one_thread() -> Iterator[int | None]:
    """Limit every BLAS to one thread, and yield the caller's limit. Calls may overlap."""
    with _held_in_the_process() as callers_limit, held_in_this_thread():
        yield callers_limit


def held_in_this_thread() -> AbstractContextManager[object]:
    """Limit the libraries that have a limit for each thread. Every worker has to do this."""
    return _Held(_setters(per_thread=True))


@contextmanager
def released_to(threads: int) -> Iterator[None]:
    """Inside `held_to_one_thread`, let BLAS use more threads for a while."""
    setters = _setters(per_thread=True) + _setters(per_thread=False)
    for set_limit in setters:
        set_limit(threads)
    try:
        yield
    finally:
        for set_limit in setters:
            set_limit(1)


class _Held:
    """Sets each limit to 1, and back again. Every call pays for this, and an ExitStack is slow."""

    def __init__(self, setters: list[Setter], callers_limit: int | None = None) -> None:
        self._limit_setters = setters
        self._callers_limit = callers_limit

    def __enter__(self) -> int | None:
        self._previous = [(set_limit, set_limit(1)) for set_limit in self._limit_setters]
        return self._callers_limit

    def __exit__(self, *_: object) -> None:
        for set_limit, previous in reversed(self._previous):
            set_limit(previous)


def _hold_process_wide_limits() -> _Held:
    return _Held(_setters(per_thread=False), _callers_limit())


_held_in_the_process = SharedContext(_hold_process_wide_limits)


def _callers_limit() -> int | None:
    """The fewest threads that a BLAS or OpenMP library may use; without one, the environment's."""
    limits = [library.num_threads for library in _libraries()]
    names = _VARIABLES[:1] if limits else _VARIABLES
    settings = [os.environ.get(name, "").split(",")[0] for name in names]
    requested = [int(setting) for setting in settings if setting.isdecimal()]
    return min(filter(None, limits + requested), default=None)


@cache
def _libraries() -> list[LibController]:
    return list(ThreadpoolController().lib_controllers)


@cache
def _setters(*, per_thread: bool) -> list[Setter]:
    libraries = [library for library in _libraries() if library.user_api == "blas"]
    with _probing_lock:
        return [_setter(library) for library in libraries if _is_per_thread(library) == per_thread]


def _setter(library: LibController) -> Setter:
    """The library's own function where threadpoolctl's would not restore the caller's state."""
    if library.internal_api == "mkl" and hasattr(library.dynlib, "MKL_Set_Num_Threads_Local"):
        # This returns 0 if the thread had no limit of its own, and 0 makes it follow the global
        # limit again. Setting the former number of threads would mask the global limit for good.
        return cast(Setter, library.dynlib.MKL_Set_Num_Threads_Local)
    set_limit = library.set_num_threads
    if _is_openblas_without_openmp(library):
        # From 3.8 on, threadpoolctl ignores all threads but the first that has set this limit.
        for prefix, suffix in product(_OPENBLAS_PREFIXES, _OPENBLAS_SUFFIXES):
            name = f"{prefix}openblas_set_num_threads{suffix}"
            set_limit = getattr(library.dynlib, name, set_limit)
    return partial(_swap, library, set_limit)


def _swap(library: LibController, set_limit: Callable[[int], object], limit: int) -> int:
    previous: int = library.num_threads
    set_limit(limit)
    return previous


def _is_openblas_without_openmp(library: LibController) -> bool:
    return bool(library.internal_api == "openblas" and library.threading_layer != "openmp")


@cache
def _is_per_thread(library: LibController) -> bool:
    """Whether a limit that another thread sets leaves that of this thread unchanged."""
    if _is_openblas_without_openmp(library):
        return False
    set_limit = _setter(library)
    before = library.num_threads
    other = threading.Thread(target=set_limit, args=(2 if before == 1 else 1,))
    other.start()
    other.join()
    if library.num_threads == before:
        return True
    set_limit(before)
    return False
