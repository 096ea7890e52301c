"""What a table is made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

from dcfunm_paper.measuring.cell import Cell, Code, Facts
from dcfunm_paper.measuring.tolerance import Accuracy
from dcfunm_paper.outputs.differences import Differences


@dataclass(frozen=True)
class Column:
    """The `field` of the record of each row's cell `label`; without a label, one of the row's keys.

    Of a row's times in one `race`, the shortest is bold; in the race "column", the column's
    shortest is. A `stand_in` is shown only if no other time was measured. `rule` names the rule
    of the comparison, where the `kind` does not. With `unless_repeated`, an error is left out if
    the cell ran the very computation that it is taken against. A record from an earlier release
    may lack the `field`; then its `older_field` is shown, but not compared. `varies_with`
    names what makes its numbers differ by chance from the paper's, where their cell does not tell.
    """

    name: str
    group: str
    heading: str
    kind: Literal["text", "count", "ratio", "time", "error"]
    label: str | None = None
    field: str = ""
    race: str | None = None
    stand_in: bool = False
    rule: str = ""
    unless_repeated: bool = False
    older_field: str = ""
    varies_with: str = ""

    @property
    def title(self) -> str:
        """Its name in a sentence."""
        heading = self.heading.replace("Err", "error")
        heading = heading if heading.startswith("HSS") else heading.lower()
        return f"{self.group.rstrip('†')}, {heading}" if self.group else heading


@dataclass(frozen=True)
class Row:
    """The values that name a row, and its cells by label.

    Rows with the same first key differ in their `case`. Only the rows of one case race each other.
    """

    keys: Mapping[str, int | str]
    cells: Mapping[str, Cell]
    case: str = ""


@dataclass(frozen=True)
class Table:
    """`remark` gives a sentence for below the table, from the frame of its cells.

    `names` calls the cells' labels, where the headings of their columns do not. `tuned` gives,
    for each runner of the published steps, the one that `shortcuts=true` puts in its place.
    The first `key_count` columns tell the rows apart.
    """

    title: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    remark: Callable[[pd.DataFrame], str] | None = None
    accuracy: Accuracy = field(default_factory=Accuracy)
    differences: Differences = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    tuned: Mapping[Code, Code] = field(default_factory=dict)
    key_count: int = 1

    def with_cells(self, change: Callable[[Cell], Cell]) -> "Table":
        """The same table of changed cells."""
        rows = [
            replace(row, cells={label: change(cell) for label, cell in row.cells.items()})
            for row in self.rows
        ]
        return replace(self, rows=rows)

    @property
    def cells(self) -> list[Cell]:
        """The cells whose records it reads."""
        return list({cell.name: cell for row in self.rows for cell in row.cells.values()}.values())

    @property
    def methods(self) -> dict[str, str]:
        """What the cells with each label are called."""
        times = [column for column in self.columns if column.kind == "time"]
        return {
            row.cells[column.label].label: column.group.rstrip("†")
            for row in self.rows
            for column in times
            if column.label and column.label in row.cells
        } | dict(self.names)

    @property
    def keys(self) -> list[str]:
        """What each row is called."""
        pairs = zip(self.first_keys, self.rows, strict=True)
        return [f"{key} ({row.case})" if row.case else key for key, row in pairs]

    @property
    def first_keys(self) -> list[str]:
        """The entries of the first column."""
        return [str(row.keys[self.columns[0].name]) for row in self.rows]

    def outputs(self, name: str) -> list[str]:
        """Its files."""
        return [f"results/{name}.{suffix}" for suffix in ("csv", "md", "tex")]


SIZE = Column("size", "A", "Size", "count", rule="size")


def time_of(label: str, group: str, race: str | None = "matrix") -> Column:
    """A method's time."""
    return Column(f"{label}_time", group, "Time", "time", label, "time", race)


def time_and_error(
    label: str, group: str, race: str | None = "matrix", varies_with: str = ""
) -> list[Column]:
    """A method's two columns."""
    return [
        time_of(label, group, race),
        Column(f"{label}_err", group, "Err", "error", label, "error", varies_with=varies_with),
    ]


def ranks_of(group: str, label: str) -> list[Column]:
    """The rank of a method's result as the paper defines it, and at the tolerance."""
    return [
        Column(
            "rank_f",
            group,
            "HSS rank",
            "count",
            label,
            "stored_rank",
            rule="rank",
            older_field="rank",
        ),
        Column("rank_at_tol", group, "Rank at tol†", "count", label, "rank"),
    ]


# Bold stays with the fastest of the paper's methods.
AUTO = [
    time_of("auto", "auto†", race=None),
    Column("auto_err", "auto†", "Err", "error", "auto", "error", unless_repeated=True),
]


Methods = Mapping[str, tuple[Code, Facts]]


def rows_by_size(
    experiment: str,
    problem: Code,
    sizes: Sequence[int],
    methods: Methods,
    dense: Code,
    dense_up_to: int,
) -> list[Row]:
    """Each method, as label: (runner, parameters), at each size, and the dense one."""
    rows = []
    for size in sizes:
        cells = {}
        if size <= dense_up_to:
            cells["dense"] = Cell(f"{experiment}/{size}/dense", problem, size, dense)
        references = tuple(cells.values())
        for label, method in methods.items():
            cells[label] = Cell(f"{experiment}/{size}/{label}", problem, size, *method, references)
        rows.append(Row({"size": size}, cells))
    return rows
