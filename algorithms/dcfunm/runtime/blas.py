"""The number of threads that BLAS may use."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS before the controller looks for it)
from threadpoolctl import LibController, ThreadpoolController

from dcfunm.runtime.shared import SharedContext

_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_looking = threading.Lock()


@contextmanager
def held_to_one_thread() -> Iterator[int | None]:
    """Calls from any threads may overlap. Yields the limit that the caller had set."""
    with _held_in_the_process() as callers_limit, held_in_this_thread():
        yield callers_limit


@contextmanager
def held_in_this_thread() -> Iterator[None]:
    """For a library whose limit is each thread's own, as one on OpenMP."""
    with _held(_blas(per_thread=True)):
        yield


@contextmanager
def released_to(threads: int) -> Iterator[None]:
    """For a while, in a thread that holds BLAS."""
    libraries = _blas(per_thread=True) + _blas(per_thread=False)
    _set(libraries, [threads] * len(libraries))
    try:
        yield
    finally:
        _set(libraries, [1] * len(libraries))


@contextmanager
def _in_the_process() -> Iterator[int | None]:
    callers_limit = _callers_limit([library.num_threads for library in _libraries()])
    with _held(_blas(per_thread=False)):
        yield callers_limit


@contextmanager
def _held(libraries: Sequence[LibController]) -> Iterator[None]:
    limits = [library.num_threads for library in libraries]
    _set(libraries, [1] * len(libraries))
    try:
        yield
    finally:
        _set(libraries, limits)


def _set(libraries: Sequence[LibController], limits: Sequence[int]) -> None:
    for library, limit in zip(libraries, limits, strict=True):
        # From 3.8 on, threadpoolctl's own setter obeys only the thread that used it first.
        getattr(library, "_real_set_num_threads", library.set_num_threads)(limit)


def _callers_limit(limits: list[int]) -> int | None:
    """The fewest threads that a BLAS or OpenMP library may use; without one, the environment's."""
    names = _VARIABLES[:1] if limits else _VARIABLES
    settings = [os.environ.get(name, "").split(",")[0] for name in names]
    requested = [int(setting) for setting in settings if setting.isdecimal()]
    return min(filter(None, limits + requested), default=None)


@cache
def _libraries() -> list[LibController]:
    return list(ThreadpoolController().lib_controllers)


@cache
def _blas(*, per_thread: bool) -> list[LibController]:
    libraries = [library for library in _libraries() if library.user_api == "blas"]
    with _looking:
        return [library for library in libraries if _is_per_thread(library) == per_thread]


@cache
def _is_per_thread(library: LibController) -> bool:
    """That depends on its build and on threadpoolctl's version, so another thread tries it."""
    if library.internal_api == "openblas" and library.threading_layer != "openmp":
        return False
    before = library.num_threads
    other = threading.Thread(target=_set, args=([library], [2 if before == 1 else 1]))
    other.start()
    other.join()
    is_unmoved = library.num_threads == before
    _set([library], [before])
    return bool(is_unmoved)


_held_in_the_process = SharedContext(_in_the_process)
