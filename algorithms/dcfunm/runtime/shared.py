"""A setting of the whole process that overlapping calls share."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Generic, TypeVar

T = TypeVar("T")


class SharedContext(Generic[T]):
    """Of several threads, the first enters the context and the last leaves it."""

    def __init__(self, context: Callable[[], AbstractContextManager[T]]) -> None:
        self._context, self._entered = context, ExitStack()
        self._lock, self._holders = threading.Lock(), 0

    @contextmanager
    def __call__(self) -> Iterator[T]:
        with self._lock:
            if self._holders == 0:
                self._value = self._entered.enter_context(self._context())
            self._holders += 1
        try:
            yield self._value
        finally:
            with self._lock:
                self._holders -= 1
                if self._holders == 0:
                    self._entered.close()
