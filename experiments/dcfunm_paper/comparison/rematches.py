"""The file with the rounds that pairs of cells have run in turns."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from dcfunm.files.atomic import write_text
from dcfunm_paper.measuring.records import Record

VERSION = 2


class Rounds(NamedTuple):
    """The times of both cells, round by round.

    Their job could have stopped at any of so many `looks`. `recorded` has the times in the cells'
    records, which tie the rounds to them; version 1 lacks it.
    """

    own: list[float]
    rival: list[float]
    looks: int = 1
    recorded: list[float] | None = None

    def belong_to(self, own: Record, rival: Record) -> bool:
        """Whether the cells are still those that were raced."""
        return self.recorded in (None, [own["time"], rival["time"]])

    def reversed(self) -> "Rounds":
        """From the rival's side."""
        return Rounds(self.rival, self.own, self.looks, self.recorded and self.recorded[::-1])


# Each pair is named as "cell against the rival's label".
Rematches = Mapping[str, Rounds]


def write_rematches(path: str, rematches: Rematches) -> None:
    """Write it atomically."""
    times = {name: [rounds.own, rounds.rival] for name, rounds in rematches.items()}
    terms = {name: [rounds.looks, rounds.recorded] for name, rounds in rematches.items()}
    write_text(path, json.dumps({"version": VERSION, "times": times, "terms": terms}) + "\n")


def read_rematches(path: str | Path) -> dict[str, Rounds]:
    """Of any version up to this one; nothing, if there is no such file."""
    if not Path(path).exists():
        return {}
    try:
        stored = json.loads(Path(path).read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} is damaged ({error}); delete it to race again") from error
    if (version := stored.get("version")) not in (1, VERSION):
        raise ValueError(f"{path} has version {version}; this release reads up to {VERSION}")
    terms = stored.get("terms", {})
    return {name: Rounds(*times, *terms.get(name, ())) for name, times in stored["times"].items()}
