"""One experiment of one run: all that another process needs to find its cells and records."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

from dcfunm_paper.columns.users_method import UsersMethods
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.rematches import read_rematches
from dcfunm_paper.locations import RESULTS
from dcfunm_paper.measuring.cell import PUBLISHED_TWIN, TUNED_TWIN, Cell, Facts, Seed, row_of
from dcfunm_paper.measuring.comparable import with_comparability
from dcfunm_paper.measuring.records import Record, read_record, read_records
from dcfunm_paper.outputs.figure import Figure
from dcfunm_paper.outputs.table import Table
from dcfunm_paper.planning.catalogue import module
from dcfunm_paper.planning.users_columns import with_users_columns

# The folder, among the rematches, of the races with and without shortcuts.
TWIN_RACES = "shortcuts"


@dataclass(frozen=True)
class Declaration:
    """The row nearest to the size `both_ways` has twins, for the target `shortcuts`.

    The cells that are `shelved` keep their files apart, under the name of the scale. So do the
    rematches, if the experiment's own name is among them. `has_variants` is false for a run of a
    release that had only the tuned runners; such a run is shown, but never continued.
    The user's `methods` are in the `shown` table, but not in the `layout`, on which the paper is
    judged.
    """

    name: str
    settings: Facts
    scale: str = "paper"
    seed: Seed = "paper"
    shortcuts: bool = False
    both_ways: int | None = None
    folder: str = RESULTS
    shelved: Sequence[str] = ()
    has_variants: bool = True
    methods: UsersMethods = field(default_factory=dict)

    @cached_property
    def layout(self) -> Table | Figure:
        """What the experiment's `declare` makes of its settings, with this run's runners."""
        tuned = self.shortcuts or not self.has_variants
        return self._declared.with_cells(
            lambda cell: self._in_this_run(self._tuned(cell) if tuned else cell)
        )

    @cached_property
    def shown(self) -> Table | Figure:
        """The layout with the columns of the user's methods."""
        if not self.methods or not isinstance(self.layout, Table):
            return self.layout
        return with_users_columns(self.layout, self.methods).with_cells(self._in_this_run)

    @cached_property
    def twins(self) -> list[Cell]:
        """The cells that repeat a row with our shortcuts, or without them if this run has them."""
        row = self.row_near(self.both_ways) if self.both_ways else []
        declared = {cell.name: cell.runner for cell in self._declared.cells}
        twins = [
            self._twin(replace(cell, runner=declared[cell.name]))
            for cell in row
            if declared[cell.name] in self._declared.tuned
        ]
        return twins if self.has_variants else [twin for twin in twins if twin.has_record]

    @property
    def cells(self) -> list[Cell]:
        """The cells that are shown, and the twins."""
        return [*self.shown.cells, *self.twins]

    @property
    def twinned_row(self) -> list[Cell]:
        """The twins, and the other cells of their row."""
        rows = {row_of(twin.name) for twin in self.twins}
        return [cell for cell in [*self.layout.cells, *self.twins] if row_of(cell.name) in rows]

    @property
    def rematch_file(self) -> str:
        """Where the rounds of its races are."""
        return f"{self._rematch_folder}/{self.name}.json"

    @property
    def twin_rematch_file(self) -> str:
        """Where the rounds of its twins' races are. Earlier releases kept them with the others."""
        return f"{self._rematch_folder}/{TWIN_RACES}/{self.name}.json"

    def row_near(self, size: int) -> list[Cell]:
        """The cells of the row that is nearest in size, with no need of a dense baseline."""
        nearest = min(self.layout.cells, key=lambda cell: max(cell.size / size, size / cell.size))
        return [
            replace(cell, references=tuple(other for other in cell.references if not other.timed))
            for cell in self.layout.cells
            if row_of(cell.name) == row_of(nearest.name)
        ]

    def assessed(self, cells: Iterable[Cell]) -> dict[str, Record]:
        """The records of these of its cells, with their accuracy and their comparability."""
        return with_comparability(self.name, self.layout.accuracy.assessed(read_records(cells)))

    def evidence(self) -> Evidence:
        """The records of the layout's cells, without the rounds of any race."""
        return Evidence(self.name, self.layout, self.settings, self.assessed(self.layout.cells))

    def evidence_with_rounds(self) -> Evidence:
        """The records of the layout's cells, and the rounds of their races."""
        return replace(self.evidence(), rematches=read_rematches(self.rematch_file))

    def evidence_with_twins(self) -> Evidence:
        """The records and the rounds of the twinned row."""
        rematches = read_rematches(self.rematch_file) | read_rematches(self.twin_rematch_file)
        records = self.assessed(self.twinned_row)
        return Evidence(self.name, self.layout, self.settings, records, rematches)

    @property
    def _rematch_folder(self) -> str:
        shelf = f"/{self.scale}" if self.name in self.shelved else ""
        return f"{self.folder}/rematches{shelf}"

    @cached_property
    def _declared(self) -> Table | Figure:
        """The layout with the runners of the published steps."""
        layout: Table | Figure = module(self.name).declare(**self.settings)
        return layout

    def _tuned(self, cell: Cell) -> Cell:
        return replace(cell, runner=self._declared.tuned.get(cell.runner, cell.runner))

    def _twin(self, published: Cell) -> Cell:
        """The cell that repeats a published one in the way that this run does not take."""
        if self.shortcuts:
            twin = published if self.has_variants else self._tuned(published)
            return self._in_this_run(replace(twin, name=twin.name + PUBLISHED_TWIN))
        twin = self._tuned(published)
        return self._in_this_run(replace(twin, name=twin.name + TUNED_TWIN))

    def _in_this_run(self, cell: Cell) -> Cell:
        lacks_draw = self.seed == "paper" and not cell.has_papers_draw
        cell = replace(
            cell,
            seed=0 if lacks_draw else self.seed,
            folder=self.folder,
            shelf=self.scale if cell.name in self.shelved else "",
            references=tuple(map(self._in_this_run, cell.references)),
        )
        return cell if self.has_variants else _with_recorded_shortcuts(cell)


def as_argument(declarations: Iterable[Declaration]) -> str:
    """For a job's command line."""
    return json.dumps([asdict(declaration) for declaration in declarations])


def from_argument(text: str) -> list[Declaration]:
    """The inverse of `as_argument`."""
    return [Declaration(**terms) for terms in json.loads(text)]


def _with_recorded_shortcuts(cell: Cell) -> Cell:
    """Before variants, `shortcuts=false` was a parameter of some of the tuned runners."""
    if not cell.has_record:
        return cell
    recorded = read_record(cell.record_file)["parameters"]
    if "shortcuts" not in recorded:
        return cell
    return replace(cell, parameters={**cell.parameters, "shortcuts": recorded["shortcuts"]})
