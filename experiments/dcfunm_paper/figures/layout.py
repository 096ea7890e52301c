"""What a figure is made of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dcfunm_paper.cells import Cell
from dcfunm_paper.running.records import Record

# A line of the figure's CSV: a panel, a series, and x and y, a rectangle, or a value.
Point = dict[str, Any]


@dataclass(frozen=True)
class Figure:
    """Cells, and the plotted numbers as a function of their records by name."""

    cells: Sequence[Cell]
    points: Callable[[Mapping[str, Record]], Iterable[Point]]

    def outputs(self, name: str) -> list[str]:
        """Its files."""
        return [f"results/{name}.csv", f"figures/{name}.pdf", f"figures/{name}.png"]


def from_study(name: str, study: str, size: int, **parameters: Any) -> Figure:
    """The figure whose points one module of `studies` computes."""
    cell = Cell(f"{name}/{study}", None, size, study, parameters)
    return Figure([cell], lambda records: records[cell.name]["details"]["points"])


def rectangle(panel: str, series: str, top: int, bottom: int, left: int, right: int) -> Point:
    """The rows top ≤ i < bottom and columns left ≤ j < right of a matrix."""
    corners = {"top": int(top), "bottom": int(bottom), "left": int(left), "right": int(right)}
    return {"panel": panel, "series": series, **corners}
