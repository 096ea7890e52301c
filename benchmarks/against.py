"""Run benchmarks of a commit and of the checkout in turns, and print the ratios of their times."""

import argparse
import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from benchmarks.cases import groups, paper_plan
from dcfunm_paper.locations import ROOT

# A commit's files stay here, so that its loops are compiled only once.
_COMMITS = ROOT / ".bench"
_ROW = "| {:<32} | {:>9} | {:>9} | {:>5} | {:>11} |"


def main() -> None:
    """Each side runs its own benchmarks; the rows that both print are compared."""
    parser = argparse.ArgumentParser(prog="make bench AGAINST=...", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("names", nargs="*", default=["paper", "auto", "jobs"])
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    sides = _exported(arguments.commit), ROOT
    known = groups(paper_plan())
    print(_ROW.format("Least seconds", arguments.commit[:9], "Checkout", "Ratio", "By round"))
    print(_ROW.format(":--", *["--:"] * 4))
    for name in (name for word in arguments.names for name in known.get(word, [word])):
        for row, (before, now) in _in_turns(sides, name, arguments.rounds).items():
            print(_line(row, before, now), flush=True)


def seconds_in(tables: str) -> Iterator[tuple[str, float]]:
    """The name and the time of each row of Markdown tables that have a column of seconds."""
    column = None
    for line in filter(lambda line: line.startswith("|"), tables.splitlines()):
        cells = [cell.strip() for cell in line.split("|")]
        if "Seconds" in cells:
            column = cells.index("Seconds")
        elif column and cells[column][:1].isdigit():
            yield cells[1], float(cells[column])


def _exported(commit: str) -> Path:
    found = subprocess.run(
        ["git", "rev-parse", "--verify", f"{commit}^{{commit}}"], cwd=ROOT, capture_output=True
    )
    if found.returncode:
        sys.exit(f"{commit} is no commit of this repository")
    folder = _COMMITS / found.stdout.decode().strip()
    if not folder.exists():
        partial = folder.with_suffix(".partial")
        partial.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", folder.name], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=partial, check=True)
        # A cell's process gets only the root on its path, so the packages have to show there.
        for package in ("algorithms/dcfunm", "experiments/dcfunm_paper"):
            (partial / Path(package).name).symlink_to(package)
        partial.rename(folder)
    return folder


def _in_turns(
    sides: tuple[Path, Path], name: str, rounds: int
) -> dict[str, tuple[list[float], list[float]]]:
    times: dict[str, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
    for turn in range(rounds):
        for side in (1, 0) if turn % 2 else (0, 1):
            command = [sys.executable, "-m", "benchmarks", name]
            environment = os.environ | {"PYTHONPATH": str(sides[side])}
            printed = subprocess.check_output(command, cwd=sides[side], env=environment, text=True)
            for row, seconds in seconds_in(printed):
                times[row][side].append(seconds)
    return times


def _line(row: str, before: list[float], now: list[float]) -> str:
    if len(before) != len(now):
        return _ROW.format(
            row, *(f"{min(side):.3g}" if side else "" for side in (before, now)), "", ""
        )
    ratios = [new / old for old, new in zip(before, now, strict=True)]
    return _ROW.format(
        row,
        f"{min(before):.3g}",
        f"{min(now):.3g}",
        f"{min(now) / min(before):.2f}",
        f"{min(ratios):.2f}–{max(ratios):.2f}",
    )


if __name__ == "__main__":
    main()
