"""All that a run has produced, beside what the paper published."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dcfunm_paper.cells import Cell
from dcfunm_paper.declarations import declaring_function
from dcfunm_paper.figures.numbers import Numbers
from dcfunm_paper.locations import PUBLISHED
from dcfunm_paper.running.records import Record, read_records
from dcfunm_paper.tables.entries import Filled, fill
from dcfunm_paper.tables.layout import Table

BOUNDS = Cell("claims/theorem_bounds", None, 512, "theorem_bounds")

Lines = list[dict[str, str]]


@dataclass(frozen=True)
class Evidence:
    """Tables and figures by name, records by cell, and each experiment's settings."""

    tables: Mapping[str, Filled]
    figures: Mapping[str, Numbers]
    records: Mapping[str, Record]
    settings: Mapping[str, Mapping[str, Any]]

    @classmethod
    def read(cls, settings: Mapping[str, Mapping[str, Any]]) -> "Evidence":
        """From `results` in the current folder."""
        experiments = {name: declaring_function(name)(**own) for name, own in settings.items()}
        records = read_records([BOUNDS, *(c for own in experiments.values() for c in own.cells)])
        tables = {n: fill(own, records) for n, own in experiments.items() if isinstance(own, Table)}
        figures = {n: Numbers(f"results/{n}.csv") for n in experiments if n not in tables}
        return cls(tables, figures, records, settings)

    def series(self, table: str, column: str) -> dict[str, float]:
        """Our values in one column, by the key of their row."""
        filled = self.tables[table]
        key = filled.table.columns[0].name
        rows = (row for row in filled.entries if column in row and row[column].value is not None)
        return {str(row[key].value): row[column].value for row in rows}


def published(name: str) -> Lines:
    """The lines of one of the paper's tables, or of "text" for the numbers in its text."""
    with Path(PUBLISHED, f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def published_series(table: str, column: str) -> dict[str, float]:
    """The paper's values in one column, by the key of their row."""
    return {
        next(iter(line.values())): float(line[column])
        for line in published(table)
        if line.get(column)
    }
