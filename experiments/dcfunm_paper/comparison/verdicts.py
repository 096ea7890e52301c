"""A verdict on every published number."""

from collections.abc import Iterator
from math import isnan
from typing import NamedTuple

from dcfunm_paper.comparison.evidence import Evidence, published
from dcfunm_paper.tables.entries import Entry
from dcfunm_paper.tables.layout import Column

RULES = {
    "error": "at most 10 times the published error, or below 1e-13",
    "rank": "at most the published rank plus 3",
    "nonzeros": "within 1% of the published nonzeros a row",
    "bandwidth": "a random bandwidth from 17 to 30",
    "size": "the published size",
}


class Verdict(NamedTuple):
    """A line of `results/comparison.csv`. `ratio` is measured / published."""

    table: str
    row: str
    column: str
    published: float
    measured: float | None
    verdict: str
    ratio: float | None
    reason: str


def judge(kind: str, paper: float, ours: float) -> str:
    """`kind` is "time" or a key of `RULES`."""
    if kind == "time":
        return "timing"
    agrees = {
        "error": ours <= 10 * paper or ours < 1e-13,
        "rank": ours <= paper + 3,
        "nonzeros": abs(ours - paper) <= 0.01 * paper,
        "bandwidth": 17 <= ours <= 30,
        "size": ours == paper,
    }[kind]
    return "reproduced" if agrees else "differs"


def verdicts(evidence: Evidence) -> Iterator[Verdict]:
    """For the tables' cells, then for the numbers in the text."""
    for name, filled in evidence.tables.items():
        key, *columns = filled.table.columns
        ours = {str(row[key.name].value): row for row in filled.entries}
        for line in published(name):
            row = ours.get(line[key.name])
            for column in (column for column in columns if line.get(column.name)):
                entry = (
                    row[column.name]
                    if row
                    else Entry(reason="this row is not in the run's settings")
                )
                yield _verdict(
                    name, line[key.name], column.name, _kind(column), line[column.name], entry
                )
    for line in published("text"):
        numbers = evidence.figures[line["figure"]]
        size, value = numbers.summary("size"), numbers.summary(line["quantity"])
        if size != int(line["size"]):
            entry = Entry(reason=f"the run's size is {size:.0f}")
        else:
            entry = Entry(reason="dense arithmetic was skipped") if isnan(value) else Entry(value)
        yield _verdict(
            line["figure"], line["size"], line["quantity"], line["kind"], line["published"], entry
        )


def _verdict(table: str, row: str, column: str, kind: str, text: str, entry: Entry) -> Verdict:
    paper = float(text)
    if entry.value is None:
        reason = entry.reason or "this cell is not in the run's settings"
        return Verdict(table, row, column, paper, None, "not run", None, reason)
    verdict, reason = (
        judge(kind, paper, entry.value),
        "estimated from probe vectors" * entry.estimated,
    )
    if verdict == "differs":
        reason = f"the rule is {RULES[kind]}; {reason}".rstrip("; ")
    return Verdict(table, row, column, paper, entry.value, verdict, entry.value / paper, reason)


def _kind(column: Column) -> str:
    by_name = {"band": "bandwidth", "nnz_per_row": "nonzeros", "size": "size"}
    return by_name.get(column.name, "rank" if column.kind == "count" else column.kind)
