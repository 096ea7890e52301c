"""Pajek's networks.

NetworkX's reader skips lines that it does not understand, needs a line for every vertex, and takes
the edges after an `*Arcs` line for arcs.
"""

import re
from collections.abc import Iterator

import numpy as np

from dcfunm.files.adjacency import matrix_of
from dcfunm.files.content import Content
from dcfunm.files.fields import Line, as_labels, as_number, has_content
from dcfunm.files.room import FIELDS, require_room
from dcfunm.runtime.machine import require_memory

_START = re.compile(r"(?:[ \t]*(?:[%#].*|\*network.*)?\n)*[ \t]*\*vertices\s", re.I)
_FIELD = re.compile(r'"[^"]*"|\S+')
_DRAWING_OPTION = re.compile("[a-z][12]?|ap|l[acpr]|lphi|fos|font")
_SECTIONS = "*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix"
_HEAD, _LABEL = 2**14, 200  # characters; bytes

Link = tuple[int, int, float]


def is_pajek(text: str) -> bool:
    """Whether it begins by counting its vertices."""
    return bool(_START.match(text[:_HEAD]))


def read_pajek(text: str) -> Content:
    """Arcs are directed, and edges are not."""
    require_room(len(text), FIELDS)
    sections = _sections(text)
    (number, words), vertices = sections[0]
    sizes = [int(word) for word in words[1:3] if word.isdecimal() and len(word) < 19]
    if words[0] != "*vertices" or not sizes or not sizes[0]:
        raise ValueError(f"line {number}: expected *Vertices and their number")
    size = sizes[0]
    require_memory(_LABEL * size, f"the {size} vertices of line {number}")
    names = [str(k + 1) for k in range(size)]
    for line in vertices:
        names[_vertex(line, 0, size)] = line.fields[:2][-1].strip('"')
    if len(sections) == 1:
        raise ValueError("it is truncated: neither *Arcs nor *Edges follow the vertices")
    parts = []
    for heading, lines in sections[1:]:
        kind = heading.fields[0]
        links = (
            _of_matrix(heading, lines, sizes) if kind == "*matrix" else _links(kind, lines, size)
        )
        i, j, weights = np.array(list(links)).reshape(-1, 3).T
        is_mirrored = kind.startswith("*edges") or (kind == "*matrix" and len(sizes) > 1)
        parts.append(
            matrix_of(i.astype(int), j.astype(int), weights, size, is_mirrored=is_mirrored)
        )
    return Content(sum(parts[1:], parts[0]), "Pajek", as_labels(names))


def _sections(text: str) -> list[tuple[Line, list[Line]]]:
    """Those of the first network. A project file goes on with partitions and vectors."""
    sections: list[tuple[Line, list[Line]]] = []
    for number, content in enumerate(text.split("\n"), 1):
        fields = _FIELD.findall(content) if has_content(content) else []
        keyword = fields[0].lower() if fields else ""
        if keyword in ("*partition", "*vector", "*network") and sections:
            break
        if keyword in _SECTIONS[bool(sections) :]:
            sections.append((Line(number, [keyword, *fields[1:]]), []))
        elif fields and keyword != "*network":
            if keyword.startswith("*") or not sections:
                raise ValueError(f"line {number}: expected {', '.join(_SECTIONS)}, not {fields[0]}")
            sections[-1][1].append(Line(number, fields))
    if not sections:
        raise ValueError("it has no *Vertices")
    return sections


def _links(kind: str, lines: list[Line], size: int) -> Iterator[Link]:
    for line in lines:
        source = _vertex(line, 0, size)
        if kind.endswith("list"):
            yield from ((source, _vertex(line, k, size), 1) for k in range(1, len(line.fields)))
        else:
            has_weight = len(line.fields) > 2 and not _DRAWING_OPTION.fullmatch(line.fields[2])
            yield source, _vertex(line, 1, size), _weight(line, 2) if has_weight else 1


def _of_matrix(heading: Line, lines: list[Line], sizes: list[int]) -> Iterator[Link]:
    """That of a two-mode network has the first mode's rows and the second mode's columns."""
    offset = sizes[1] if len(sizes) > 1 else 0
    rows, columns = offset or sizes[0], sizes[0] - offset
    if len(lines) != rows or any(len(line.fields) != columns for line in lines):
        raise ValueError(f"line {heading.number}: expected {rows} lines of {columns} numbers")
    for i, line in enumerate(lines):
        weights = enumerate(_weight(line, j) for j in range(columns))
        yield from ((i, offset + j, weight) for j, weight in weights if weight)


def _vertex(line: Line, column: int, size: int) -> int:
    field = line.fields[column] if column < len(line.fields) else ""
    if not field.isdecimal() or len(field) > 18 or not 1 <= int(field) <= size:
        raise ValueError(f"line {line.number}: expected a vertex from 1 to {size}, found {field!r}")
    return int(field) - 1


def _weight(line: Line, column: int) -> float:
    weight = as_number(line.fields[column], ",")
    if weight is None or not np.isfinite(weight):
        raise ValueError(f"line {line.number}: {line.fields[column]!r} is not a finite weight")
    return weight
