"""A verdict on every published number."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dcfunm_paper.comparison.claims import COMPARABLE, ROUNDING
from dcfunm_paper.comparison.evidence import Evidence, published
from dcfunm_paper.outputs.figure import Numbers
from dcfunm_paper.outputs.table import Table

RULES = {
    "error": "at most 10 times the published error, or below 1e-13",
    "rank": "at most the published rank plus 3",
    "nonzeros": "within 1% of the published nonzeros a row",
    "bandwidth": "a random bandwidth from 17 to 30",
    "size": "the published size",
}
AGREEMENTS = ("same", "better", "worse")
_FIELDS = ["table", "row", "column", "published", "measured", "verdict", "ratio", "reason"]
_FIELDS += ["agreement"]


def agreement(kind: str, theirs: float, ours: float) -> str:
    """One of the `AGREEMENTS`, for a key of `RULES`."""
    same = {
        "error": theirs / COMPARABLE <= ours <= COMPARABLE * theirs
        or np.maximum(ours, theirs) < ROUNDING,
        "rank": abs(ours - theirs) <= 3,
        "nonzeros": abs(ours - theirs) <= 0.01 * theirs,
        "bandwidth": 17 <= ours <= 30,
        "size": ours == theirs,
    }[kind]
    return "same" if same else "better" if kind in ("error", "rank") and ours < theirs else "worse"


def judge(kind: str, paper: float, ours: float) -> str:
    """The one-sided verdict. `kind` is "time" or a key of `RULES`."""
    if kind == "time":
        return "timing"
    return "differs" if agreement(kind, paper, ours) == "worse" else "reproduced"


def verdicts(experiments: Mapping[str, Evidence]) -> pd.DataFrame:
    """`results/comparison.csv`: the tables' cells, then the numbers in the text."""
    tables = [_of_table(own) for own in experiments.values() if isinstance(own.layout, Table)]
    lines = pd.concat([*tables, _of_text(experiments)], ignore_index=True)
    lines = lines.astype({"published": float, "measured": float})
    ran = lines.measured.notna()
    judged = list(map(judge, lines.kind, lines.published, lines.measured))
    lines["verdict"] = pd.Series(judged).where(ran, "not run")
    compared = lines[ran & (lines.kind != "time")]
    agreements = map(agreement, compared.kind, compared.published, compared.measured)
    lines["agreement"] = pd.Series(list(agreements), compared.index, object)
    rules = ("the rule is " + lines.kind.map(RULES) + "; " + lines.reason).str.rstrip("; ")
    lines["reason"] = lines.reason.mask(lines.verdict == "differs", rules)
    return lines.assign(ratio=lines.measured / lines.published)[_FIELDS]


def _of_table(evidence: Evidence) -> pd.DataFrame:
    ours, kinds = evidence.ours, {c.name: c.rule or c.kind for c in evidence.ours.table.columns}
    reason = ours.reason.mask(ours.estimated, "estimated from probe vectors")
    reason = reason.mask(
        ours.values.isna() & (reason == ""), "this cell is not in the run's settings"
    )
    parts = {
        "published": evidence.paper.values.iloc[:, 1:],
        "measured": ours.values,
        "reason": reason,
    }
    lines = pd.concat(
        {name: frame.stack(future_stack=True) for name, frame in parts.items()}, axis=1
    )
    lines = lines.dropna(subset="published").rename_axis(["row", "column"]).reset_index()
    lines["reason"] = lines.reason.fillna("this row is not in the run's settings")
    return lines.assign(table=evidence.name, kind=lines.column.map(kinds))


def _of_text(experiments: Mapping[str, Evidence]) -> pd.DataFrame:
    lines = published("text").rename(
        columns={"figure": "table", "size": "row", "quantity": "column"}
    )
    numbers = [experiments[name].numbers for name in lines.table]
    sizes = pd.Series([own.summary("size") for own in numbers], lines.index)
    lines["measured"] = list(map(Numbers.summary, numbers, lines.column))
    lines["reason"] = np.where(lines.measured.isna(), "dense arithmetic was skipped", "")
    other = (sizes != lines.row).to_numpy()
    lines.loc[other, "reason"] = [f"the run's size is {size:.0f}" for size in sizes[other]]
    return lines.assign(measured=lines.measured.mask(other), row=lines.row.astype(str))
