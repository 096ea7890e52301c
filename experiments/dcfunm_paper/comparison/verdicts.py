"""A verdict on every published number."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from dcfunm_paper.comparison.claims import COMPARABLE, ROUNDING
from dcfunm_paper.comparison.evidence import Evidence, published, title_of
from dcfunm_paper.outputs.table import Column, Table

RULES = {
    "error": "at most 10 times the published error, or below 1e-13",
    "distance": "at most 10 times the published distance",
    "rank": "at most the published rank plus 3",
    "nonzeros": "within 1% of the published nonzeros a row",
    "bandwidth": "a random bandwidth from 17 to 30",
    "size": "the published size",
}
AGREEMENTS = ("same", "better", "worse")
# These describe a problem, and say nothing of how it was solved.
_INPUTS = ("bandwidth", "size")
# No right result has a rank below this share of the published one, by either definition.
_LEAST_RANK = 1 / 3
_OLDER = "its record is from an earlier release, and lacks the rank of the stored couplings"


class Line(NamedTuple):
    """A published number beside ours, which is NaN if there is none.

    `place` says in words where it stands. A rank comes with `least`, ours at the tolerance.
    """

    table: str
    row: str
    column: str
    kind: str
    place: str
    published: float
    measured: float
    reason: str = ""
    wrong: bool = False
    least: float = np.nan


def agreement(kind: str, theirs: float, ours: float) -> str:
    """One of the `AGREEMENTS`, for a key of `RULES`."""
    same = {
        "error": theirs / COMPARABLE <= ours <= COMPARABLE * theirs
        or np.maximum(ours, theirs) < ROUNDING,
        # A distance between two accurate results may be the reference's error as well as ours.
        "distance": ours <= COMPARABLE * theirs,
        "rank": abs(ours - theirs) <= 3,
        "nonzeros": abs(ours - theirs) <= 0.01 * theirs,
        "bandwidth": 17 <= ours <= 30,
        "size": ours == theirs,
    }[kind]
    if same:
        return "same"
    plausible = kind == "error" or (kind == "rank" and ours >= _LEAST_RANK * theirs)
    return "better" if plausible and ours < theirs else "worse"


def judge(kind: str, paper: float, ours: float) -> str:
    """The one-sided verdict. `kind` is "time" or a key of `RULES`."""
    if kind == "time":
        return "timing"
    return "differs" if agreement(kind, paper, ours) == "worse" else "reproduced"


def verdicts(experiments: Mapping[str, Evidence]) -> pd.DataFrame:
    """`results/comparison.csv`: the tables' cells, then the numbers in the text."""
    tables = [own for own in experiments.values() if isinstance(own.layout, Table)]
    lines = [line for own in tables for line in _of_table(own)] + list(_of_text(experiments))
    return pd.DataFrame(map(_judged, lines))


def _judged(line: Line) -> dict[str, object]:
    agreed, reason = None, line.reason
    if line.kind == "rank" and (fault := _implausibility(line)):
        verdict, agreed, reason = "differs", "worse", fault
    elif np.isnan(line.measured):
        verdict = "not run"
    else:
        verdict = judge(line.kind, line.published, line.measured)
        if verdict != "timing":
            agreed = agreement(line.kind, line.published, line.measured)
        if verdict == "differs":
            reason = f"the rule is {RULES[line.kind]}; {reason}".rstrip("; ")
    return {
        "table": line.table,
        "row": line.row,
        "column": line.column,
        "published": line.published,
        "measured": line.measured,
        "verdict": verdict,
        "ratio": line.measured / line.published,
        "reason": reason,
        "agreement": agreed,
        "role": "input" if line.kind in _INPUTS else "time" if line.kind == "time" else "result",
        "place": line.place,
    }


def _implausibility(line: Line) -> str | None:
    lowest = np.fmin(line.measured, line.least)
    if lowest < _LEAST_RANK * line.published:
        return f"a rank of {lowest:.0f} is implausibly low"
    if line.measured < line.least:
        return f"it is implausibly low: the rank at the tolerance is {line.least:.0f}"
    if line.wrong and line.measured < line.published:
        return "a lower rank is no merit of a result that misses its tolerance"
    return None


def _of_table(evidence: Evidence) -> Iterator[Line]:
    table = evidence.ours.table
    for row in evidence.paper.values.index:
        for column in table.columns[1:]:
            theirs = float(evidence.paper.values.at[row, column.name])
            if np.isnan(theirs):
                continue
            where = f"{table.columns[0].heading.lower()} {row}"
            place = f"{evidence.title}, {where}: {column.title}"
            kind = column.rule or column.kind
            line = Line(evidence.name, row, column.name, kind, place, theirs, np.nan)
            yield _with_ours(line, column, evidence)


def _with_ours(line: Line, column: Column, evidence: Evidence) -> Line:
    ours = evidence.ours
    if line.row not in ours.values.index:
        return line._replace(reason="this row is not in the run's settings")
    value = ours.values.at[line.row, column.name]
    about = {part: frame.at[line.row, column.name] for part, frame in ours.about.items()}
    if pd.isna(value):
        return line._replace(reason=about["reason"] or "this cell is not in the run's settings")
    if about["older"]:
        return line._replace(reason=_OLDER, least=float(value))
    reason = "estimated from probe vectors" if about["estimated"] else ""
    line = line._replace(measured=float(value), reason=reason, wrong=about["wrong"])
    if column.older_field:
        cell = ours.table.rows[ours.table.keys.index(line.row)].cells[column.label or ""]
        return line._replace(least=float(evidence.cells.at[cell.name, column.older_field]))
    return line


def _of_text(experiments: Mapping[str, Evidence]) -> Iterator[Line]:
    for name, size, quantity, kind, theirs, words in published("text").itertuples(index=False):
        line = Line(name, str(size), quantity, kind, f"{title_of(name)}: {words}", theirs, np.nan)
        if name not in experiments:
            yield line._replace(reason="the run has no record of it")
        elif (own := (numbers := experiments[name].numbers).summary("size")) != size:
            yield line._replace(reason=f"the run's size is {own:.0f}")
        elif np.isnan(measured := numbers.summary(quantity)):
            yield line._replace(reason="dense arithmetic was skipped")
        else:
            yield line._replace(measured=measured)
