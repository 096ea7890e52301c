"""How much of a run holds the GIL, what two workers gain, and what eight are predicted to gain."""

import json
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.cases import groups, paper_plan
from benchmarks.running import fetch_source
from benchmarks.schedule import makespan, recorded
from benchmarks.unit import seconds_per_row
from dcfunm.runtime.parallel import pool
from dcfunm_paper.locations import ROOT
from dcfunm_paper.measuring.cell import Cell
from dcfunm_paper.measuring.timing import prepared, problem_of

_PAPER = ["table1-dac", "table2-dac", "table3-dac", "table4-dac", "table5-diagonal"]
# These go through the public call, with its check. The others have steps that it does not offer.
_THROUGH_FUNM = "table1-dac", "table2-dac", "table4-dac"
_AUTO = ["table1-auto", "table2-auto", "table3-auto", "table4-auto", "table5-auto"]
_CASES = [*_PAPER, "table7-splitting", *_AUTO, "table7-auto"]
_ROW = "| {:<18} | {:>10} | {:>4} | {:>11} | {:>13} | {:>13} | {:>15} |"
_HEADINGS = (
    "One worker",
    "GIL",
    "Gain of two",
    "Of eigh's gain",
    "Two, predicted",
    "Eight, predicted",
)
_SAMPLES = 200  # a second


def main(names: Sequence[str] = _CASES) -> None:
    """Print a Markdown table."""
    print(_ROW.format("Case", *_HEADINGS))
    print(_ROW.format(":--", *["--:"] * len(_HEADINGS)))
    with TemporaryDirectory() as folder:
        for name in names:
            fetch_source(_cell(name), Path(folder))
            print(_line(name, Path(folder)), flush=True)


def _line(name: str, folder: Path) -> str:
    spy = [str(Path(sys.executable).with_name("py-spy")), "record", "--gil", "--nonblocking"]
    spy += ["--rate", str(_SAMPLES), "--format", "raw", "--output", "stacks.txt", "--"]
    times: dict[str, float] = {}
    for prefix, mode in ((spy, "one"), ([], "more")):
        (output := folder / f"{mode}.json").unlink(missing_ok=True)
        code = f"import sys; sys.path.append({str(ROOT)!r}); from benchmarks import cores"
        command = [*prefix, sys.executable, "-c", f"{code}; cores.timings({name!r}, {mode!r})"]
        # py-spy may fail to reap a child that has finished, so the exit status says nothing.
        ended = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if not output.exists():
            raise RuntimeError(f"{name} failed:\n{ended.stderr}")
        times |= json.loads(output.read_bytes())
    stacks = (folder / "stacks.txt").read_text().splitlines()
    held = sum(int(line.split()[-1]) for line in stacks if "_stopped (" in line) / _SAMPLES
    gain = times["one"] / times["two"]
    return _ROW.format(
        name,
        f"{times['one']:.3g} s",
        f"{held / times['one']:.0%}",
        f"{gain:.2f}",
        f"{gain / times['eigh']:.0%}",
        # Only one worker at a time can hold the GIL.
        *(f"{min(times[workers], times['one'] / (held or 1e-9)):.1f}" for workers in "28"),
    )


def timings(name: str, mode: str) -> None:
    """In a process of its own: time one worker, or time two and record the tasks."""
    cell = _cell(name)
    with pool(2):
        run = prepared(cell, problem_of(cell))
        if "auto" in name or name in _THROUGH_FUNM:
            run()  # a small matrix takes another method, whose loops are not these
    with pool(1 if mode == "one" else 2):
        times = {"one" if mode == "one" else "two": _stopped(run)}
    if mode != "one":
        times["eigh"] = seconds_per_row() / seconds_per_row(workers=2)
        for workers in (2, 8):
            stretches = recorded(run, workers)
            times[str(workers)] = makespan(stretches, 1) / makespan(stretches, workers)
    Path(f"{mode}.json").write_text(json.dumps(times))


def _stopped(run: Callable[[], object]) -> float:
    began = perf_counter()
    run()
    return perf_counter() - began


def _cell(name: str) -> Cell:
    known = groups(paper_plan())
    if name not in _THROUGH_FUNM:
        return (known["paper"] | known["auto"])[name].cell
    cell = known["auto"][name.replace("dac", "auto")].cell
    return replace(cell, parameters={**cell.parameters, "method": "dac"})
