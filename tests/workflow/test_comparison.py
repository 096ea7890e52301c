"""The rules of the comparison, on numbers made up to sit on either side of them."""

from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from dcfunm_paper.comparison import claims
from dcfunm_paper.comparison.evidence import Evidence, published
from dcfunm_paper.comparison.verdicts import judge, verdicts
from dcfunm_paper.locations import DEFAULT_CONFIG
from dcfunm_paper.plan import Plan
from dcfunm_paper.running.records import read_record
from dcfunm_paper.tables.entries import Entry, Filled
from dcfunm_paper.tables.layout import Table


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


def evidence_like_the_paper(change=lambda table, column, row, value: value):
    """The published numbers in the place of measured ones."""
    plan, tables = Plan(yaml.safe_load(DEFAULT_CONFIG.read_text())), {}
    for name, table in plan.experiments.items():
        if isinstance(table, Table):
            rows = [{column.name: Entry() for column in table.columns} for _ in table.rows]
            for row, line in zip(rows, published(name), strict=True):
                (key, label), *cells = line.items()
                row[key] = Entry(label)
                row |= {c: Entry(change(name, c, label, float(text))) for c, text in cells if text}
            tables[name] = Filled(table, rows, [], [])
    figure = SimpleNamespace(summary=lambda name: 1.0, curve=lambda *_: np.zeros((2, 0)))
    return Evidence(
        tables, dict.fromkeys(["figure2", "figure7", "figure8"], figure), {}, plan.settings
    )


def test_every_published_number_gets_a_row():
    cells = sum(
        bool(text)
        for k in range(1, 8)
        for line in published(f"table{k}")
        for text in list(line.values())[1:]
    )
    rows = list(verdicts(evidence_like_the_paper()))
    assert len(rows) == cells + 4
    assert {row.verdict for row in rows[:cells]} == {"reproduced", "timing"}
    assert {row.verdict for row in rows[cells:]} == {"not run"}


def test_a_faster_baseline_overturns_the_winner():
    assert {claim.verdict for claim in claims._winners(evidence_like_the_paper())} == {"holds"}
    tuned = evidence_like_the_paper(
        lambda t, column, r, value: value / (100 if column == "sexpmt_time" else 1)
    )
    overturned = [claim for claim in claims._winners(tuned) if claim.verdict == "overturned"]
    assert overturned == [
        (
            "Table 3",
            "D&C is the fastest from 4096 on",
            "overturned",
            "sexpmt is the fastest from 512 to 32768",
        )
    ]


@pytest.mark.parametrize(("power", "verdict"), [(1.0, "holds"), (1.6, "overturned")])
def test_growth(power, verdict):
    evidence = evidence_like_the_paper(
        lambda t, c, row, value: float(row) ** power if row.isdigit() else value
    )
    assert {claim.verdict for claim in claims._growth(evidence) if "Table" in claim.where} == {
        verdict
    }


@pytest.mark.parametrize(
    ("text", "message"), [('{"version": 99}', "version 99"), ('{"vers', "damaged")]
)
def test_an_unknown_or_damaged_record_is_refused(tmp_path, text, message):
    (tmp_path / "record.json").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_record(tmp_path / "record.json")
