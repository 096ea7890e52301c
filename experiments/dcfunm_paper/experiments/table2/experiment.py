"""Table 2: A^(−1/2) for a Markov random field."""

from collections.abc import Iterator, Mapping

import pandas as pd

from dcfunm_paper.columns import dac
from dcfunm_paper.columns.automatic import automatic
from dcfunm_paper.columns.dense import dense_eigh
from dcfunm_paper.columns.published.dac import dac_banded
from dcfunm_paper.comparison.claims import UNDECIDED, Claim, claim, log_linear_growth
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.races import Race
from dcfunm_paper.experiments.table2 import published
from dcfunm_paper.experiments.table2.matrix import gmrf
from dcfunm_paper.experiments.table2.sqrtm import hss_sqrtm
from dcfunm_paper.measuring.cell import PoleList, with_poles
from dcfunm_paper.measuring.records import timing_fault
from dcfunm_paper.measuring.tolerance import Accuracy
from dcfunm_paper.outputs.differences import DAC_RESOLVENTS
from dcfunm_paper.outputs.table import (
    AUTO,
    SIZE,
    Column,
    Methods,
    Table,
    ranks_of,
    rows_by_size,
    time_and_error,
    time_of,
)

# The paper's profile of D&C at this size: the fraction of its time in each stage.
_PROFILED_SIZE = 32768
_PROFILE = {"basis_seconds": 0.25, "summing_seconds": 0.5, "function_seconds": 0.2}
_STAGES = "{:.0%} Krylov bases, {:.0%} summing updates, {:.0%} dense functions"
# "About" such a fraction is within this much of it.
_PROFILE_SLACK = 0.1
_PROFILE_CAUSE = "Our code for the published steps misses it, and so does our tuned method."
_SQRTM = "a scaled Denman–Beavers iteration", "one recompression a step"


def declare(
    *,
    sizes: list[int],
    dense_up_to: int,
    tol: float,
    leaf_size: int,
    lag: int,
    poles: PoleList = None,
) -> Table:
    """D&C with extended Krylov spaces and rank-b updates against Denman–Beavers."""
    hss = {"tol": tol, "leaf_size": leaf_size}
    methods: Methods = {
        "dac": (dac_banded, with_poles({**hss, "lag": lag, "rank_b": True}, poles)),
        "hss_sqrtm": (published.hss_sqrtm, hss),
        "auto": (automatic, {"tol": tol}),
    }
    columns = [
        SIZE,
        Column("band", "A", "Band", "count", "dac", "bandwidth", rule="bandwidth"),
        *time_and_error("dac", "D&C"),
        *time_and_error("hss_sqrtm", "sqrtm (HSS)"),
        time_of("dense", "Dense"),
        *ranks_of("A^(-1/2)", "dac"),
        *AUTO,
    ]
    rows = rows_by_size("table2", gmrf, sizes, methods, dense_eigh, dense_up_to)
    nearest = min(sizes, key=lambda size: abs(size - _PROFILED_SIZE))

    def time_split(cells: pd.DataFrame) -> str:
        details = cells.loc[f"table2/{nearest}/dac"].dropna().to_dict()
        if details["status"] != "ok":
            return ""
        ours = _STAGES.format(*_profile(details))
        return f"D&C's time at n = {nearest}: {ours}. The paper has 25%, 50% and 20% at n = 32768."

    return Table(
        "Table 2",
        "A^(-1/2) for a Gaussian Markov random field",
        columns,
        rows,
        time_split,
        Accuracy(tol),
        {"D&C": DAC_RESOLVENTS, "sqrtm (HSS)": _SQRTM},
        tuned={dac_banded: dac.dac_banded, published.hss_sqrtm: hss_sqrtm},
    )


RACES = [
    Race("4.2", "text", {"dac": "D&C", "hss_sqrtm": "sqrtm (HSS)"}),
    Race("4.2", "ranking", {"dac": "D&C", "dense": "dense eigh"}, since=2048),
    Race(
        "4.2",
        "ranking",
        {"dense": "dense eigh", "dac": "D&C", "hss_sqrtm": "sqrtm (HSS)"},
        until=1024,
        is_overtaken=True,
    ),
]


def claims(evidence: Evidence) -> Iterator[Claim]:
    """What else the paper says of it."""
    yield log_linear_growth(evidence, "3.2", "dac", rank="bandwidth")
    yield _on_the_profile(evidence)


def _on_the_profile(evidence: Evidence) -> Claim:
    words = f"at n = {_PROFILED_SIZE}, D&C's time is about {_STAGES.format(*_PROFILE.values())}"
    rule = f"each part is within {100 * _PROFILE_SLACK:.0f} percentage points"
    record = evidence.records.get(f"table2/{_PROFILED_SIZE}/dac", {})
    if record.get("status") != "ok":
        return claim(evidence.title, "4.2", words, None, "it needs that size", rule)
    if fault := timing_fault(record):
        return Claim(evidence.title, words, UNDECIDED, fault, "4.2", rule=rule)
    ours = _profile(record["details"])
    gaps = [abs(here - there) for here, there in zip(ours, _PROFILE.values(), strict=True)]
    found = f"here it is {_STAGES.format(*ours)}"
    judged = claim(evidence.title, "4.2", words, max(gaps) <= _PROFILE_SLACK, found, rule)
    if judged.verdict == "holds":
        return judged
    return judged._replace(whose="unknown", cause=_PROFILE_CAUSE)


def _profile(details: Mapping[str, float]) -> list[float]:
    """The fraction of each stage in the processor time of all three."""
    total = sum(details[stage] for stage in _PROFILE)
    return [details[stage] / total for stage in _PROFILE]
