"""A table filled in from its records."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from dcfunm_paper.running.records import Record
from dcfunm_paper.tables.layout import AUTO, Column, Row, Table


@dataclass(frozen=True)
class Entry:
    """One value. Without one, `status` may say why: "skipped", "unavailable" or "refused"."""

    value: Any = None
    status: str = ""
    reason: str = ""
    estimated: bool = False
    fastest: bool = False


@dataclass(frozen=True)
class Filled:
    """The entries by row and column name, a note for each row, and the table's notes."""

    table: Table
    entries: list[dict[str, Entry]]
    row_notes: list[str]
    notes: list[str]

    @property
    def shown(self) -> list[Column]:
        """The columns for a reader: all but stand-ins that are not needed."""

        def measured(column: Column) -> bool:
            return any(row[column.name].value is not None for row in self.entries)

        regular = [column for column in self.table.columns if not column.stand_in]
        if any(measured(column) for column in regular if column.kind == "time"):
            return regular
        return [column for column in self.table.columns if not column.stand_in or measured(column)]


def fill(table: Table, records: Mapping[str, Record]) -> Filled:
    """From the records by cell name."""
    entries = [{c.name: _entry(c, row, records) for c in table.columns} for row in table.rows]
    mark_fastest(table, entries)
    remarks = [_remarks(table, row, records) for row in table.rows]
    notes = ["Times are medians, in seconds; the shortest is bold. Errors are relative."]
    if any(entry.estimated for row in entries for entry in row.values()):
        notes.append("~ marks an error estimated from probe vectors, without dense arithmetic.")
    if AUTO[0] in table.columns:
        notes.append("† Not in the paper, so never bold: dcfunm's own choice, check included.")
    rows_by_remark = defaultdict(list)
    for row, own in zip(table.rows, remarks, strict=True):
        for remark in own:
            rows_by_remark[remark].append(str(next(iter(row.keys.values()))))
    for remark, keys in rows_by_remark.items():
        notes.append(
            f"{'All rows' if len(keys) == len(table.rows) > 1 else ', '.join(keys)}: {remark}."
        )
    if table.remark:
        notes.append(table.remark(records))
    return Filled(table, entries, ["; ".join(own) for own in remarks], notes)


def _entry(column: Column, row: Row, records: Mapping[str, Record]) -> Entry:
    if column.label is None:
        return Entry(row.keys[column.name])
    if column.label not in row.cells:
        return Entry()
    record = records[row.cells[column.label].name]
    if record["status"] != "ok":
        return Entry(status=record["status"], reason=record["reason"])
    value = record.get(column.field, record["details"].get(column.field))
    if column.field == "error" and value is None and record["error_estimate"] is not None:
        return Entry(record["error_estimate"], estimated=True)
    return Entry(value)


def mark_fastest(table: Table, entries: list[dict[str, Entry]]) -> None:
    """Mark the winner of each race, in place."""
    races = defaultdict(list)
    for k, row in enumerate(entries):
        for column in table.columns:
            if column.race and row[column.name].value is not None:
                race = column.name if column.race == "column" else (k, column.race)
                races[race].append((row[column.name].value, k, column.name))
    for _, k, name in map(min, races.values()):
        entries[k][name] = replace(entries[k][name], fastest=True)


def _remarks(table: Table, row: Row, records: Mapping[str, Record]) -> list[str]:
    groups = {
        column.label: column.group.rstrip("†") for column in table.columns if column.kind == "time"
    }
    remarks = []
    for label, cell in row.cells.items():
        record = records[cell.name]
        if record["status"] == "unavailable":
            remarks.append(f"unavailable ({record['reason']})")
        elif record["status"] != "ok":
            remarks.append(f"{groups[label]} {record['status']} ({record['reason']})".lstrip())
        elif record.get("reference") == "chebyshev":
            remarks.append("errors against a Chebyshev series that is accurate to rounding")
        if record.get("warnings"):
            remarks.append(
                f"{groups[label]} warns of a missed tolerance; its record says why".lstrip()
            )
    return list(dict.fromkeys(remarks))
