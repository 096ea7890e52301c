"""The paper's convergence theorems."""

from collections.abc import Iterator

import pandas as pd

from dcfunm_paper.comparison.claims import Claim, claim
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.experiments.theorems.study import theorem_bounds
from dcfunm_paper.measuring.cell import Cell
from dcfunm_paper.outputs.figure import Figure

_SECTIONS = {
    "trace of an update": "2.1",
    "D&C": "3.5",
    "splitting": "5.3",
    "diagonal of splitting": "5.3",
}


def declare() -> Figure:
    """The errors of the algorithms beside their bounds."""
    cell = Cell("claims/theorem_bounds", None, 512, theorem_bounds, timed=False)
    return Figure([cell], lambda records: records[cell.name]["details"]["checks"])


def claims(evidence: Evidence) -> Iterator[Claim]:
    """No error passes its bound."""
    (record,) = evidence.records.values()
    for theorem, checks in pd.DataFrame(record["details"]["checks"]).groupby("theorem", sort=False):
        worst = (checks.error / checks.bound).max()
        found = f"at most {worst:.2g} times the bound, in {len(checks)} cases"
        words = f"{theorem}: the error stays below its bound"
        yield claim(evidence.title, _SECTIONS[theorem], words, worst <= 1, found)
