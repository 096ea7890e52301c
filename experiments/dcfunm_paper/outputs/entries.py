"""A table filled in from the records of its cells."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from dcfunm_paper.measuring.frame import cell_frame
from dcfunm_paper.measuring.probes import PROBES
from dcfunm_paper.measuring.records import Record
from dcfunm_paper.measuring.tolerance import repeats_its_reference
from dcfunm_paper.outputs.differences import difference_notes
from dcfunm_paper.outputs.table import AUTO, Column, Row, Table

# What is known of each entry, and its value where nothing is.
_PARTS = {
    "estimated": False,
    "older": False,
    "wrong": False,
    "disturbed": False,
    "not_comparable": "",
    "status": "",
    "reason": "",
    "machine": "",
    "runs": 0,
    "time_low": float("nan"),
    "time_high": float("nan"),
}


@dataclass(frozen=True)
class Filled:
    """Frames with the table's rows and columns: the `values`, and what is known `about` them.

    An error may be `estimated`, a rank be of an `older` definition, a cell's result `wrong` and
    its timing `disturbed`. `not_comparable` names the settings that are not the paper's. Where a
    value is missing, `status` (such as "skipped") and `reason` may say why. A time has its
    `machine`, and its `runs` from `time_low` to `time_high`. `remarks` has a line for each remark
    on a row.
    """

    table: Table
    values: pd.DataFrame
    about: dict[str, pd.DataFrame]
    remarks: pd.Series[str]
    closing: tuple[str, ...] = ()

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
        """Whether an entry wins its race. A wrong result does not, nor any on mixed machines."""
        times = self.values.apply(pd.to_numeric, errors="coerce").mask(self.about["wrong"])
        machines = self.about["machine"].where(times.notna())
        wins = pd.DataFrame(False, self.values.index, self.values.columns)
        case_of = dict(zip(self.table.keys, (row.case for row in self.table.rows), strict=True))
        cases = self.values.index.map(lambda key: case_of.get(key, ""))
        for column in (column for column in self.table.columns if column.race):
            if column.race == "column":
                shortest = times[column.name].groupby(cases).transform("min")
                fair = machines[column.name].groupby(cases).transform("nunique") == 1
            else:
                rivals = [other.name for other in self.table.columns if other.race == column.race]
                shortest, fair = times[rivals].min(axis=1), machines[rivals].nunique(axis=1) == 1
            wins[column.name] = (times[column.name] == shortest) & fair
        return wins

    @property
    def notes(self) -> list[str]:
        """The sentences below the table."""
        bold = (
            "; bold marks the winner of a race" if any(c.race for c in self.table.columns) else ""
        )
        notes = [
            f"Times are in seconds{bold}. A time with ± is the median of several runs, with half "
            "their range; any other is a single run. Errors are relative."
        ]
        if self.about["estimated"].any(axis=None):
            notes.append("~ marks an error estimated from probe vectors, without dense arithmetic.")
        if self.about["wrong"].any(axis=None):
            notes.append("✗ marks a result that misses its tolerance. It wins no race.")
        if self.about["disturbed"].any(axis=None):
            notes.append("? marks a time that other processes disturbed. It decides no claim.")
        if self.about["older"].any(axis=None):
            notes.append(
                "A rank in brackets is taken at the tolerance, and is not compared: its record is "
                "from an earlier release, and lacks the paper's rank of the stored couplings."
            )
        if AUTO[0] in self.table.columns:
            notes.append("† Not in the paper. auto is dcfunm's own choice, check included.")
        for remark, own in self.remarks.groupby(self.remarks.to_numpy(), sort=False):
            notes.append(f"{self._called(list(own.index))}: {remark}.")
        return [*notes, *self.closing]

    def _called(self, rows: list[str]) -> str:
        """These rows in words. A first key, such as a method, stands for all of its cases."""
        if len(rows) == len(self.values) > 1:
            return "All rows"
        first_keys = pd.Series(self.table.first_keys, self.table.keys)
        left_out = set(first_keys.drop(rows))
        names = [row if first_keys[row] in left_out else first_keys[row] for row in rows]
        return ", ".join(dict.fromkeys(names))

    @classmethod
    def plain(cls, table: Table, values: pd.DataFrame) -> Filled:
        """From values that need no comment, such as the published ones."""
        values = values.reindex(columns=[column.name for column in table.columns])
        about = {
            part: pd.DataFrame(blank, values.index, values.columns)
            for part, blank in _PARTS.items()
        }
        return cls(table, values, about, pd.Series(dtype=str))


class Comparison(NamedTuple):
    """The `paper`'s table, the outcome for each of its numbers, and `notes` that sum them up."""

    paper: Filled
    outcomes: pd.DataFrame
    notes: list[str]


