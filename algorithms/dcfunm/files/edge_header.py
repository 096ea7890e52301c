"""Which columns of an edge list hold the two vertices and the weight."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from dcfunm.files.fields import Line, as_number, counts_up, is_index_name

WEIGHT = re.compile(r"(edge[ _]?)?weight|value|w", re.I)

_VERTEX = r"[ _]?(node|vertex)?[ _]?(id|name)?"
_SOURCE = re.compile(
    rf"(source|src|from|start|tail|origin){_VERTEX}|(node|vertex|id)[ _]?[1a]", re.I
)
_TARGET = re.compile(
    rf"(target|dst|dest|destination|to|end|head){_VERTEX}|(node|vertex|id)[ _]?[2b]", re.I
)
# These are a header too, unless the vertices have such short names themselves.
_SHORT_HEADERS = (["V1", "V2"], ["X1", "X2"], ["u", "v"], ["i", "j"])
_SHORT_NAME = re.compile(r"[A-Za-z][0-9]*")
_SAMPLE = 100  # lines that show an index


class Columns(NamedTuple):
    """Of `width` columns, those of the source, the target and perhaps the weight."""

    has_header: bool
    width: int
    kept: Sequence[int]


def names_its_ends(line: Line) -> bool:
    """Whether a line says source and target, or the like."""
    return all(len(_called(kind, line.fields)) == 1 for kind in (_SOURCE, _TARGET))


def columns_of(lines: list[Line], delimiter: str, may_have_times: bool) -> Columns:
    """A fourth column is left out if the list `may_have_times`."""
    (number, names), body = lines[0], lines[1:]
    has_header = _is_header(lines[0], body, delimiter)
    sample = [line.fields for line in body[:_SAMPLE] if len(line.fields) == len(names)]
    columns = list(zip(*sample, strict=True)) or [()] * len(names)
    first = _indices_in_front(names, columns, delimiter) if has_header else 0
    data = list(range(first, len(names)))
    weights = _called(WEIGHT, names)[:1] if has_header else []
    if is_named := has_header and names_its_ends(lines[0]):
        ends = _called(_SOURCE, names) + _called(_TARGET, names)
    elif len(data) in (2, 3, 3 + may_have_times):
        weights = weights if len(data) > 2 else []
        ends = [k for k in data if k not in weights][:2]
    else:
        raise ValueError(
            f"line {number}: {len(names)} fields in the first of {len(lines)} lines make neither "
            "a square table nor an edge; more than 3 columns of edges need a header with source, "
            "target and weight"
        )
    if not weights and len(data) in (3, 3 + may_have_times) and data[2] not in ends:
        name, values = names[data[2]], columns[data[2]]
        is_index = is_index_name(name) or (values[:3] == ("0", "1", "2") and counts_up(values))
        is_text = is_named and not _are_numbers(values[:1], delimiter)
        weights = [] if has_header and (is_index or is_text) else [data[2]]
    return Columns(has_header, len(names), ends + weights)


def _is_header(line: Line, body: list[Line], delimiter: str) -> bool:
    names = line.fields
    if not names[0]:
        return True  # above an index
    if any(as_number(name, delimiter) is not None for name in names):
        return False
    if names_its_ends(line) and not any(n in other.fields[:2] for other in body for n in names[:2]):
        return True
    vertices = (name for other in body for name in other.fields)
    if body and names in _SHORT_HEADERS and not any(map(_SHORT_NAME.fullmatch, vertices)):
        return True
    # Any other header shows by words where the edges have numbers.
    return bool(body) and (
        len(names) > 2 or all(_are_numbers(other.fields, delimiter) for other in body)
    )


def _indices_in_front(names: list[str], columns: Sequence[Sequence[str]], delimiter: str) -> int:
    """A column `id` may also hold the sources, as in id, parent, length."""
    count = 0
    while len(names) - count > 2 and is_index_name(names[count]):
        if names[count] and len(names) - count == 3 and not names_its_ends(Line(0, names)):
            lasts = [as_number(field, delimiter) or 0 for field in columns[-1]]
            is_weighted = WEIGHT.fullmatch(names[-1]) or any(last % 1 for last in lasts)
            if is_weighted or not counts_up(columns[count]):
                break
        count += 1
    return count


def _called(kind: re.Pattern[str], names: list[str]) -> list[int]:
    return [k for k, name in enumerate(names) if kind.fullmatch(name)]


def _are_numbers(fields: Sequence[str], delimiter: str) -> bool:
    return all(as_number(field, delimiter) is not None for field in fields)
