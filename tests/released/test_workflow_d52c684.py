"""Every target, config key and record of commit d52c684. These tests never change."""

import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from preloaded import run_preloaded

STORED = Path(__file__).with_name("d52c684")
TABLES, FIGURES = [f"table{k}" for k in range(1, 8)], [f"figure{k}" for k in range(1, 9)]


@pytest.fixture
def workflow(tmp_path):
    shutil.copy(STORED / "config.yaml", tmp_path)

    def run(*words):
        status, output = run_preloaded(["--cores", "2", *words], tmp_path, os.environ)
        assert status == 0, output
        return output

    return run


@pytest.mark.parametrize("scale", ["paper", "quick"])
def test_targets_and_keys(workflow, tmp_path, scale):
    (tmp_path / "mine.txt").write_text("a b\n")
    files = [f"results/{name}.{suffix}" for name in TABLES for suffix in ("csv", "md", "tex")]
    files += [f"figures/{name}.{suffix}" for name in FIGURES for suffix in ("pdf", "png")]
    files += [f"results/{name}.csv" for name in [*FIGURES, "comparison", "claims"]]
    files += ["results/report.html", "results/table_mine.md"]
    mine = "{path: mine.txt, function: exp, wanted: trace, tol: 1.0e-6, dense_up_to: 9}"
    settings = [f"scale={scale}", "seed=1", "offline=true", "suitesparse_dir=graphs"]
    settings += ["memory_limit_gb=4", f"matrices={{mine: {mine}}}"]
    targets = ["all", "compare", "table_mine", *TABLES, *FIGURES, *files]
    planned = workflow("--dry-run", *targets, "--config", *settings)
    assert all(file in planned for file in files)


def test_the_command_is_installed():
    command = [Path(sys.executable).with_name("dcfunm-paper"), "--help"]
    assert "table2" in subprocess.check_output(command, text=True)


def test_make_targets():
    targets = ["install", "test", "quick", "paper", "lint", "bench", "reference"]
    rules = (Path(__file__).parents[2] / "Makefile").read_text()
    assert all(f"\n{target}:" in rules for target in targets)


def test_stored_records_give_the_stored_table(workflow, tmp_path):
    shutil.copytree(STORED / "records", tmp_path / "results/records")
    settings = "paper={table2: {sizes: [512]}}"
    workflow("results/table2.csv", "--allowed-rules", "table", "--config", settings)
    with (tmp_path / "results/table2.csv").open() as ours, (STORED / "table2.csv").open() as stored:
        (found,), (expected,) = csv.DictReader(ours), csv.DictReader(stored)
    assert expected.items() <= found.items()


def test_new_records_keep_their_fields(workflow, tmp_path):
    workflow("results/records/table2/512/dac.json")
    new, old = (
        json.loads((folder / "records/table2/512/dac.json").read_text())
        for folder in (tmp_path / "results", STORED)
    )
    assert set(old) <= set(new)
    assert set(old["details"]) <= set(new["details"])
    assert all(new[key] == old[key] for key in ("name", "problem", "runner", "size", "parameters"))