def fill(table: Table, records: Mapping[str, Record]) -> Filled:
    """The table's entries and notes, from the assessed records of its cells."""
    cells = cell_frame(records).assign(is_repeat=list(map(repeats_its_reference, records.values())))
    columns = {column.name: _entries(table, column, cells) for column in table.columns}

    def frame(part: str) -> pd.DataFrame:
        return pd.DataFrame({name: own[part] for name, own in columns.items()})

    remarks = pd.Series([_remarks(table, row, cells) for row in table.rows], table.keys)
    closing = [table.remark(cells) if table.remark else "", _mixed_machines(table, cells)]
    closing += difference_notes(table.differences, table.methods, table.cells, records)
    about = {part: frame(part) for part in _PARTS}
    notes = tuple(filter(None, closing))
    return Filled(table, frame("value"), about, remarks.explode().dropna(), notes)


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
    own["substitute"] = own.get(column.older_field)
    own["older"] = own.value.isna() & own.substitute.notna()
    own["value"] = own.value.mask(own.older, own.substitute)
    own["wrong"] = own.accuracy == "missed"
    if column.unless_repeated:
        own.loc[own.is_repeat.eq(True) & ~own.wrong, ["value", "estimated"]] = None, False
    own["status"] = own.status.replace("ok", "")
    return own.assign(**{part: own[part].where(own[part].notna(), _PARTS[part]) for part in _PARTS})


def _remarks(table: Table, row: Row, cells: pd.DataFrame) -> list[str]:
    groups = {c.label: c.group.rstrip("†") for c in table.columns if c.kind == "time"}
    hidden, remarks = {c.label for c in table.columns if c.unless_repeated}, []
    timed = {label: cell for label, cell in row.cells.items() if label in groups}
    for label, cell in timed.items():
        record = cells.loc[cell.name].dropna().to_dict()
        if record["status"] == "unavailable":
            remarks.append(f"unavailable ({record['reason']})")
        elif record["status"] != "ok":
            remarks.append(f"{groups[label]} {record['status']} ({record['reason']})")
        elif record.get("reference") == "chebyshev":
            remarks.append("errors against a Chebyshev series that is accurate to rounding")
        if record.get("accuracy") == "missed":
            allowed = record["allowed_error"]
            remarks.append(f"{groups[label]} errs by more than the {allowed:.0e} that it may")
        elif label in hidden and record["is_repeat"]:
            repeated = "probes'" if record.get("reference") == PROBES else "dense"
            remarks.append(
                f"{groups[label]} repeats the {repeated} computation, so its error is unknown"
            )
        if "not_comparable" in record:
            remarks.append(f"not comparable with the paper, since {record['not_comparable']}")
        if record.get("disturbed"):
            remarks.append(f"{groups[label]} was timed on a busy machine")
        if record.get("is_operator"):
            remarks.append(f"{groups[label]} returns an operator, whose products are not timed")
        if "warnings" in record:
            remarks.append(f"{groups[label]} warns of a missed tolerance; its record says why")
    return list(dict.fromkeys(map(str.lstrip, remarks)))


def _mixed_machines(table: Table, cells: pd.DataFrame) -> str:
    raced = [cell.name for cell in table.cells if not cell.threads]
    machines = sorted(cells.machine[raced].dropna().unique())
    if len(machines) < 2:
        return ""
    return f"The times come from {' and from '.join(machines)}. Only like ones are raced."
