"""The number of threads that BLAS may use."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import cast

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS before the controller looks for it)
from threadpoolctl import ThreadpoolController

from dcfunm.runtime.shared import SharedContext

_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def limited_to(threads: int) -> AbstractContextManager[object]:
    """For as long as the context lasts."""
    return cast(AbstractContextManager[object], _libraries().limit(limits=threads, user_api="blas"))


@contextmanager
def _one_thread() -> Iterator[int | None]:
    """Yields the limit that the caller had set."""
    limits = {library: library.num_threads for library in _libraries().lib_controllers}
    held = [library for library in limits if library.user_api == "blas"]
    for library in held:
        library.set_num_threads(1)
    try:
        yield _callers_limit(list(limits.values()))
    finally:
        for library in held:
            library.set_num_threads(limits[library])


def _callers_limit(limits: list[int]) -> int | None:
    """The fewest threads that a BLAS or OpenMP library may use; without one, the environment's."""
    names = _VARIABLES[:1] if limits else _VARIABLES
    settings = [os.environ.get(name, "").split(",")[0] for name in names]
    requested = [int(setting) for setting in settings if setting.isdecimal()]
    return min(filter(None, limits + requested), default=None)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


held_to_one_thread = SharedContext(_one_thread)
