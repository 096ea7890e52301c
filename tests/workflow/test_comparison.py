"""The rules of the comparison, on numbers made up to sit on either side of them."""

from dataclasses import replace

import numpy as np
import pytest
import yaml

from dcfunm_paper.comparison.evidence import Evidence, published
from dcfunm_paper.comparison.verdicts import judge, verdicts
from dcfunm_paper.locations import DEFAULT_CONFIG, ROOT
from dcfunm_paper.measuring.records import read_record
from dcfunm_paper.planning.catalogue import module
from dcfunm_paper.planning.plan import Plan


@pytest.mark.parametrize(
    ("kind", "paper", "inside", "outside"),
    [
        ("error", 1e-9, 9.9e-9, 1.1e-8),
        ("error", 1e-16, 9e-14, 1e-13),
        ("error", 1e-9, 0.0, np.nan),
        ("rank", 20, 23, 24),
        ("nonzeros", 48, 47.6, 47.5),
        ("bandwidth", 22, 17, 16),
        ("bandwidth", 22, 30, 31),
    ],
)
def test_rules(kind, paper, inside, outside):
    assert (judge(kind, paper, inside), judge(kind, paper, outside)) == ("reproduced", "differs")


@pytest.fixture
def reference(tmp_path, monkeypatch):
    """The evidence of the committed run."""
    (tmp_path / "results").symlink_to(ROOT / "results/reference")
    monkeypatch.chdir(tmp_path)
    plan = Plan(yaml.safe_load(DEFAULT_CONFIG.read_text()))
    return {
        name: Evidence(
            name,
            own,
            plan.settings.get(name, {}),
            {c.name: read_record(c.record_file) for c in own.cells},
        )
        for name, own in plan.experiments.items()
    }


def with_times(evidence, label, change):
    records = {
        name: record | {"time": change(record)} if name.endswith(f"/{label}") else record
        for name, record in evidence.records.items()
    }
    return replace(evidence, records=records)


def test_every_published_number_gets_a_row(reference):
    cells = sum(published(f"table{k}").iloc[:, 1:].count().sum() for k in range(1, 8))
    lines = verdicts(reference)
    assert len(lines) == len(lines.drop_duplicates(["table", "row", "column"])) == cells + 4


@pytest.mark.parametrize(("factor", "verdict"), [(100, "holds"), (0.01, "overturned")])
def test_a_faster_baseline_overturns_the_winner(reference, factor, verdict):
    evidence = with_times(reference["table2"], "hss_sqrtm", lambda r: factor * r["time"])
    assert next(module("table2").claims(evidence))[:3] == (
        "Table 2",
        "D&C is the fastest from 2048 on",
        verdict,
    )


@pytest.mark.parametrize(("power", "verdict"), [(1.0, "holds"), (1.6, "overturned")])
@pytest.mark.parametrize(("name", "label"), [("table1", "dac"), ("table7", "splitting")])
def test_growth(reference, name, label, power, verdict):
    evidence = with_times(reference[name], label, lambda record: record["size"] ** power)
    assert [c.verdict for c in module(name).claims(evidence) if "grows" in c.claim] == [verdict]


@pytest.mark.parametrize(
    ("text", "message"), [('{"version": 99}', "version 99"), ('{"vers', "damaged")]
)
def test_an_unknown_or_damaged_record_is_refused(tmp_path, text, message):
    (tmp_path / "record.json").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_record(tmp_path / "record.json")
