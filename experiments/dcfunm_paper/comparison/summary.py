"""All that a run has shown, and the verdict in a few sentences."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from dcfunm_paper.comparison.both_ways import BothWays
from dcfunm_paper.comparison.claims import VERDICTS, Basis, Claim
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.races import listed

_WORDS = {
    "holds": ("holds", "hold"),
    "too close to call": ("is too close to call", "are too close to call"),
    "stronger baseline": ("changes with a stronger baseline", "change with a stronger baseline"),
    "overturned": ("is overturned", "are overturned"),
    "not run": ("needs a larger run", "need a larger run"),
}
_BASES: dict[Basis, str] = {
    "text": "claims in the paper's text",
    "ranking": "rankings that we read off its tables",
}
# The paper mostly reproduces if at most this share of its numbers, and of its claims, fail.
_FEW = 0.1


@dataclass(frozen=True)
class Verdict:
    """`numbers` are set against the paper's, and those of `reference` against our reference run."""

    experiments: Mapping[str, Evidence]
    numbers: pd.DataFrame
    claims: Sequence[Claim]
    both_ways: Sequence[BothWays]
    reference: pd.DataFrame

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Those of all experiments."""
        return pd.concat(own.cells for own in self.experiments.values())

    @cached_property
    def results(self) -> pd.DataFrame:
        """The published numbers that are neither times nor inputs."""
        return self.numbers[self.numbers.role == "result"]

    @property
    def answer(self) -> str:
        """To the question whether the paper reproduces."""
        agreements, text = Counter(self.results.agreement.dropna()), self._counts("text")
        decided = text["holds"] + text["overturned"]
        if wrong := (self.cells.accuracy == "missed").sum():
            return f"This run does not reproduce the paper: it has {_count(wrong, 'wrong result')}."
        if not agreements.total():
            return "This run cannot tell whether the paper reproduces: it has none of its numbers."
        failures = {
            "number": agreements["worse"],
            "stated claim": text["overturned"],
            "speed ranking": self._counts("ranking")["overturned"],
        }
        partial = text["not run"] or len(self.results) > 2 * agreements.total()
        scope = ", as far as this run goes" if partial else ""
        if not any(failures.values()):
            return f"The paper reproduces{scope}."
        mostly = (
            agreements["worse"] <= _FEW * agreements.total()
            and text["overturned"] <= _FEW * decided
        )
        extent = "mostly reproduces" if mostly else "reproduces only in part"
        failed = listed([_count(count, noun) for noun, count in failures.items() if count])
        verb = "fails" if sum(failures.values()) == 1 else "fail"
        return f"The paper {extent}{scope}: {failed} {verb} here."

    @property
    def sentences(self) -> list[str]:
        """The answer, and the counts behind it."""
        sentences = [self.answer, self._on_numbers(), *map(self._on_claims, _BASES)]
        sentences += [self._on_accuracy(), self._on_shortcuts(), self._on_machines()]
        if len(self.reference):
            same = (self.reference.agreement == "same").sum()
            total = len(self.reference)
            sentences.append(f"{same} of {total} errors and ranks match our reference run.")
        return list(filter(None, sentences))

    def _counts(self, basis: Basis) -> Counter[str]:
        return Counter(claim.verdict for claim in self.claims if claim.basis == basis)

    def _on_numbers(self) -> str:
        counts = Counter(self.results.agreement.dropna())
        others = len(self.results) - counts.total()
        rest = f"; {others} more could not be compared" if others else ""
        return (
            f"Of {counts.total()} published errors, ranks and counts, {counts['same']} are the "
            f"same here, {counts['better']} better and {counts['worse']} worse{rest}."
        )

    def _on_claims(self, basis: Basis) -> str:
        counts = self._counts(basis)
        parts = [f"{counts[v]} {_WORDS[v][counts[v] > 1]}" for v in VERDICTS if counts[v]]
        return f"Of {counts.total()} {_BASES[basis]}, {listed(parts)}." if parts else ""

    def _on_accuracy(self) -> str:
        counts = Counter(self.cells.accuracy.dropna())
        return (
            f"Of our {counts.total()} results with a measured error, {counts['met']} are within "
            f"their tolerance and {counts['missed']} miss it."
        )

    def _on_shortcuts(self) -> str:
        counts = Counter(line.depends for line in self.both_ways)
        if not counts:
            return ""
        return (
            f"Of {counts.total()} races timed with and without our shortcuts, the winner changes "
            f"in {counts['yes']}, stays in {counts['no']} and is undecided in "
            f"{counts['undecided']}."
        )

    def _on_machines(self) -> str:
        machines = sorted(self.cells.machine.dropna().unique())
        if len(machines) < 2:
            return ""
        return f"The folder mixes times from {listed(machines)}; only like ones are raced."


def _count(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
