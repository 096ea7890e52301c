"""What a figure is made of, and its numbers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dcfunm.kernels.arrays import Array
from dcfunm_paper.measuring.cell import Cell, Code
from dcfunm_paper.measuring.points import Point
from dcfunm_paper.measuring.records import Record


@dataclass(frozen=True)
class Figure:
    """Cells, and the plotted numbers as a function of their records by name.

    Numbers that are not `drawn` only serve claims.
    """

    cells: Sequence[Cell]
    points: Callable[[Mapping[str, Record]], Iterable[Point]]
    drawn: bool = True

    def outputs(self, name: str) -> list[str]:
        """Its files."""
        images = [f"figures/{name}.pdf", f"figures/{name}.png"]
        return [f"results/{name}.csv", *images * self.drawn]


def from_study(name: str, study: Code, size: int, **parameters: object) -> Figure:
    """The figure whose points one study computes."""
    cell = Cell(f"{name}/{study.__name__}", None, size, study, parameters, timed=False)
    return Figure([cell], lambda records: records[cell.name]["details"]["points"])


class Numbers:
    """The lines of `results/figureN.csv`."""

    def __init__(self, lines: pd.DataFrame) -> None:
        self._lines = lines

    def of(self, panel: str, series: str, *columns: str) -> Array:
        """The named columns of one series, as the rows of an array; NaN where they are blank."""
        lines = self._lines[(self._lines.panel == panel) & (self._lines.series == series)]
        return lines.reindex(columns=columns).to_numpy(float).T

    def curve(self, panel: str, series: str) -> Array:
        """x and y."""
        return self.of(panel, series, "x", "y")

    def rectangles(self, panel: str, series: str) -> Array:
        """One row (top, bottom, left, right) for each."""
        return self.of(panel, series, "top", "bottom", "left", "right").T

    def summary(self, name: str) -> float:
        """A single number; NaN if it was not measured."""
        return float(next(iter(self.of("summary", name, "value")[0]), np.nan))
