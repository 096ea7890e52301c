"""What a table is made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from dcfunm_paper.cells import Cell
from dcfunm_paper.running.records import Record


@dataclass(frozen=True)
class Column:
    """The `field` of the record of each row's cell `label`; without a label, one of the row's keys.

    Of a row's times in one `race`, the shortest is bold; in the race "column", the column's
    shortest is. A `stand_in` is shown only if no other time was measured.
    """

    name: str
    group: str
    heading: str
    kind: Literal["text", "count", "ratio", "time", "error"]
    label: str | None = None
    field: str = ""
    race: str | None = None
    stand_in: bool = False


@dataclass(frozen=True)
class Row:
    """The values that name a row, and its cells by label."""

    keys: Mapping[str, int | str]
    cells: Mapping[str, Cell]


@dataclass(frozen=True)
class Table:
    """`remark` gives a sentence for below the table, from the records by cell name."""

    title: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    remark: Callable[[Mapping[str, Record]], str] | None = None

    @property
    def cells(self) -> list[Cell]:
        """The cells whose records it reads."""
        return [cell for row in self.rows for cell in row.cells.values()]

    def outputs(self, name: str) -> list[str]:
        """Its files."""
        return [f"results/{name}.{suffix}" for suffix in ("csv", "md", "tex")]


SIZE = Column("size", "A", "Size", "count")


def time_of(label: str, group: str, race: str | None = "matrix") -> Column:
    """A method's median time."""
    return Column(f"{label}_time", group, "Time", "time", label, "time", race)


def time_and_error(label: str, group: str, race: str | None = "matrix") -> list[Column]:
    """A method's two columns."""
    return [
        time_of(label, group, race),
        Column(f"{label}_err", group, "Err", "error", label, "error"),
    ]


# Bold stays with the fastest of the paper's methods.
AUTO = time_and_error("auto", "auto†", race=None)
