"""A table filled in from the frame of its cells."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from dcfunm_paper.outputs.table import AUTO, Column, Row, Table

# Two different computations of a result hardly ever come closer.
_IDENTICAL = 1e-15


@dataclass(frozen=True)
class Filled:
    """Frames with the table's rows and columns.

    Where a value is missing, `status` (such as "skipped") and `reason` may say why.
    `remarks` has a line for each remark on a row.
    """

    table: Table
    values: pd.DataFrame
    estimated: pd.DataFrame
    status: pd.DataFrame
    reason: pd.DataFrame
    remarks: pd.Series[str]
    closing: str = ""

    @property
    def shown(self) -> list[Column]:
        """The columns for a reader: all but stand-ins that are not needed."""
        measured = self.values.notna().any()
        regular = [column for column in self.table.columns if not column.stand_in]
        if any(measured[column.name] for column in regular if column.kind == "time"):
            return regular
        return [c for c in self.table.columns if not c.stand_in or measured[c.name]]

    @property
    def fastest(self) -> pd.DataFrame:
        """Whether an entry wins its race."""
        times = self.values.apply(pd.to_numeric, errors="coerce")
        wins = pd.DataFrame(False, self.values.index, self.values.columns)
        for column in (column for column in self.table.columns if column.race):
            rivals = [other.name for other in self.table.columns if other.race == column.race]
            own = times[column.name]
            wins[column.name] = own == (
                own.min() if column.race == "column" else times[rivals].min(axis=1)
            )
        return wins

    @property
    def notes(self) -> list[str]:
        """The sentences below the table."""
        notes = ["Times are medians, in seconds; the shortest is bold. Errors are relative."]
        if self.estimated.any(axis=None):
            notes.append("~ marks an error estimated from probe vectors, without dense arithmetic.")
        if AUTO[0] in self.table.columns:
            notes.append("† Not in the paper, so never bold: dcfunm's own choice, check included.")
        for remark, own in self.remarks.groupby(self.remarks.to_numpy(), sort=False):
            rows = "All rows" if len(own) == len(self.values) > 1 else ", ".join(own.index)
            notes.append(f"{rows}: {remark}.")
        return notes + [self.closing] * bool(self.closing)

    @classmethod
    def plain(cls, table: Table, values: pd.DataFrame) -> Filled:
        """From values that need no comment, such as the published ones."""
        values = values.reindex(columns=[column.name for column in table.columns])
        blank = pd.DataFrame("", values.index, values.columns)
        return cls(table, values, blank != "", blank, blank, pd.Series(dtype=str))


def fill(table: Table, cells: pd.DataFrame) -> Filled:
    """`cells` is the `cell_frame` of the table's records."""
    columns = {column.name: _entries(table, column, cells) for column in table.columns}
    values, estimated, status, reason = (
        pd.DataFrame({name: own[part] for name, own in columns.items()})
        for part in ("value", "estimated", "status", "reason")
    )
    remarks = pd.Series([_remarks(table, row, cells) for row in table.rows], table.keys)
    closing = table.remark(cells) if table.remark else ""
    return Filled(table, values, estimated, status, reason, remarks.explode().dropna(), closing)


def _entries(table: Table, column: Column, cells: pd.DataFrame) -> pd.DataFrame:
    present = [row.cells.get(column.label or "") for row in table.rows]
    names = [cell.name if cell else "" for cell in present]
    own = cells.reindex(names).set_axis(table.keys).astype(object)
    if column.label is None:
        own["value"] = pd.Series([row.keys[column.name] for row in table.rows], table.keys, object)
    else:
        own["value"] = own.get(column.field)
    own["estimated"] = (column.field == "error") & own.value.isna() & own.error_estimate.notna()
    own["value"] = own.value.mask(own.estimated, own.error_estimate)
    if column.unless_repeated:
        own.loc[_repeats_the_reference(own), ["value", "estimated"]] = None, False
    return own.assign(status=own.status.fillna("").replace("ok", ""), reason=own.reason.fillna(""))


def _remarks(table: Table, row: Row, cells: pd.DataFrame) -> list[str]:
    groups = {c.label: c.group.rstrip("†") for c in table.columns if c.kind == "time"}
    hidden, remarks = {c.label for c in table.columns if c.unless_repeated}, []
    for label, cell in row.cells.items():
        record = cells.loc[cell.name].dropna().to_dict()
        if record["status"] == "unavailable":
            remarks.append(f"unavailable ({record['reason']})")
        elif record["status"] != "ok":
            remarks.append(f"{groups[label]} {record['status']} ({record['reason']})")
        elif record.get("reference") == "chebyshev":
            remarks.append("errors against a Chebyshev series that is accurate to rounding")
        if label in hidden and _repeats_the_reference(cells.loc[[cell.name]]).all():
            remarks.append(
                f"{groups[label]} repeats the dense computation, so its error is unknown"
            )
        if "warnings" in record:
            remarks.append(f"{groups[label]} warns of a missed tolerance; its record says why")
    return list(dict.fromkeys(map(str.lstrip, remarks)))


def _repeats_the_reference(cells: pd.DataFrame) -> pd.Series:
    errors = cells.error.astype(float)
    return errors.notna() & ((cells.get("chosen") == "dense") | (errors < _IDENTICAL))
