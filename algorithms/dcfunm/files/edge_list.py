"""The edges of any list, line by line. This is slow, but says what is wrong."""

import re
from math import isfinite

import numpy as np

from dcfunm.files.adjacency import Edges
from dcfunm.files.edge_header import Columns
from dcfunm.files.fields import Line, as_number, refuse_thousands

_WITH_ATTRIBUTES = re.compile(r"^[^#{\n]+[ \t,;]\{('.*)?\}[ \t]*$", re.M)
_ATTRIBUTES = re.compile(r"\{('.*)?\}[ \t]*$", re.M)
_WEIGHT = re.compile(r"[{ ]'weight': (?:np\.\w+\()?'?([^,})']*)")
_HEAD = 2**12


def without_attributes(text: str) -> str:
    """NetworkX ends each edge with a dictionary. Its weight, or 1, takes its place."""
    if not _WITH_ATTRIBUTES.search(text[:_HEAD]):
        return text

    def weight(attributes: re.Match[str]) -> str:
        return found[1] if (found := _WEIGHT.search(attributes[0])) else "1"

    return _ATTRIBUTES.sub(weight, text.replace("{}\n", "1\n"))


def edges_of(lines: list[Line], columns: Columns, delimiter: str) -> Edges:
    """The lines include any header."""
    first, body, kept = lines[0].number, lines[columns.has_header :], columns.kept
    if not body:
        raise ValueError(f"line {first}: a header, but no edge follows")
    if not columns.has_header and is_size_line(lines[0], len(lines) - 1):
        raise ValueError(
            f"line {first}: this may be an edge, or the size line of a Matrix Market file that "
            "has lost its %%MatrixMarket banner; add that, or a header source target weight"
        )
    for number, fields in body:
        if not max(kept) < len(fields) <= columns.width or not all(fields[k] for k in kept):
            found = sum(map(bool, fields))
            raise ValueError(f"line {number}: {found} fields, but line {first} has {columns.width}")
    weights = [_weight(line, k, delimiter) for k in kept[2:] for line in body]
    places: dict[str, int] = {}
    ends = [places.setdefault(line.fields[k], len(places)) for line in body for k in kept[:2]]
    return Edges(
        np.reshape(ends, (-1, 2)),
        list(places),
        np.array(weights) if weights else None,
        lambda k: body[k].number,
    )


def is_size_line(line: Line, following: int) -> bool:
    """Whether it could announce a square matrix with so many entries."""
    rows, *rest = line.fields
    return rows.isdecimal() and rest == [rows, str(following)] and following > 1


def _weight(line: Line, column: int, delimiter: str) -> float:
    text = line.fields[column]
    refuse_thousands(line, text, delimiter)
    if (weight := as_number(text, delimiter)) is None or not isfinite(weight):
        raise ValueError(f"line {line.number}: the weight {text!r} is not a finite number")
    return weight
