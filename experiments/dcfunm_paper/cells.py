"""A cell: one method on one problem, measured by one job."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Cell:
    """`problem` and `runner` name modules in `problems` and `runners`.

    Without a problem, `runner` names a module in `studies`, which is not timed. `source` is the
    file of a matrix that is not generated. The error is taken against the first of the
    `references` that ran. The record keeps the first `sample` entries of a diagonal.
    """

    name: str
    problem: str | None
    size: int
    runner: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    references: tuple[Cell, ...] = ()
    source: str | None = None
    sample: int = 0
    problem_options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def record_file(self) -> str:
        """Where its record is written."""
        return f"results/records/{self.name}.json"

    @property
    def gives_matrix(self) -> bool:
        """Whether its result, as a reference, is too large to keep."""
        small = self.problem == "graph" or self.parameters.get("diagonal", False)
        return not small and self.parameters.get("wanted", "matrix") == "matrix"

    @property
    def reference_files(self) -> list[str]:
        """The results of its references."""
        return [f"results/values/{reference.name}.npy" for reference in self.references]

    @property
    def source_files(self) -> list[str]:
        """The matrix file that it reads, if any."""
        return [self.source] if self.source else []

    @property
    def modules(self) -> list[str]:
        """The code that computes it."""
        if self.problem is None:
            return [f"studies.{self.runner}"]
        return [f"problems.{self.problem}", f"runners.{self.runner}"]
