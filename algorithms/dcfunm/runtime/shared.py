"""A setting of the whole process that overlapping calls share."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Generic, Self, TypeVar

T = TypeVar("T")


class SharedContext(Generic[T]):
    """Of several threads, the first enters the context and the last leaves it."""

    def __init__(self, context: Callable[[], AbstractContextManager[T]]) -> None:
        self._context = context
        self._lock = threading.Lock()
        self._holders = 0

    def __call__(self) -> Self:
        return self

    def __enter__(self) -> T:
        with self._lock:
            if self._holders == 0:
                self._entered = self._context()
                self._value = self._entered.__enter__()
            self._holders += 1
            return self._value

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                self._entered.__exit__(None, None, None)
