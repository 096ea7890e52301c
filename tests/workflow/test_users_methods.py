"""A user's methods and families of matrices, through the workflow."""

import shutil

import pytest
import yaml

from dcfunm_paper.locations import ROOT
from project import TINY, Project

EXAMPLE = ROOT / "examples/heat"
FAULTY = """
import ctypes, os, re, sys, time

def raises(A, f, tol): raise RuntimeError("no\\nluck")
def sleeps(A, f, tol): time.sleep(99)
def holds_the_gil(A, f, tol): re.match("(a+)+$", 99 * "a" + "b")
def crashes(A, f, tol): ctypes.string_at(0)
def exits(A, f, tol): os._exit(0)
def quits(A, f, tol): sys.exit(3)
def shrinks(A, f, tol): return A[1:]
def overflows(A, f, tol): return 0 * A.toarray() + 1e308
def is_wrong(A, f, tol): return A
"""
REASONS = {
    "raises": "failed (it raised RuntimeError: no luck)",
    "sleeps": "stopped (it took over time_limit = 0.5 s)",
    "holds_the_gil": "stopped (it took over time_limit = 0.5 s)",
    "crashes": "failed (it crashed: Segmentation fault",
    "exits": "failed (it ended the process with the exit status 0)",
    "quits": "failed (it raised SystemExit: 3)",
    "shrinks": "failed (it returned the shape (199, 200), not a matrix of shape (200, 200))",
    "overflows": "failed (its error is not finite)",
    "is_wrong": "errs by more than",
}
RANDOM_FAMILY = """
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

def build(n):
    return sparse.diags_array([np.random.rand(n - 1), np.random.rand(n)], offsets=[-1, 0])

def solve(A, f, b, tol):
    A *= 2
    b *= 2
    return expm_multiply(A / 2, b / 2)
"""


def test_the_example_and_an_edit_to_its_method(project, tmp_path_factory):
    shutil.copy(EXAMPLE / "my.py", project.folder)
    config = yaml.safe_load((EXAMPLE / "config.yaml").read_text())
    smaller = {"sizes": [100, 300], "tols": [1e-4, 1e-10], "dense_up_to": 100}
    config["matrices"]["heat"] |= smaller | {"only": ["dac_published", "dense"]}
    project.configure(**config)
    targets = "table2", "table_heat", "figure_heat", "results/rematches/quick/table2.json"
    assert "figures/figure_heat.png is ready" in project.run(*targets)

    (row,) = project.table("table2")
    assert float(row["scipy_time"]) > 0
    assert 0 < float(row["scipy_err"]) < 1e-8
    rows = {(r["method"], r["size"], r["tol"]): r for r in project.table("table_heat")}
    assert len(rows) == 3 * 2 * 2
    for size, estimated in (("100", ""), ("300", "err")):
        loose, tight = (rows["scipy", size, tol] for tol in ("0.0001", "1e-10"))
        assert float(tight["err"]) < 1e-10 < float(loose["err"]) < 1e-4
        assert loose["estimated"] == estimated
    assert float(rows["dac_published", "300", "1e-10"]["err"]) < 1e-10

    points = project.table("figure_heat")
    drawn = [p["x"] for p in points if (p["panel"], p["series"]) == ("precision", "scipy")]
    assert drawn == [rows["scipy", "300", tol]["err"] for tol in ("0.0001", "1e-10")]
    update = [float(p["y"]) for p in points if (p["panel"], p["series"]) == ("update", "matrix")]
    assert update[0] > 0.1 > 1e-11 > update[-1]
    assert all(words in points[-1]["text"] for words in ("n = 300", "bandwidth 1", "tol = 1e-10"))
    assert (project.folder / "figures/figure_heat.png").read_bytes().startswith(b"\x89PNG")

    file, races = project.folder / "my.py", project.folder / targets[-1]
    raced_at = races.stat().st_mtime_ns
    file.write_text(file.read_text().replace("/ 10]", "/ 100]"))
    cells = {name for name in project.stamps() if "scipy" in name}
    assert project.rerun("table2", "table_heat", targets[-1]) == cells
    assert len(cells) == 5
    assert races.stat().st_mtime_ns == raced_at

    reader = Project(tmp_path_factory.mktemp("reader"))
    reader.run("table2", "table_heat", "--config", f"records_from={project.folder}/results")
    assert all(reader.table(name) == project.table(name) for name in ("table2", "table_heat"))


def test_the_manual_shows_the_example():
    page = (ROOT / "docs/own-methods.md").read_text()
    assert all((EXAMPLE / name).read_text() in page for name in ("my.py", "config.yaml"))


def test_a_faulty_method_costs_its_own_cell_and_stays_out_of_the_verdict(project):
    (project.folder / "faulty.py").write_text(FAULTY)
    methods = {name: {"run": f"faulty.py:{name}", "tables": ["table4"]} for name in REASONS}
    for name in ("sleeps", "holds_the_gil"):
        methods[name]["time_limit"] = 0.5
    project.configure(methods=methods)
    assert "See results/logs/table4/200/raises.log" in project.run("table4")
    (row,) = project.table("table4")
    assert float(row["dac_err"]) < 1e-7
    for name, reason in REASONS.items():
        assert f"{name} {reason}" in row["note"]
        assert (row[f"{name}_time"] == "") == (name != "is_wrong")
    assert "faulty.py" in (project.folder / "results/logs/table4/200/raises.log").read_text()

    shutil.move(project.folder / "results", project.folder / "earlier")
    project.run("compare", "--config", "records_from=earlier")
    assert "is_wrong_err" in project.table("table4")[0]
    for file in ("comparison.csv", "claims.csv", "verdict.txt", "report.html"):
        assert "is_wrong" not in (project.folder / "results" / file).read_text()
    assert "miss" not in (project.folder / "results/verdict.txt").read_text()


def test_all_cells_and_all_repeats_see_the_same_random_matrix(project):
    (project.folder / "my.py").write_text(RANDOM_FAMILY)
    family = {"make": "my.py:build", "sizes": [50], "function": "exp", "t": "2j", "only": ["mine"]}
    project.configure(
        methods={"mine": {"run": "my.py:solve", "wanted": "multiply"}},
        matrices={"m": family | {"wanted": "multiply"}},
        quick=TINY | {"timing": {"repeats": 2}},
    )
    project.run("table_m")
    (row,) = project.table("table_m")
    assert (row["method"], row["time_runs"]) == ("mine", "2")
    assert float(row["err"]) == pytest.approx(0, abs=1e-13)
    (project.folder / "results/records/table_m/50/mine.json").unlink()
    assert project.rerun("table_m") == {"table_m/50/mine"}
