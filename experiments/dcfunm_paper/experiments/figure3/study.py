"""Figures 3 and 4: the blocks that Algorithm 3 chooses."""

from itertools import pairwise

import numpy as np

from dcfunm.methods.splitting.plans import fixed_edges, fixed_overlaps
from dcfunm_paper.measuring.cell import Facts
from dcfunm_paper.measuring.points import Point, rectangle


def block_diagram(size: int, seed: int, *, block_size: int, bandwidth: int, terms: str) -> Facts:
    """The blocks of each term, and the entries of a banded matrix that lie in them."""
    around = list(zip(*fixed_overlaps(size, block_size), strict=True))
    blocks = {
        "A": [(0, size)],
        "D": list(pairwise(fixed_edges(size, block_size))),
        "B": [(cut - left, cut + right) for cut, left, right in around],
        "C": [
            half for cut, left, right in around for half in ((cut - left, cut), (cut, cut + right))
        ],
        "R": [(cut - bandwidth, cut + bandwidth) for cut, _, _ in around],
    }
    band = np.abs(np.subtract.outer(np.arange(size), np.arange(size))) <= bandwidth
    entries = {term: np.zeros_like(band) for term in blocks}
    for term, own in blocks.items():
        for start, stop in own:
            entries[term][start:stop, start:stop] = band[start:stop, start:stop]
    entries["R"] = band & ~entries["D"]
    points: list[Point] = [{"panel": "summary", "series": "size", "value": size}]
    for term in terms:
        points += [rectangle(term, "block", *ends, *ends) for ends in blocks[term] if term != "A"]
        for i, row in enumerate(entries[term]):
            runs = np.flatnonzero(np.diff(row, prepend=False, append=False)).reshape(-1, 2)
            points += [rectangle(term, "entries", i, i + 1, *ends) for ends in runs]
    return {"points": points}
