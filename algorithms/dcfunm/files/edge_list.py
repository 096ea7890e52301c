"""Edge lists: two vertices a line, and perhaps a weight."""

import re
from collections.abc import Sequence
from math import isfinite

import numpy as np

from dcfunm.files.fields import Labels, Line, as_number, refuse_thousands
from dcfunm.kernels.arrays import Array, Sparse

_WHOLE = re.compile(r"0|[1-9][0-9]{0,17}")
_DECIMAL = re.compile(r"[0-9]+(\.[0-9]*)?(e[+-][0-9]+)?", re.I)
_MISSING = re.compile(r"nan|inf|n/a|null", re.I)
_VERTEX = r"[ _]?(node|vertex)?[ _]?(id|name)?"
_SOURCE = re.compile(
    rf"(source|src|from|start|tail|origin){_VERTEX}|(node|vertex|id)[ _]?[1a]", re.I
)
_TARGET = re.compile(
    rf"(target|dst|dest|destination|to|end|head){_VERTEX}|(node|vertex|id)[ _]?[2b]", re.I
)
_WEIGHT = re.compile(r"(edge[ _]?)?weight|value|w", re.I)
# Numbers are row indices unless fewer than one in this many are used; then they are names.
_SPARSEST_NUMBERING = 100


def names_its_ends(line: Line) -> bool:
    """Whether a line says source and target, or the like."""
    return all(
        sum(bool(kind.fullmatch(name)) for name in line.fields) == 1 for kind in (_SOURCE, _TARGET)
    )


def read_edge_list(lines: list[Line], delimiter: str, directed: bool) -> tuple[Sparse, Labels]:
    """The adjacency matrix, and the label of each row."""
    lines = _without_header(lines, delimiter)
    weights = np.array([_weight(line, delimiter) for line in lines])
    ends, labels = _numbered(lines)
    numbers = np.array([line.number for line in lines])
    if not directed:
        ends = np.sort(ends, axis=1)
    _, first, copies = np.unique(ends, axis=0, return_index=True, return_inverse=True)
    if (clash := weights != weights[first][copies]).any():
        k = int(clash.argmax())
        raise ValueError(
            f"line {numbers[k]}: the edge of line {numbers[first][copies[k]]} again, with another "
            "weight" + ("" if directed else "; read it as directed if it is")
        )
    i, j, weights = *ends[first].T, weights[first]
    if not directed:
        off = i != j
        i, j, weights = np.append(i, j[off]), np.append(j, i[off]), np.append(weights, weights[off])
    return Sparse((weights, (i, j)), shape=(len(labels), len(labels))), labels


def _without_header(lines: list[Line], delimiter: str) -> list[Line]:
    """The edges, as source, target and weight in this order."""
    (number, names), body = lines[0], lines[1:]

    def are_numbers(fields: Sequence[str]) -> list[bool]:
        return [as_number(field, delimiter) is not None for field in fields]

    sources, targets, weights = (
        [k for k, name in enumerate(names) if kind.fullmatch(name)]
        for kind in (_SOURCE, _TARGET, _WEIGHT)
    )
    recurs = any(name in line.fields[:2] for line in body for name in names[:2])
    if len(sources) == len(targets) == 1 and not recurs and not any(are_numbers(names)):
        if not weights and len(names) == 3 and body:
            numeric = np.flatnonzero(are_numbers(body[0].fields)).tolist()
            weights = [k for k in numeric if k not in sources + targets]
        return _columns(body, number, len(names), sources + targets + weights[:1])
    if len(names) not in (2, 3):
        raise ValueError(
            f"line {number}: {len(names)} fields in the first of {len(lines)} lines make neither "
            "a square table nor an edge; more than 3 columns of edges need a header with source, "
            "target and weight"
        )
    # Any other header shows by words where the edges have numbers.
    header = body and not any(are_numbers(names))
    header = header and (len(names) == 3 or all(all(are_numbers(line.fields)) for line in body))
    if not header:
        _refuse_a_size_line(lines)
    return _columns(body if header else lines, number, len(names), range(len(names)))


def _columns(lines: list[Line], first: int, count: int, kept: Sequence[int]) -> list[Line]:
    if not lines:
        raise ValueError(f"line {first}: a header, but no edge follows")
    for number, fields in lines:
        if not max(kept) < len(fields) <= count or not all(fields[k] for k in kept):
            found = sum(map(bool, fields))
            raise ValueError(f"line {number}: {found} fields, but line {first} has {count}")
    return [Line(number, [fields[k] for k in kept]) for number, fields in lines]


def _refuse_a_size_line(lines: list[Line]) -> None:
    number, fields = lines[0]
    if (
        fields[2:] == [str(len(lines) - 1)]
        and fields[0] == fields[1]
        and fields[0].isdecimal()
        and len(lines) > 2
    ):
        raise ValueError(
            f"line {number}: this may be an edge, or the size line of a Matrix Market file that "
            "has lost its %%MatrixMarket banner; add that, or a header source target weight"
        )


def _weight(line: Line, delimiter: str) -> float:
    text = line.fields[2] if len(line.fields) == 3 else "1"
    refuse_thousands(line, text, delimiter)
    if (weight := as_number(text, delimiter)) is None or not isfinite(weight):
        raise ValueError(f"line {line.number}: the weight {text!r} is not a finite number")
    return weight


def _whole(name: str, line: Line) -> str:
    if name.isdecimal():
        return name
    if _MISSING.fullmatch(name) or not isfinite(float(name)) or float(name) % 1 != 0:
        raise ValueError(f"line {line.number}: {name!r} among vertex numbers is not a whole number")
    return f"{float(name):.0f}"


def _numbered(lines: list[Line]) -> tuple[Array, Labels]:
    """Each edge's two rows, and the rows' labels."""
    names = [name for line in lines for name in line.fields[:2]]
    distinct = list(dict.fromkeys(names))
    if all(_DECIMAL.fullmatch(name) or _MISSING.fullmatch(name) for name in distinct):
        # Spreadsheets and `numpy.savetxt` write whole numbers as 1.0 or 1.000e+00.
        names = [_whole(name, line) for line in lines for name in line.fields[:2]]
        distinct = list(dict.fromkeys(names))
    if all(map(_WHOLE.fullmatch, distinct)):
        numbers = np.array(names, np.int64).reshape(-1, 2)
        first, last = min(1, int(numbers.min())), int(numbers.max())
        if last <= _SPARSEST_NUMBERING * len(distinct):
            return numbers - first, range(first, last + 1)
        used = np.unique(numbers)
        return np.searchsorted(used, numbers), [int(number) for number in used]
    rows = {name: k for k, name in enumerate(distinct)}
    return np.array([rows[name] for name in names]).reshape(-1, 2), distinct
