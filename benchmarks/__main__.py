"""Time the cases, each in a fresh process, and print a Markdown table."""

import argparse
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks import (
    choice,
    cores,
    evolution,
    findings,
    growth,
    hubs,
    jobs,
    large,
    peers,
    pencils,
    plot,
    reuse,
)
from benchmarks.cases import Case, groups, paper_plan
from benchmarks.running import measured
from benchmarks.unit import seconds_per_row
from dcfunm_paper.measuring.records import Record

_TABLES = {
    "jobs": jobs.main,
    "evolution": evolution.main,
    "peers": peers.main,
    "hubs": hubs.main,
    "pencils": pencils.main,
    "growth": growth.main,
    "large": large.main,
    "reuse": reuse.main,
    "choice": choice.main,
    "cores": cores.main,
    "findings": findings.main,
    "plot": plot.main,
}
_DEFAULT = ["published", "paper", "auto", "others"]
_ROW = "| {:<27} | {:>7} | {:>7} | {:>6} | {:>6} | {:>7} | {:>7} | {:>9} | {:<25} |"


def main() -> None:
    """The arguments name cases or groups."""
    plan = paper_plan()
    known = groups(plan)
    cases = {name: case for group in known.values() for name, case in group.items()}
    choices = ", ".join([*_TABLES, *known, *cases])
    parser = argparse.ArgumentParser(prog="make bench CASES=...", description=__doc__)
    parser.add_argument("names", nargs="*", default=_DEFAULT, help=choices)
    words = parser.parse_args().names
    for word in (word for word in words if word in _TABLES):
        _TABLES[word]()
    names = [name for word in words if word not in _TABLES for name in known.get(word, [word])]
    if not names:
        return
    if unknown := set(names) - set(cases):
        parser.error(f"unknown case {', '.join(unknown)}; choose from {choices}")
    names = list(dict.fromkeys(n for name in names for n in (cases[name].versus, name) if n))
    print(
        _ROW.format(
            "Case", "n", "Seconds", "Y", "Target", "Error", "Peak MB", "Result MB", "Time against"
        )
    )
    print(_ROW.format(":--", *["--:"] * 7, ":--"))
    records: dict[str, Record] = {}
    units, gains = [seconds_per_row()], []
    with TemporaryDirectory() as folder:
        for name in names:
            records[name] = measured(plan, cases[name].cell, cases[name].workers, Path(folder))
            # A shared machine's speed drifts, so the unit is sampled on both sides of a case.
            units.append(seconds_per_row())
            gains.append(units[-1] / seconds_per_row(workers=2))
            print(_line(name, cases[name], records, sum(units[-2:]) / 2), flush=True)
    print(f"\nY(32768) = {32768 * median(units):.2f} s on {records[names[0]]['cpu']}.")
    print(
        f"Two threads run independent eigendecompositions {median(gains):.2f} times as fast as one."
    )


def _line(name: str, case: Case, records: dict[str, Record], unit: float) -> str:
    record, size = records[name], case.cell.size
    if record["status"] != "ok":
        return _ROW.format(name, size, *[""] * 6, record["reason"])
    seconds, error = record["time"], record["error"] or record["error_estimate"]
    in_units, other = seconds / (unit * size), records.get(case.versus or "", {}).get("time")
    return _ROW.format(
        name,
        size,
        f"{seconds:.3g}",
        f"{in_units:.3g}",
        f"{case.target:g}{'' if in_units <= case.target else ' ✗'}" if case.target else "",
        "" if error is None else f"{error:.1e}",
        round(record["peak_memory"] / 1e6),
        round(record.get("result_bytes", 0) / 1e6),
        f"{seconds / other:.3g} × {case.versus}" if other else "",
    )


if __name__ == "__main__":
    main()
