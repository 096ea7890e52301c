"""Run many draws, each in a process of its own, and count their outcomes."""

import argparse
import json
import os
import sys
from collections import Counter
from pathlib import Path

from dcfunm.plan.methods import METHODS
from dcfunm_paper.launching.loops import load_compiled_loops
from sweep.draws import CALLS, LARGEST, SMALLEST
from sweep.draws import METHODS as NAMED
from sweep.judging import FAULTS, OUTCOMES
from sweep.running import Record, described, records_of


def main() -> None:
    """Exits with 1 if any draw is silently wrong, raises an internal error or crashes."""
    parser = argparse.ArgumentParser(prog="make sweep", description=__doc__)
    parser.add_argument("seeds", type=int, nargs="*", help="only these, each with its details")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--draws", type=int, default=3000)
    parser.add_argument("--largest", type=int, default=LARGEST, help="rows")
    parser.add_argument("--method", choices=["auto", *NAMED], help="only this one")
    parser.add_argument("--call", choices=[*CALLS, "transport"], help="only this one")
    parser.add_argument("--seconds", type=float, default=5, help="of processor time for a call")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    parser.add_argument("--log", type=Path, default=Path(".sweep.jsonl"), help="a line a draw")
    options = parser.parse_args()
    if options.largest < SMALLEST:
        parser.error(f"--largest must be at least {SMALLEST}")
    if options.method in NAMED and options.call not in (None, *NAMED[options.method].calls):
        parser.error(f"{options.method} does not serve {options.call}")
    seeds = options.seeds or range(options.first, options.first + options.draws)
    load_compiled_loops()  # once, and not in each process
    records = []
    with options.log.open("a" if options.seeds else "w") as log:
        for record in records_of(seeds, options):
            records.append(record)
            print(json.dumps(record, ensure_ascii=False), file=log, flush=True)
            if options.seeds or record["outcome"] in FAULTS:
                print(described(record), flush=True)
    print(_summary(records))
    sys.exit(any(record["outcome"] in FAULTS for record in records))


def _summary(records: list[Record]) -> str:
    counts = Counter(record["outcome"] for record in records)
    runs = Counter(pair for record in records for pair in set(record["reached"]))
    lines = ["", "| Outcome | Draws |", "|:--|--:|"]
    lines += [f"| {outcome} | {counts[outcome]} |" for outcome in OUTCOMES]
    lines += ["", "| Draws that ran | Real | Complex |", "|:--|--:|--:|"]
    for name in (type(method).__name__ for method in METHODS):
        lines.append(f"| {name} | {runs[name, 'real']} | {runs[name, 'complex']} |")
    return "\n".join(lines)


if __name__ == "__main__":
    main()
