"""What a figure is made of, and its numbers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from dcfunm.kernels.arrays import Array
from dcfunm_paper.measuring.cell import Cell, Code, label_of
from dcfunm_paper.measuring.points import Point
from dcfunm_paper.measuring.records import Record
from dcfunm_paper.measuring.tolerance import Accuracy
from dcfunm_paper.outputs.differences import Differences


@dataclass(frozen=True)
class Figure:
    """Cells, and the plotted numbers as a function of their records by name.

    Numbers without a `caption` are not drawn, and only serve claims. `methods` names the labels.
    `tuned` is as for a table.
    """

    cells: Sequence[Cell]
    points: Callable[[Mapping[str, Record]], Iterable[Point]]
    caption: str = ""
    methods: Mapping[str, str] = field(default_factory=dict)
    accuracy: Accuracy = field(default_factory=Accuracy)
    differences: Differences = field(default_factory=dict)
    tuned: Mapping[Code, Code] = field(default_factory=dict)

    def with_cells(self, change: Callable[[Cell], Cell]) -> "Figure":
        """The same figure of changed cells."""
        return replace(self, cells=list(map(change, self.cells)))

    def outputs(self, name: str) -> list[str]:
        """Its files."""
        images = [f"figures/{name}.pdf", f"figures/{name}.png"] if self.caption else []
        return [f"results/{name}.csv", *images]


def from_study(name: str, caption: str, study: Code, size: int, **parameters: object) -> Figure:
    """The figure whose points one study computes."""
    cell = Cell(f"{name}/{study.__name__}", None, size, study, parameters, timed=False)
    return Figure([cell], lambda records: records[cell.name]["details"]["points"], caption)


def timed_points(records: Mapping[str, Record]) -> Iterable[Point]:
    """Time against size for each label, with the shortest and the longest run."""
    for name, record in records.items():
        if record["status"] == "ok":
            point = {"panel": "time", "series": label_of(name), "x": record["size"]}
            spread = {"low": min(record["times"]), "high": max(record["times"])}
            yield point | {"y": record["time"]} | spread


class Numbers:
    """The lines of `results/figureN.csv`."""

    def __init__(self, lines: pd.DataFrame) -> None:
        self._lines = lines

    def of(self, panel: str, series: str, *columns: str) -> Array:
        """The named columns of one series, as the rows of an array; NaN where they are blank."""
        lines = self._lines[(self._lines.panel == panel) & (self._lines.series == series)]
        return lines.reindex(columns=columns).to_numpy(float).T

    def series(self, panel: str) -> list[str]:
        """The names of a panel's series, in their order."""
        return list(self._lines.series[self._lines.panel == panel].unique())

    def curve(self, panel: str, series: str) -> Array:
        """x and y."""
        return self.of(panel, series, "x", "y")

    def rectangles(self, panel: str, series: str) -> Array:
        """One row (top, bottom, left, right) for each."""
        return self.of(panel, series, "top", "bottom", "left", "right").T

    def texts(self, panel: str, series: str) -> list[str]:
        """The column `text` of one series."""
        lines = self._lines[(self._lines.panel == panel) & (self._lines.series == series)]
        return list(lines.get("text", ()))

    def summary(self, name: str) -> float:
        """A single number; NaN if it was not measured."""
        return float(next(iter(self.of("summary", name, "value")[0]), np.nan))
