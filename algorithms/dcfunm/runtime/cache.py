"""The library's one cache: it computes each value once, and drops large ones if memory is short."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

from dcfunm.runtime.machine import fits_in_memory

T = TypeVar("T")

# The values of one cache take at most this fraction of the free memory.
_MEMORY_FRACTION = 1 / 4
_MISSING = object()
_BOOKKEEPING = object()


class Cache:
    """Values by key. Of two threads that ask for a missing value, one waits for the other."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, threading.Lock] = {}
        # The sizes of the values that may be dropped, from the least recently used on.
        self._bytes: dict[Hashable, float] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._values

    def get(
        self, key: Hashable, compute: Callable[[], T], size: Callable[[T], float] | None = None
    ) -> T:
        """The value of `compute()`, from now or from an earlier call with this key.

        `size` gives the bytes of a value that may be dropped later. Without it, the value stays.
        """
        with self._lock_for(key):
            value = self._values.get(key, _MISSING)
            if value is _MISSING:
                value = self._values[key] = compute()
                if size:
                    self._make_room_for(key, size(value))
            elif size:
                self._mark_as_used(key)
        return cast(T, value)

    def _lock_for(self, key: Hashable) -> threading.Lock:
        return self._locks.get(key) or self._locks.setdefault(key, threading.Lock())

    def _mark_as_used(self, key: Hashable) -> None:
        with self._lock_for(_BOOKKEEPING):
            if key in self._bytes:
                self._bytes[key] = self._bytes.pop(key)

    def _make_room_for(self, key: Hashable, size: float) -> None:
        with self._lock_for(_BOOKKEEPING):
            self._bytes[key] = size
            total = sum(self._bytes.values())
            while self._bytes and not fits_in_memory(total / _MEMORY_FRACTION):
                oldest = next(iter(self._bytes))
                total -= self._bytes.pop(oldest)
                self._values.pop(oldest, None)
                self._locks.pop(oldest, None)


def nominal_size(value: object) -> float:
    """The `size` of a fit or a plan: one megabyte, so that a cache cannot fill up with them."""
    return 2**20


def is_computed(owner: object, name: str) -> bool:
    """Whether the `functools.cached_property` of this name has been evaluated."""
    return name in vars(owner)
