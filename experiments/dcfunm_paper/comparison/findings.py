"""What did not come out as published, for the report."""

import re
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import pandas as pd

from dcfunm_paper.comparison.evidence import title_of
from dcfunm_paper.comparison.summary import Verdict
from dcfunm_paper.locations import EXPERIMENTS_PAGE
from dcfunm_paper.measuring.tolerance import error_of, is_wrong

_QUANTITIES = {"error": "error", "rank": "rank at the tolerance", "stored_rank": "HSS rank"}


class Finding(NamedTuple):
    """`kind` is a verdict or an agreement, and `where` an experiment's title."""

    kind: str
    where: str
    words: str


def findings(verdict: Verdict) -> list[Finding]:
    """The gravest first."""
    claims = [
        Finding(kind, claim.where, f"{claim.where}, “{claim.claim}”: {claim.evidence}.")
        for kind in ("overturned", "stronger baseline", "too close to call")
        for claim in verdict.claims
        if claim.verdict == kind
    ]
    return [
        *_misses(verdict),
        *_numbers(verdict.numbers, "worse"),
        *claims,
        *_numbers(verdict.numbers, "better"),
        *_unlike_the_reference(verdict),
    ]


def known_causes(found: list[Finding]) -> list[str]:
    """What the manual says of the experiments that have findings, as HTML."""
    places = {finding.where for finding in found}
    items = list_in_the_manual("Findings")
    return [item for item in items if any(place in item.split("</b>")[0] for place in places)]


def list_in_the_manual(heading: str) -> list[str]:
    """The items under this heading of the page on the experiments, as HTML."""
    page = EXPERIMENTS_PAGE.read_text(encoding="utf-8")
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    items = (escape(" ".join(item.split("\n\n")[0].split())) for item in section.split("\n- ")[1:])
    bold = (re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", item) for item in items)
    return [re.sub("`(.+?)`", r"<code>\1</code>", item) for item in bold]


def _misses(verdict: Verdict) -> Iterator[Finding]:
    for evidence in verdict.experiments.values():
        for name, record in evidence.records.items():
            if is_wrong(record):
                errors = f"errs by {error_of(record):.1e}, but may by {record['allowed_error']:.1e}"
                yield Finding("wrong", evidence.title, f"{evidence.place(name)}: it {errors}.")


def _numbers(numbers: pd.DataFrame, agreement: str) -> Iterator[Finding]:
    for line in numbers[numbers.agreement == agreement].itertuples():
        ours = "" if pd.isna(line.measured) else f" is {line.measured:.3g}"
        reason = f"; {line.reason}" if line.reason else ""
        words = f"{line.place}{ours} against the published {line.published:.3g}{reason}."
        yield Finding(agreement, title_of(line.table), words)


def _unlike_the_reference(verdict: Verdict) -> Iterator[Finding]:
    places = {name: own for own in verdict.experiments.values() for name in own.records}
    for line in verdict.reference[verdict.reference.agreement != "same"].itertuples():
        evidence = places[line.name]
        numbers = f"{line.measured:.3g}, and {line.reference:.3g} in our reference run"
        words = f"{evidence.place(line.name)}: its {_QUANTITIES[line.quantity]} is {numbers}."
        yield Finding("unlike our reference run", evidence.title, words)
