"""The published numbers pass every claim's rule, and altered records fail it."""

from copy import deepcopy
from dataclasses import replace

import pandas as pd
import pytest
import yaml

from dcfunm_paper.comparison.claims import honest_estimates
from dcfunm_paper.comparison.evidence import Evidence, published
from dcfunm_paper.comparison.pairs import deciding, pairs
from dcfunm_paper.jobs.compare import claims_of
from dcfunm_paper.locations import DEFAULT_CONFIG, ROOT
from dcfunm_paper.measuring.records import read_record
from dcfunm_paper.outputs.table import Table
from dcfunm_paper.planning.plan import Plan

PLAN = Plan(yaml.safe_load(DEFAULT_CONFIG.read_text()))
# Seconds a row, for the methods whose times the paper only draws or describes.
PACES = {"splitting": 1e-5, "dac": 1e-4, "dense": 1e-2, "rank_b": 1e-4, "rank_2b": 2e-4}


def as_published(name):
    """A table's records hold the paper's numbers, and a study's those of the reference run."""
    layout, records = PLAN.experiments[name], {}
    for cell in layout.cells:
        record = {
            "name": cell.name,
            "size": cell.size,
            "status": "skipped",
            "reason": "",
            "time": None,
        }
        if cell.problem is None:
            record = read_record(ROOT / "results/reference/records" / f"{cell.name}.json")
        elif not isinstance(layout, Table):
            record["time"] = cell.size * PACES[cell.name.rpartition("/")[2]]
        records[cell.name] = record
    if isinstance(layout, Table):
        for row, (_, values) in zip(layout.rows, published(name).iterrows(), strict=True):
            for column in layout.columns:
                if column.label in row.cells and pd.notna(values.get(column.name)):
                    records[row.cells[column.label].name][column.field] = values[column.name]
    for record in (record for record in records.values() if record.get("time")):
        record.update(status="ok", times=[record["time"]])
    layout = replace(layout, remark=None) if isinstance(layout, Table) else layout
    return Evidence(name, layout, PLAN.settings.get(name, {}), records)


def altered(evidence, label, field, change):
    records = deepcopy(evidence.records)
    for name, record in records.items():
        if name.endswith(f"/{label}") and record.get(field):
            record[field] *= change(record["size"])
            record["times"] = [record["time"]]
    return replace(evidence, records=records)


def with_points(evidence, change):
    records = deepcopy(evidence.records)
    for record in records.values():
        for points in record["details"].values():
            points[:] = [point | change(point) for point in points]
    return replace(evidence, records=records)


def alterations(evidence):
    if any(cell.problem for cell in evidence.layout.cells):
        for label in {name.rpartition("/")[2] for name in evidence.records}:
            yield altered(evidence, label, "time", lambda size: 1e6 * size**0.6)
            yield altered(evidence, label, "error", lambda size: 1e6)
    elif evidence.name == "theorems":
        yield with_points(evidence, lambda point: {"error": 1e6 * point["error"]})
    elif evidence.name == "figure7":
        yield with_points(evidence, lambda point: {"left": 0})
    else:
        for series in ("matrix", "diagonal", "trace", "splitting", "chebyshev"):
            yield with_points(
                evidence, lambda p, own=series: {"x": 3 * p["x"]} if p["series"] == own else {}
            )


CLAIMING = [name for name in PLAN.experiments if name not in ("figure3", "figure4")]


@pytest.mark.parametrize("name", CLAIMING)
def test_the_published_numbers_pass_every_rule(name):
    claims = claims_of(as_published(name))
    assert {claim.verdict for claim in claims} == {"holds"}
    assert all(claim.section for claim in claims)


@pytest.mark.parametrize("name", CLAIMING)
def test_every_claim_can_fail(name):
    verdicts = [[c.verdict for c in claims_of(own)] for own in alterations(as_published(name))]
    assert all("overturned" in own for own in zip(*verdicts, strict=True))


def test_our_own_claim_can_fail():
    cells = pd.DataFrame({"error": [1e-8, 1e-8], "error_estimate": [2e-8, 1e-9]})
    assert [honest_estimates(own).verdict for own in (cells[:1], cells)] == ["holds", "overturned"]


@pytest.mark.parametrize(("slow", "verdict"), [(2048, "holds"), (4096, "overturned")])
def test_a_race_is_judged_on_every_row_from_its_first(slow, verdict):
    evidence = altered(as_published("table4"), "dac", "time", lambda size: 100 ** (size == slow))
    assert claims_of(evidence)[0].verdict == verdict


@pytest.mark.parametrize(("name", "baseline"), [("table3", "sexpmt"), ("table5", "mmq")])
def test_a_better_baseline_is_no_error_of_the_paper(name, baseline):
    race, *others = claims_of(altered(as_published(name), baseline, "time", lambda size: 0.01))
    assert race.verdict == "stronger baseline"
    assert "no error of the paper" in race.evidence
    assert {claim.verdict for claim in others} == {"holds"}


@pytest.mark.parametrize(
    ("again", "verdict"),
    [
        ([[30, 30, 30], [38, 38, 38]], "holds"),
        ([[30, 31, 39], [38, 38, 38]], "too close to call"),
        ([[36, 36, 36], [38, 38, 38]], "too close to call"),
        ([[50, 50, 50], [30, 30, 30]], "too close to call"),
    ],
)
def test_a_close_race_shows_its_spread(again, verdict):
    evidence = altered(as_published("table1"), "dac", "time", lambda size: 1.4 ** (size == 32768))
    (pair,) = deciding(pairs(evidence.records, ["dac", "hss_expm"], 0))
    assert pair.winner == "table1/32768/dac"
    race = claims_of(replace(evidence, rematches={pair.name: again}))[2]
    assert race.verdict == verdict
    assert "in 4 runs" in race.evidence
