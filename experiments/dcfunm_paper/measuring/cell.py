"""A cell: one method on one problem, measured by one job."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, TypeVar

from dcfunm_paper.locations import RESULTS

Facts = Mapping[str, object]
Code = Callable[..., Any]
C = TypeVar("C", bound=Code)
Wanted = Literal["matrix", "diagonal", "trace"]
Seed = int | Literal["paper"]
# The setting `poles`: numbers, or texts such as "inf" and "1+2j". None leaves the usual poles.
PoleList = Sequence[float | str] | None

PUBLISHED = "published"
# These end the name of a twin: a cell that repeats another with or without our shortcuts.
TUNED_TWIN, PUBLISHED_TWIN = TWINS = "_tuned", "_published"
_MEMORY: dict[Code, Callable[[int], int]] = {}
_VARIANTS: dict[Code, str] = {}
_PAPERS_DRAWS: dict[Code, Callable[[int], bool]] = {}


class RefusedError(Exception):
    """The method does not apply to a user's matrix. The message says why."""


class FailedError(Exception):
    """The method has returned something that has no error to measure. The message says what."""


@dataclass(frozen=True)
class Measured:
    """A matrix, a diagonal or a trace, and facts for the record."""

    value: Any
    details: Facts = field(default_factory=dict)


Timed = Callable[[], Measured]


@dataclass(frozen=True)
class Staged:
    """A timed call with two steps that are not: `reset` before each run, and `accept` after all."""

    run: Timed
    reset: Callable[[], None] = lambda: None
    accept: Callable[[Measured], Measured] = lambda result: result

    def __call__(self) -> Measured:
        self.reset()
        return self.accept(self.run())


def with_poles(parameters: Facts, poles: PoleList) -> dict[str, object]:
    """A cell's parameters with the setting `poles`, which its runner finds in the problem."""
    return {**parameters} if poles is None else {**parameters, "poles": list(poles)}


def with_facts(run: Timed, **facts: object) -> Timed:
    """The same call, with more details for its record."""

    def extended() -> Measured:
        measured = run()
        return Measured(measured.value, {**measured.details, **facts})

    return extended


@dataclass(frozen=True)
class Cell:
    """`problem(size, seed)` builds the matrix, and `runner(problem, **parameters)` what is timed.

    Without a problem, `runner(size, seed, **parameters)` is a study, which returns
    the record's details. A `source` file takes the place of the size. The error is taken against
    the first of the `references` that ran. The record keeps the first `sample` diagonal entries.
    A cell that is not `timed` runs once, beside other jobs. A call that takes over `time_limit`
    seconds is stopped. Edits to the `unused` modules, which it imports, do not run it again.
    It works on `threads` threads, by default on all. Its files are in the results `folder`, and
    there on a `shelf` if another scale has a different cell of this name. If it runs a user's
    method, `user_code` is a digest of that.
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
    seed: Seed = 0
    threads: int | None = None
    folder: str = RESULTS
    shelf: str = ""
    user_code: str = ""

    @property
    def label(self) -> str:
        """What tells it from the other cells of its row."""
        return label_of(self.name)

    @property
    def key(self) -> str:
        """Its name in paths."""
        return f"{self.shelf}/{self.name}" if self.shelf else self.name

    @property
    def variant(self) -> str | None:
        """The word that tells its runner from another of the same name, or from an earlier one."""
        return _VARIANTS.get(self.runner)

    @property
    def has_papers_draw(self) -> bool:
        """Whether its problem is random, and knows the paper's random numbers at this size."""
        return self.problem in _PAPERS_DRAWS and _PAPERS_DRAWS[self.problem](self.size)

    @property
    def varies_with(self) -> str:
        """What makes its result differ by chance from the paper's; empty if nothing does."""
        if "metis_seed" in self.parameters:
            return "METIS"
        if self.problem in _PAPERS_DRAWS and self.seed != "paper":
            return "random draws"
        return ""

    @property
    def identity(self) -> dict[str, object]:
        """What its record says of the computation."""
        identity: dict[str, object] = {
            "name": self.name,
            "problem": self.problem and self.problem.__name__,
            "size": self.size,
            "runner": self.runner.__name__,
            "variant": self.variant,
            "parameters": self.parameters,
            "seed": self.seed,
        }
        if self.problem_options:
            identity |= {"source": self.source, "problem_options": self.problem_options}
        if self.user_code:
            identity["user_code"] = self.user_code
        return identity

    @property
    def has_users_matrix(self) -> bool:
        """Whether its matrix is one under the key `matrices`."""
        return bool(self.problem_options)

    @property
    def record_file(self) -> str:
        """Where its record is written."""
        return f"{self.folder}/records/{self.key}.json"

    @property
    def has_record(self) -> bool:
        """Whether that file exists."""
        return Path(self.record_file).exists()

    @property
    def value_file(self) -> str:
        """Where its result is kept, if it is a reference."""
        return f"{self.folder}/values/{self.key}.npz"

    @property
    def reference_files(self) -> list[str]:
        """The results of its references."""
        return [reference.value_file for reference in self.references]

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
        left_out = "references", "unused", "folder", "shelf"
        terms = {key: value for key, value in vars(self).items() if key not in left_out}
        codes = {"problem": self.problem, "runner": self.runner}
        return terms | {key: f"{f.__module__}:{f.__name__}" for key, f in codes.items() if f}

    @classmethod
    def from_json(cls, terms: Mapping[str, Any]) -> Cell:
        """The inverse of `as_json`."""
        names = {key: terms[key].split(":") for key in ("problem", "runner") if terms[key]}
        codes = {key: getattr(import_module(module), name) for key, (module, name) in names.items()}
        return cls(**{**terms, **codes})


def label_of(name: str) -> str:
    """The last part of a cell's name."""
    return name.rpartition("/")[2]


def row_of(name: str) -> str:
    """The rest of it, which the cells on one problem share."""
    return name.rpartition("/")[0]


def needs(memory: Callable[[int], int]) -> Callable[[C], C]:
    """Declare the bytes that a runner needs at each size, so that it is skipped without them."""

    def declare(runner: C) -> C:
        _MEMORY[runner] = memory
        return runner

    return declare


def variant(word: str) -> Callable[[C], C]:
    """Declare a runner's `variant`, so that no record of another computation counts as its own."""

    def declare(runner: C) -> C:
        _VARIANTS[runner] = word
        return runner

    return declare


def as_published(runner: C) -> C:
    """Declare that a runner takes the published steps."""
    return variant(PUBLISHED)(runner)


def papers_draw(is_known: Callable[[int], bool]) -> Callable[[C], C]:
    """Declare the sizes at which a problem takes the seed "paper"."""

    def declare(problem: C) -> C:
        _PAPERS_DRAWS[problem] = is_known
        return problem

    return declare
