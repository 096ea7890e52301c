"""The targets, config keys and files that commit 58d2b06 added. These tests never change."""

import csv
import os
import shutil
from pathlib import Path

import pytest

from preloaded import run_preloaded

STORED = Path(__file__).with_name("58d2b06")


@pytest.fixture
def workflow(tmp_path):
    shutil.copy(STORED / "config.yaml", tmp_path)

    def run(*words):
        status, output = run_preloaded(["--cores", "2", *words], tmp_path, os.environ)
        assert status == 0, output
        return output

    return run


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("scale", ["paper", "quick"])
def test_targets_and_keys(workflow, tmp_path, scale):
    (tmp_path / "mine.txt").write_text("a b\n")
    names = ["cells.csv", "updates.csv", "theorems.csv", "against_reference.csv", "verdict.txt"]
    files = [f"results/{name}" for name in [*names, "rematches/table1.json"]]
    mine = "{path: mine.txt, function: exp, wanted: %s, time_limit: 5}"
    settings = [f"scale={scale}", "dense_up_to=600", "suitesparse_mirror=http://127.0.0.1:9"]
    settings += [f"matrices={{a: {mine % 'entries'}, b: {mine % 'multiply'}}}", "offline=true"]
    targets = ["cells", "updates", "theorems", "table_a", "table_b", *files]
    planned = workflow("--dry-run", *targets, "--config", *settings)
    assert all(file in planned for file in files)


def test_make_targets():
    assert "\nlowest:" in (Path(__file__).parents[2] / "Makefile").read_text()


def test_stored_records_give_the_stored_tables(workflow, tmp_path):
    shutil.copytree(STORED / "results/records", tmp_path / "results/records")
    workflow("results/table1.csv", "results/table4.csv", "--allowed-rules", "table")
    for name in ("table1.csv", "table4.csv"):
        tables = rows(tmp_path / "results" / name), rows(STORED / "results" / name)
        assert all(stored.items() <= found.items() for found, stored in zip(*tables, strict=True))


def test_a_kept_dense_result_serves_a_new_cell(workflow, tmp_path):
    shutil.copytree(STORED / "kept", tmp_path / "results")
    workflow("table7", "--config", "paper={table7: {sizes: [64]}}")
    dense = Path("records/table7/64/dense.json")
    assert (tmp_path / "results" / dense).read_bytes() == (STORED / "kept" / dense).read_bytes()
    (row,) = rows(tmp_path / "results/table7.csv")
    assert 0 < float(row["splitting_err"]) < 1e-5
    assert row["estimated"] == ""
