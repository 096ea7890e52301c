"""Claims that one method is faster than others, judged on the rows where both ran."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import geometric_mean, median
from typing import NamedTuple

from dcfunm_paper.comparison.claims import Basis, Claim
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.pairs import Pair, pairs

# Medians within this factor decide nothing, however steady the repeats are.
_TIE = 1.1


@dataclass(frozen=True)
class Race:
    """The first of the `methods`, given as label: name, beats the others from size `since` on.

    `improved` says how the one rival's algorithm here is better than it was in the paper.
    """

    section: str
    basis: Basis
    methods: Mapping[str, str]
    since: int = 0
    improved: str = ""

    @property
    def terms(self) -> tuple[list[str], int]:
        """The arguments of `pairs` after the records."""
        return list(self.methods), self.since

    def judged(self, evidence: Evidence) -> Claim:
        """One lost row decides against the claim."""
        winner, *rivals = self.methods.values()
        words = f"{winner} is faster than {' and '.join(rivals)}"
        words += f" from n = {self.since} on" if self.since else ""
        heats = [_Heat.of(pair, evidence) for pair in pairs(evidence.records, *self.terms)]
        lost, close = ([h for h in heats if h.outcome == own] for own in ("lost", "close"))
        if not heats:
            return Claim(evidence.title, words, "not run", "no row has both", *self._source)
        deciding = max(lost or close or heats, key=lambda heat: heat.ratio)
        pair, won = deciding.pair, len(heats) - len(lost) - len(close)
        found = (
            f"it wins {won} of {len(heats)} pairs and loses {len(lost)}; at its worst, "
            f"n = {pair.size}, it takes {_spread(deciding.own)} against "
            f"{_spread(deciding.rival)} for {self.methods[pair.label]}"
        )
        verdict = "overturned" if lost else "too close to call" if close else "holds"
        if lost and self.improved and all(_beats_the_papers(h, evidence) for h in lost):
            verdict = "stronger baseline"
            found += f". This is no error of the paper: {self.improved}"
        return Claim(evidence.title, words, verdict, found, *self._source)

    @property
    def _source(self) -> tuple[str, Basis]:
        return self.section, self.basis


class _Heat(NamedTuple):
    """A pair of cells, with all timings of each."""

    pair: Pair
    own: Sequence[float]
    rival: Sequence[float]

    @classmethod
    def of(cls, pair: Pair, evidence: Evidence) -> _Heat:
        records = [evidence.records[name] for name in (pair.winner, pair.rival)]
        if not pair.is_close:
            return cls(pair, *([record["time"]] for record in records))
        more = evidence.rematches.get(pair.name, [[], []])
        return cls(pair, *(r["times"] + again for r, again in zip(records, more, strict=True)))

    @property
    def ratio(self) -> float:
        return median(self.own) / median(self.rival)

    @property
    def outcome(self) -> str:
        if max(self.own) < min(self.rival) and self.ratio < 1 / _TIE:
            return "won"
        return "lost" if min(self.own) > max(self.rival) and self.ratio > _TIE else "close"


def _beats_the_papers(heat: _Heat, evidence: Evidence) -> bool:
    """Whether it beats the rival's published time, at the pace of the table's other methods."""
    column, row = f"{heat.pair.label}_time", heat.pair.rival.split("/")[1]
    racing = column, f"{heat.pair.winner.rpartition('/')[2]}_time"
    others = [c.name for c in evidence.ours.table.columns if c.kind == "time"]
    ours, paper = (
        side.values[others].drop(columns=list(racing)).astype(float)
        for side in (evidence.ours, evidence.paper)
    )
    paces = (ours / paper).stack(future_stack=True).dropna().tolist()
    # A row that the paper does not have cannot speak against it.
    published = evidence.paper.values[column].get(row, float("inf"))
    return bool(median(heat.own) < published * geometric_mean(paces or [1.0]))


def _spread(times: Sequence[float]) -> str:
    spread = f" ({min(times):.3g} to {max(times):.3g} in {len(times)} runs)" * (len(times) > 1)
    return f"{median(times):.3g} s{spread}"
