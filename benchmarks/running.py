"""Running a cell of the workflow in a fresh process, without Snakemake."""

import json
import os
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

from dcfunm_paper.graphs.sources import graph_request
from dcfunm_paper.locations import ROOT
from dcfunm_paper.measuring.cell import Cell
from dcfunm_paper.measuring.records import Record, read_record
from dcfunm_paper.planning.plan import Plan


def measured(plan: Plan, cell: Cell, workers: int, folder: Path) -> Record:
    """The cell's record. Its graph and references are kept in the folder."""
    fetch_source(cell, folder)
    with chdir(folder):
        for reference, file in zip(cell.references, cell.reference_files, strict=True):
            if not Path(file).exists():
                Path(file).parent.mkdir(parents=True, exist_ok=True)
                job = plan.job_of(reference)
                _call("measuring.measure", job, "record.json", file, "--threads=2")
        _call(
            "measuring.measure",
            plan.job_of(cell),
            "record.json",
            f"--threads={workers}",
            f"--timing={plan.timing}",
        )
        return read_record("record.json")


def fetch_source(cell: Cell, folder: Path) -> None:
    """Put the cell's graph, if it has one, where the cell looks for it."""
    if cell.source and not (folder / cell.source).exists():
        (folder / cell.source).parent.mkdir(parents=True, exist_ok=True)
        request = graph_request(
            Path(cell.source).stem, os.environ.get("DCFUNM_SUITESPARSE_DIR"), offline=False
        )
        _call("graphs.fetch", json.dumps(request), str(folder / cell.source))


def _call(module: str, *words: str) -> None:
    subprocess.run(
        [sys.executable, "-m", f"dcfunm_paper.{module}", *words],
        check=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},  # for the runners in `peers`
        stdout=subprocess.DEVNULL,
    )
