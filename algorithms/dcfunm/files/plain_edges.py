"""The edges of a long list whose lines are all alike, by NumPy's parser."""

import io
import re
from collections import defaultdict
from collections.abc import Callable
from itertools import count, islice
from typing import Any

import numpy as np

from dcfunm.files.adjacency import Edges, renamed
from dcfunm.files.edge_header import Columns
from dcfunm.files.fields import has_content, plain_digits
from dcfunm.kernels.arrays import Array

_COMMENT = re.compile(rb"^[#%].*", re.M)
# Such a name may be a comment, a broken quotation or no text.
_ODD_NAME = re.compile('^([#%]|//|$)|["\0]', re.M)
_EXACT = 2**53
_BLOCK = 2**18


def plain_edges(text: str, first: int, columns: Columns, delimiter: str) -> Edges | None:
    """They begin on line `first`. None if any line needs a closer look."""
    source, target, *weight = map(str, columns.kept)
    data = text[_start_of_line(text, first) :].encode(errors="surrogateescape")
    if b"#" in data or b"%" in data:
        data = _COMMENT.sub(b"", data)
    table = None if _has_leading_zeros(data) else _parsed(data, columns, delimiter, None)
    places = defaultdict[str, int](count().__next__)
    if table is None or not (_are_row_numbers(table[source]) and _are_row_numbers(table[target])):
        table = _parsed(data, columns, delimiter, places.__getitem__)
    del data
    if table is None or (weight and not np.isfinite(table[weight[0]]).all()):
        return None
    ends = np.stack([table[source], table[target]], 1, dtype=np.int64, casting="unsafe")
    weights = table[weight[0]].copy() if weight else None
    edges = Edges(ends, None, weights, lambda k: _line_of(text, first, k))
    if not places:
        return edges
    names = [name.strip() for name in places]
    if _ODD_NAME.search(joined := "\n".join(names)) or joined.count("\n") >= len(names):
        return None
    is_reversed = columns.kept[0] > columns.kept[1]
    return _as_they_occur(edges, names) if is_reversed else renamed(edges, names)


def _parsed(
    data: bytes, columns: Columns, delimiter: str, place_of: Callable[[str], int] | None
) -> Array | None:
    """A record for each line, so that all need equally many fields."""
    kinds = [(str(k), float if k in columns.kept else "U1") for k in range(columns.width)]
    converters: dict[Any, Callable[[str], float]] = {}
    if place_of:
        converters.update(dict.fromkeys(columns.kept[:2], place_of))
    if delimiter == ";" and columns.kept[2:]:
        converters[columns.kept[2]] = lambda field: float(plain_digits(field, delimiter))
    file, mark = io.TextIOWrapper(io.BytesIO(data), "utf-8"), delimiter.strip(" ") or None
    try:
        return np.loadtxt(file, kinds, None, mark, converters, quotechar='"')
    except ValueError:
        return None


def _as_they_occur(edges: Edges, names: list[str]) -> Edges:
    """With each source before its target, whichever column comes first."""
    order = np.argsort(np.unique(edges.ends, return_index=True)[1])
    return renamed(edges._replace(ends=np.argsort(order)[edges.ends]), [names[k] for k in order])


def _are_row_numbers(column: Array) -> bool:
    return bool((column == column.round()).all() and column.min() >= 0 and column.max() < _EXACT)


def _has_leading_zeros(data: bytes) -> bool:
    """Or a plus sign in front of a field: 007 and +7 are names, which differ from 7."""
    for start in range(0, len(data), _BLOCK):
        block = np.frombuffer(data[start : start + _BLOCK + 2], np.uint8)
        before, first, second = block[:-2], block[1:-1], block[2:]
        is_start = (before <= ord(",")) & (before != ord("+")) | (before == ord(";"))
        is_padded = (first == ord("0")) & (second - ord("0") < 10)
        if (is_start & (is_padded | (first == ord("+")))).any():
            return True
    return bool(re.match(rb"0[0-9]|\+", data))


def _start_of_line(text: str, number: int) -> int:
    start = 0
    for _ in range(number - 1):
        start = text.index("\n", start) + 1
    return start


def _line_of(text: str, first: int, edge: int) -> int:
    lines = islice(enumerate(re.finditer(".*\n?", text), 1), first - 1, None)
    return next(islice((k for k, line in lines if has_content(line[0])), edge, None))
