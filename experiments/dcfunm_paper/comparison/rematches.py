"""The file with further timings of the cells that decide an experiment's close races."""

import json
from pathlib import Path

from dcfunm.files.atomic import write_text

VERSION = 1

# For each pair of cells, named as "winner against rival", the times of both.
Rematches = dict[str, list[list[float]]]


def rematch_file(experiment: str) -> str:
    """Where it is written."""
    return f"results/rematches/{experiment}.json"


def write_rematches(path: str, times: Rematches) -> None:
    """Write it atomically."""
    write_text(path, json.dumps({"version": VERSION, "times": times}, indent=1) + "\n")


def read_rematches(path: str) -> Rematches:
    """Nothing, if there is no such file."""
    return dict(json.loads(Path(path).read_bytes())["times"]) if Path(path).exists() else {}
