"""Pick the seeds that the tests repeat: `python -m sweep.slice`.

For each method, the quickest draws are looked for that reach it on a real and on a complex matrix.
Then come those that add a call, a kind or a structure, and then other quick ones.
"""

from argparse import Namespace
from collections.abc import Iterator
from itertools import count, islice, product
from typing import Any

import numpy as np

from dcfunm.plan.methods import BY_NAME
from dcfunm_paper.launching.loops import load_compiled_loops
from sweep.draws import CALLS, LARGEST, METHODS, drawn_method
from sweep.judging import FAULTS
from sweep.kinds import KINDS
from sweep.running import Record, described, records_of
from sweep.structures import STRUCTURES

_FIRST_SEED, _SLICE_DRAWS = 30_000, 100
# The draws that are tried under "auto", and at most for a named method.
_AUTOMATIC_DRAWS, _NAMED_DRAWS = 150, 40
# A draw is stopped after the first of these processor seconds. The others are for slow methods.
_TIME_LIMITS = 0.25, 1.0, 4.0


def features(record: Record) -> set[object]:
    """The methods that a draw has run, and its call, named method, kind and structure."""
    call, method, matrix = record["draw"].split(", ")[:3]
    named = [name for name in (*KINDS, *STRUCTURES) if f" {name} " in f" {matrix}"]
    return {*map(tuple, record["reached"]), call, method, *named}


def picked(records: list[Record]) -> list[Record]:
    """The quickest draw with each feature, and then the quickest of the others."""
    needed, others, covered = [], [], set[object]()
    for record in sorted(records, key=lambda record: record["seconds"] or 0.0):
        if features(record) <= covered:
            others.append(record)
        else:
            needed.append(record)
            covered |= features(record)
    return needed + others[: max(0, _SLICE_DRAWS - len(needed))]


def main() -> None:
    """Print the seeds, and what they do not reach."""
    load_compiled_loops()
    records = list(_usable(_seeds("auto", range(_AUTOMATIC_DRAWS)), _TIME_LIMITS[0]))
    for method in METHODS:
        records += _until_reached(_runs_of(method), _seeds(method, range(_NAMED_DRAWS)))
    # `Components` has no name of its own, so only "auto" reaches it.
    missing = _runs_of("auto").difference(*map(features, records))
    records += _until_reached(missing, _seeds("auto", range(_AUTOMATIC_DRAWS, 1000)))
    chosen = picked(records)
    print(*sorted(record["seed"] for record in chosen))
    wanted = {*CALLS, *METHODS, *KINDS, *STRUCTURES}.union(*map(_runs_of, ["auto", *METHODS]))
    print("Not reached:", *wanted.difference(*map(features, chosen)))


def _runs_of(name: str) -> set[Any]:
    """The class of a method, with each kind of matrix that it takes."""
    method = type(BY_NAME[name]).__name__ if name in BY_NAME else "Components"
    return {(method, "real"), (method, "complex")} - {("Walks", "complex")}


def _until_reached(missing: set[Any], seeds: list[int]) -> list[Record]:
    """Draws until these runs are among them, with ever longer limits on their time."""
    found: dict[int, Record] = {}
    for seconds, seed in product(_TIME_LIMITS, seeds):
        if missing and seed not in found:
            for record in _usable([seed], seconds):
                found[seed] = record
                missing = missing - features(record)
    return list(found.values())


def _seeds(method: str, places: range) -> list[int]:
    """Those at these places among the seeds that draw the method."""
    seeds = (s for s in count(_FIRST_SEED) if drawn_method(np.random.default_rng(s)) == method)
    return list(islice(seeds, places.start, places.stop))


def _usable(seeds: list[int], seconds: float) -> Iterator[Record]:
    """The draws that are right, or at fault and so must be mended."""
    options = Namespace(largest=LARGEST, method=None, call=None, seconds=seconds, processes=1)
    for record in records_of(seeds, options):
        if record["outcome"] in FAULTS:
            print(described(record), flush=True)
        if record["outcome"] in ("right", *FAULTS):
            yield record


if __name__ == "__main__":
    main()
