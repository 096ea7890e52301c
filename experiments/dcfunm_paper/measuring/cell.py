"""A cell: one method on one problem, measured by one job."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, TypeVar

Facts = Mapping[str, object]
Code = Callable[..., Any]
C = TypeVar("C", bound=Code)

_MEMORY: dict[Code, Callable[[int], int]] = {}


class RefusedError(Exception):
    """The method does not apply to a user's matrix. The message says why."""


@dataclass(frozen=True)
class Measured:
    """A matrix, a diagonal or a trace, and facts for the record."""

    value: Any
    details: Facts = field(default_factory=dict)


Timed = Callable[[], Measured]


@dataclass(frozen=True)
class Cell:
    """`problem(size, seed)` builds the matrix, and `runner(problem, **parameters)` what is timed.

    Without a problem, `runner(size, seed, **parameters)` is a study, which returns
    the record's details. A `source` file takes the place of the size. The error is taken against
    the first of the `references` that ran. The record keeps the first `sample` diagonal entries.
    A cell that is not `timed` runs once, beside other jobs. A call that takes over `time_limit`
    seconds is stopped. Edits to the `unused` modules, which it imports, do not run it again.
    """

    name: str
    problem: Code | None
    size: int
    runner: Code
    parameters: Facts = field(default_factory=dict)
    references: tuple[Cell, ...] = ()
    source: str | None = None
    sample: int = 0
    problem_options: Facts = field(default_factory=dict)
    timed: bool = True
    time_limit: float | None = None
    unused: tuple[str, ...] = ()

    @property
    def record_file(self) -> str:
        """Where its record is written."""
        return f"results/records/{self.name}.json"

    @property
    def reference_files(self) -> list[str]:
        """The results of its references."""
        return [f"results/values/{reference.name}.npz" for reference in self.references]

    @property
    def source_files(self) -> list[str]:
        """The matrix file that it reads, if any."""
        return [self.source] if self.source else []

    @property
    def modules(self) -> list[str]:
        """The code that computes it."""
        return [code.__module__ for code in (self.problem, self.runner) if code]

    @property
    def bytes_needed(self) -> int:
        """What the runner declares; 0 if its needs are small."""
        return _MEMORY[self.runner](self.size) if self.runner in _MEMORY else 0

    def as_json(self) -> dict[str, object]:
        """What its job needs of it, with each function by name."""
        terms = {
            key: value for key, value in vars(self).items() if key not in ("references", "unused")
        }
        codes = {"problem": self.problem, "runner": self.runner}
        return terms | {key: f"{f.__module__}:{f.__name__}" for key, f in codes.items() if f}

    @classmethod
    def from_json(cls, terms: Mapping[str, Any]) -> Cell:
        """The inverse of `as_json`."""
        names = {key: terms[key].split(":") for key in ("problem", "runner") if terms[key]}
        codes = {key: getattr(import_module(module), name) for key, (module, name) in names.items()}
        return cls(**{**terms, **codes})


def needs(memory: Callable[[int], int]) -> Callable[[C], C]:
    """Declare the bytes that a runner needs at each size, so that it is skipped without them."""

    def declare(runner: C) -> C:
        _MEMORY[runner] = memory
        return runner

    return declare
