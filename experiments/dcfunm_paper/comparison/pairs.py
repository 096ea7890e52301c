"""The pairs of cells that a race compares."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dcfunm_paper.measuring.records import Record

# Times on a busy machine drift by up to this factor from one job to another.
_CLOSE = 2
# Of one race, this many pairs are timed again.
_DECIDING = 2


class Pair(NamedTuple):
    """The names of two cells of one row, and the ratio of their times."""

    winner: str
    rival: str
    size: int
    ratio: float

    @property
    def name(self) -> str:
        """Its key among the rematches."""
        return f"{self.winner} against {self.label}"

    @property
    def label(self) -> str:
        """The rival's."""
        return self.rival.rpartition("/")[2]

    @property
    def is_close(self) -> bool:
        """Whether noise may have decided it."""
        return 1 / _CLOSE < self.ratio < _CLOSE


def pairs(records: Mapping[str, Record], labels: Sequence[str], since: int) -> list[Pair]:
    """The first label against each other, wherever both ran on at least `since` rows."""
    ran = {name: record for name, record in records.items() if record["status"] == "ok"}
    return [
        Pair(name, rival, record["size"], record["time"] / ran[rival]["time"])
        for name, record in ran.items()
        if name.endswith(f"/{labels[0]}") and record["size"] >= since
        for rival in (f"{name.rpartition('/')[0]}/{label}" for label in labels[1:])
        if rival in ran
    ]


def deciding(race: Sequence[Pair]) -> list[Pair]:
    """The close pairs that are the worst for the claim; none, if another is clearly lost."""
    worst = sorted(race, key=lambda pair: -pair.ratio)[:_DECIDING]
    return [pair for pair in worst if pair.is_close and worst[0].is_close]
