"""The target `scaling`: each table's methods at one size, on 1, 2, 4, … threads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from dcfunm_paper.comparison.evidence import title_of
from dcfunm_paper.measuring.cell import Cell
from dcfunm_paper.outputs.table import SIZE, Column, Row, Table
from dcfunm_paper.planning.declaration import Declaration


def thread_counts(cores: int) -> list[int]:
    """The powers of two below `cores`, and that."""
    return [2**k for k in range((cores - 1).bit_length())] + [cores]


def scaling_table(
    declarations: Sequence[Declaration], sizes: Mapping[str, int], counts: Sequence[int]
) -> Table:
    """One row a method. A cell's `gain` is the time on one thread over its own."""
    columns = [Column("case", "", "Method", "text"), replace(SIZE, group="")]
    for count in counts:
        label, group = str(count), f"{count} thread{'s' if count > 1 else ''}"
        columns.append(Column(f"time_{count}", group, "Time", "time", label, "time"))
        if count > 1:
            columns.append(Column(f"gain_{count}", group, "Gain", "ratio", label, "gain"))
    rows = [row for own in declarations for row in _rows(own, sizes[own.name], counts)]
    return Table("Scaling", "the tables' problems on more and more threads", columns, rows)


def _rows(declaration: Declaration, size: int, counts: Sequence[int]) -> Iterator[Row]:
    shelf = "" if declaration.scale == "paper" else declaration.scale

    def on(cell: Cell, count: int) -> Cell:
        return replace(cell, name=f"scaling/{cell.name}/{count}", threads=count, shelf=shelf)

    for cell in declaration.row_near(size):
        title, method = title_of(declaration.name), declaration.layout.methods[cell.label]
        keys = {"case": f"{title}: {method}", "experiment": declaration.name, "label": cell.label}
        yield Row({**keys, "size": cell.size}, {str(count): on(cell, count) for count in counts})
