"""One experiment of one run: all that another process needs to find its cells and records."""

from __future__ import annotations

import inspect
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property

from dcfunm_paper.locations import RESULTS
from dcfunm_paper.measuring.cell import TWIN, Cell, Facts, row_of
from dcfunm_paper.measuring.records import Record, read_records
from dcfunm_paper.outputs.figure import Figure
from dcfunm_paper.outputs.table import Table
from dcfunm_paper.planning.catalogue import module


@dataclass(frozen=True)
class Declaration:
    """The row nearest to the size `both_ways` is also timed without shortcuts.

    The cells that are `shelved` keep their files apart, under the name of the scale. So do the
    rematches, if the experiment's own name is among them.
    """

    name: str
    settings: Facts
    scale: str = "paper"
    seed: int = 0
    shortcuts: bool = True
    both_ways: int | None = None
    folder: str = RESULTS
    shelved: Sequence[str] = ()

    @cached_property
    def layout(self) -> Table | Figure:
        """What the experiment's `declare` makes of its settings."""
        layout: Table | Figure = module(self.name).declare(**self.settings)
        return layout.with_cells(self._in_this_run)

    @cached_property
    def cells(self) -> list[Cell]:
        """Those of the layout, and their twins."""
        row = self.row_near(self.both_ways) if self.both_ways and self.shortcuts else []
        twins = [
            self._in_this_run(replace(_without_shortcuts(cell), name=cell.name + TWIN))
            for cell in row
            if _has_shortcuts(cell)
        ]
        return [*self.layout.cells, *twins]

    @property
    def rematch_file(self) -> str:
        """Where the rounds of its races are."""
        shelf = f"{self.scale}/" if self.name in self.shelved else ""
        return f"{self.folder}/rematches/{shelf}{self.name}.json"

    def row_near(self, size: int) -> list[Cell]:
        """The cells of the row that is nearest in size, with no need of a dense baseline."""
        nearest = min(self.layout.cells, key=lambda cell: max(cell.size / size, size / cell.size))
        return [
            replace(cell, references=tuple(other for other in cell.references if not other.timed))
            for cell in self.layout.cells
            if row_of(cell.name) == row_of(nearest.name)
        ]

    def assessed(self, cells: Iterable[Cell]) -> dict[str, Record]:
        """The records of these of its cells, with their accuracy."""
        return self.layout.accuracy.assessed(read_records(cells))

    def _in_this_run(self, cell: Cell) -> Cell:
        if not self.shortcuts and _has_shortcuts(cell):
            cell = _without_shortcuts(cell)
        return replace(
            cell,
            seed=self.seed,
            folder=self.folder,
            shelf=self.scale if cell.name in self.shelved else "",
            references=tuple(map(self._in_this_run, cell.references)),
        )


def as_argument(declarations: Iterable[Declaration]) -> str:
    """For a job's command line."""
    return json.dumps([asdict(declaration) for declaration in declarations])


def from_argument(text: str) -> list[Declaration]:
    """The inverse of `as_argument`."""
    return [Declaration(**terms) for terms in json.loads(text)]


def _has_shortcuts(cell: Cell) -> bool:
    return "shortcuts" in inspect.signature(cell.runner).parameters


def _without_shortcuts(cell: Cell) -> Cell:
    return replace(cell, parameters={**cell.parameters, "shortcuts": False})
