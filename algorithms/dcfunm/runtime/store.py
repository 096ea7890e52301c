"""Keeping what is dear to compute, within a share of the memory."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from dcfunm.runtime.machine import fits_in_memory

T = TypeVar("T")

# Of the memory that is free, a store takes at most this share.
MEMORY_SHARE = 1 / 4


class Store:
    """Threads may share it. What has not been used for longest makes room first."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._computing: dict[Hashable, threading.Lock] = {}
        self._kept: dict[Hashable, tuple[Any, float]] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._kept

    def get(self, key: Hashable, compute: Callable[[], T], size: Callable[[T], float]) -> T:
        """The kept value, or else a new one of `size` bytes. A second thread waits for it."""
        with self._lock:
            computing = self._computing.setdefault(key, threading.Lock())
        try:
            with computing:
                if (entry := self._used(key)) is None:
                    value = compute()
                    self._keep(key, entry := (value, size(value)))
        finally:
            with self._lock:
                self._computing.pop(key, None)
        kept: T = entry[0]
        return kept

    def _used(self, key: Hashable) -> tuple[Any, float] | None:
        with self._lock:
            if (entry := self._kept.pop(key, None)) is not None:
                self._kept[key] = entry
            return entry

    def _keep(self, key: Hashable, entry: tuple[Any, float]) -> None:
        with self._lock:
            self._kept[key] = entry
            total = sum(size for _, size in self._kept.values())
            while self._kept and not fits_in_memory(total / MEMORY_SHARE):
                total -= self._kept.pop(next(iter(self._kept)))[1]
