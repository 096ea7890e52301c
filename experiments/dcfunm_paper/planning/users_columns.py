"""A user's methods as further columns of one of the paper's tables."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from dcfunm_paper.columns.users_method import UsersMethods, users_cell
from dcfunm_paper.measuring.cell import Cell, label_of, row_of
from dcfunm_paper.outputs.table import Column, Row, Table, time_and_error

# What can be taken from each kind of result, in the order of preference.
_DERIVABLE_FROM = {"matrix": ("matrix", "diagonal", "trace"), "diagonal": ("diagonal", "trace")}


def with_users_columns(table: Table, methods: UsersMethods) -> Table:
    """Raises ValueError for a method that does not compute what the table does."""
    for name, method in methods.items():
        table = _with_method(table, name, method)
    return table


def _with_method(table: Table, name: str, method: Mapping[str, Any]) -> Table:
    """A row may hold several problems. The first gets the plain name, and the others a suffix."""
    wanted = _quantity_for(table, name, method["wanted"])
    # These columns are shown only in place of others whose graph is missing.
    stand_ins = {column.label for column in table.columns if column.stand_in}
    columns: dict[str, list[Column]] = {}
    rows = []
    for row in table.rows:
        cells = dict(row.cells)
        for position, (label, template) in enumerate(_template_cells(row, wanted)):
            suffix = label_of(row_of(template.name)) if position else ""
            key = f"{name}_{suffix}" if suffix else name
            cells[key] = users_cell(f"{row_of(template.name)}/{name}", method, template, None)
            pair = time_and_error(key, f"{name} {suffix}".strip(), race=None)
            columns[key] = [replace(column, stand_in=label in stand_ins) for column in pair]
        rows.append(replace(row, cells=cells))
    added = [column for pair in columns.values() for column in pair]
    taken = {cell.label for cell in table.cells} | {column.name for column in table.columns}
    if taken & {name, *(column.name for column in added)}:
        raise ValueError(f"methods.{name}: {table.title} has a column of this name; choose another")
    return replace(table, columns=[*table.columns, *added], rows=rows)


def _quantity_for(table: Table, name: str, returned: str) -> str:
    named = {str(cell.parameters["wanted"]) for cell in table.cells if "wanted" in cell.parameters}
    computed = named or {"matrix"}
    for wanted in _DERIVABLE_FROM.get(returned, (returned,)):
        if wanted in computed:
            return wanted
    raise ValueError(
        f"methods.{name}: {table.title} needs wanted: {' or '.join(sorted(computed))}, "
        f"but the method has wanted: {returned}"
    )


def _template_cells(row: Row, wanted: str) -> Iterator[tuple[str, Cell]]:
    """For each problem of the row, the first cell that computes this quantity to a tolerance."""
    problems = set()
    for label, cell in row.cells.items():
        is_template = cell.parameters.get("wanted", "matrix") == wanted and "tol" in cell.parameters
        if is_template and row_of(cell.name) not in problems:
            problems.add(row_of(cell.name))
            yield label, cell
