"""The committed full-size run: it opens, it is whole, and the docs report it faithfully."""

import csv
import re

import pytest

from dcfunm_paper.comparison.evidence import published
from dcfunm_paper.locations import PUBLISHED, ROOT
from dcfunm_paper.measuring.records import read_record

REFERENCE = ROOT / "results" / "reference"


def lines(name):
    with (REFERENCE / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def prose(page):
    return " ".join((ROOT / page).read_text(encoding="utf-8").split())


def test_every_record_opens_and_only_dense_cells_are_skipped():
    records = [read_record(path) for path in (REFERENCE / "records").rglob("*.json")]
    assert {f"table{k}" for k in range(1, 8)} <= {r["name"].split("/")[0] for r in records}
    for record in records:
        if record["status"] != "ok":
            assert record["status"] == "skipped"
            assert record["runner"].startswith("dense")
            assert record["memory_needed"] > record["memory"]


def test_the_comparison_pairs_the_committed_tables_with_the_published_ones():
    compared = {(c["table"], c["row"], c["column"]): c for c in lines("comparison.csv")}
    for table in (f"table{k}" for k in range(1, 8)):
        for paper, ours in zip(
            lines(PUBLISHED / f"{table}.csv"), lines(f"{table}.csv"), strict=True
        ):
            (_, row), *cells = paper.items()
            for column, text in (cell for cell in cells if cell[1]):
                line = compared[table, row, column]
                assert float(line["published"]) == float(text)
                assert line["measured"] == ("" if column in ours["older_rank"] else ours[column])


def test_every_published_number_gets_a_line():
    cells = sum(published(f"table{k}").iloc[:, 1:].count().sum() for k in range(1, 8))
    assert len({(c["table"], c["row"], c["column"]) for c in lines("comparison.csv")}) == cells + 4


def test_the_readme_gives_its_verdict():
    sentences = (REFERENCE / "verdict.txt").read_text(encoding="utf-8").splitlines()
    assert len(sentences) >= 5
    assert all(sentence in prose("README.md").replace("**", "") for sentence in sentences)


@pytest.mark.parametrize(("label", "folder"), [("Published", PUBLISHED), ("Here", REFERENCE)])
def test_the_readme_quotes_a_row_of_table_2(label, folder):
    (row,) = (line for line in lines(folder / "table2.csv") if line["size"] == "8192")
    numbers = (float(row[column]) for column in ("dac_time", "dac_err", "rank_f", "dense_time"))
    assert " | ".join([label, *(f"{number:.2g}" for number in numbers)]) in prose("README.md")


def test_the_findings_name_all_that_does_not_reproduce():
    findings = prose("docs/experiments.md").split("## Findings")[1].split("## ")[0]
    places = {c["table"] for c in lines("comparison.csv") if c["verdict"] == "differs"}
    places |= {c["where"] for c in lines("claims.csv") if c["verdict"] != "holds"}
    leads = " ".join(re.findall(r"- \*\*(.+?)\*\*", findings))
    for place in places:
        assert re.sub(r" ?(\d)", r" \1", place.capitalize()) in leads
