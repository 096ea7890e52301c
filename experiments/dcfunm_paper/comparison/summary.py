"""The verdict in a few sentences."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from dcfunm_paper.comparison.claims import VERDICTS, Claim

_WORDS = {
    "holds": ("holds", "hold"),
    "too close to call": ("is too close to call", "are too close to call"),
    "stronger baseline": ("changes with a stronger baseline", "change with a stronger baseline"),
    "overturned": ("is overturned", "are overturned"),
    "not run": ("needs a larger run", "need a larger run"),
}
_BASES = {"text": "claims in the paper's text", "ranking": "rankings that we read off its tables"}


def summary(numbers: pd.DataFrame, claims: Sequence[Claim], reference: pd.DataFrame) -> list[str]:
    """On the published numbers, the stated claims, the rankings and the reference run."""
    counts = Counter(numbers.agreement.dropna())
    sentences = [
        f"Of {counts.total()} published errors, ranks and counts, {counts['same']} are the same "
        f"here, {counts['better']} better and {counts['worse']} worse."
    ]
    for basis, words in _BASES.items():
        counts = Counter(claim.verdict for claim in claims if claim.basis == basis)
        *parts, last = (f"{counts[v]} {_WORDS[v][counts[v] > 1]}" for v in VERDICTS if counts[v])
        listed = f"{', '.join(parts)} and {last}" if parts else last
        sentences.append(f"Of {counts.total()} {words}, {listed}.")
    if len(reference):
        same = (reference.agreement == "same").sum()
        sentences.append(f"{same} of {len(reference)} errors and ranks match our reference run.")
    return sentences
