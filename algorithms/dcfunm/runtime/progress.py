"""A progress bar that the methods advance without knowing whether it is shown."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

_advance: ContextVar[Callable[[float], None] | None] = ContextVar("advance", default=None)


def progress_bar(
    label: str, rows: int, shown: bool, unit: str = "row"
) -> AbstractContextManager[None]:
    """Count the rows that a method has finished, on standard error."""
    return _shown_bar(label, rows, unit) if shown else nullcontext()


@contextmanager
def _shown_bar(label: str, rows: int, unit: str) -> Iterator[None]:
    from tqdm.auto import tqdm  # slow to load, and seldom needed

    with tqdm(desc=label, total=rows, unit=unit, unit_scale=unit == "row") as bar:
        lock = threading.Lock()

        def update(count: float) -> None:
            with lock:
                bar.update(min(count, rows - bar.n))

        token = _advance.set(update)
        try:
            yield
            update(rows)
        finally:
            _advance.reset(token)


def advance(rows: float) -> None:
    """Report that this many more rows are done."""
    update = _advance.get()
    if update:
        update(rows)
