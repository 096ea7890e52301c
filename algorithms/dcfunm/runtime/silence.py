"""Silencing a library's warnings from several threads at once."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_lock = threading.Lock()
_saved = ExitStack()
_holders = 0


@contextmanager
def silenced() -> Iterator[None]:
    """The filters are global, so the first thread to enter sets them and the last restores them."""
    global _holders
    with _lock:
        if _holders == 0:
            _saved.enter_context(warnings.catch_warnings(action="ignore"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                _saved.close()
