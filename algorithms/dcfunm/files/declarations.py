"""What the comments above an edge list declare, as in the KONECT and SNAP collections."""

import re
from typing import NamedTuple

from dcfunm.files.fields import has_content

_KONECT = re.compile(r"\s*%\s*(sym|asym|bip)\b.*(?:\n\s*%\s*\d+\s+(\d{1,10})\s+(\d{1,10}))?", re.I)
_DIRECTED = re.compile(
    r"^\W*directed\b(?!\W*(false|no|0)\b)|(?<!not a )\bdirected graph", re.I | re.M
)
_HEAD = 2**14


class Declared(NamedTuple):
    """The `sides` of a two-mode graph have at least so many vertices."""

    is_konect: bool
    is_directed: bool
    sides: tuple[int, int] | None


def declared_in(text: str) -> Declared:
    """Only the comments above all content count."""
    lines = text[:_HEAD].split("\n")
    count = next((k for k, line in enumerate(lines) if has_content(line)), 0)
    comments = "\n".join(lines[:count])
    if not (konect := _KONECT.match(comments)):
        return Declared(False, bool(_DIRECTED.search(comments)), None)
    kind, sides = konect[1].lower(), (int(konect[2] or 0), int(konect[3] or 0))
    return Declared(True, kind == "asym", sides if kind == "bip" else None)
