"""METIS graphs: the numbers of vertices and edges, then a line of neighbours for each vertex."""

import re

import numpy as np

from dcfunm.files.room import LINES, require_room
from dcfunm.kernels.arrays import Array, Sparse

SUFFIXES = ".graph", ".metis", ".chaco"

_HEADER = re.compile(
    r"(?:[ \t]*(?:%.*)?\n)*[ \t]*(?P<vertices>[1-9]\d{0,17})[ \t]+(?P<edges>\d{1,18})"
    r"(?:[ \t]+(?P<flags>[01]{1,3})(?:[ \t]+(?P<constraints>\d{1,3}))?)?[ \t]*(?:\n|$)"
)
_HEAD = 2**14


def may_be_metis(text: str, is_named_so: bool) -> bool:
    """Whether the header counts the lines. In a file that `is_named_so`, some may be missing."""
    if not (header := _HEADER.match(text[:_HEAD])):
        return False
    size, lines = int(header["vertices"]), text.count("\n", header.end()) + 1
    if lines < size and not is_named_so:
        return False
    gaps = text.count("\n%", header.end() - 1) + text.count("\n", len(text.rstrip()))
    return lines - gaps <= size


def read_metis(text: str) -> Sparse:
    """The weights of the vertices are left out."""
    if not (header := _HEADER.match(text[:_HEAD])):
        raise ValueError("expected a line with the numbers of vertices and of edges")
    require_room(len(text), LINES)
    size, first = int(header["vertices"]), text.count("\n", 0, header.end()) + 1
    has_sizes, has_loads, has_weights = (flag == "1" for flag in (header["flags"] or "").zfill(3))
    skipped = has_sizes + has_loads * int(header["constraints"] or 1)
    numbered = enumerate(text[header.end() :].split("\n"), first)
    lines = [(number, line) for number, line in numbered if not line.lstrip().startswith("%")]
    if len(lines) < size or any(line.strip() for _, line in lines[size:]):
        fault = "it is truncated" if len(lines) < size else "it has too many lines"
        raise ValueError(f"{fault}: the header announces {size} vertices")
    rows = [_row(number, line, skipped, 1 + has_weights, size) for number, line in lines[:size]]
    entries, pointers = np.concatenate(rows), np.cumsum([0, *map(len, rows)])
    if len(entries) != 2 * int(header["edges"]):
        raise ValueError(f"the header announces {header['edges']} edges, not {len(entries) / 2:g}")
    weights = entries[:, 1] if has_weights else np.ones(len(entries))
    A = Sparse((weights.copy(), entries[:, 0].astype(np.int64) - 1, pointers), (size, size))
    A.sum_duplicates()
    if (lopsided := Sparse(A != A.T).tocoo()).nnz:
        number, neighbour = lines[lopsided.row[0]][0], lopsided.col[0] + 1
        raise ValueError(f"line {number}: it disagrees with the line of vertex {neighbour}")
    return A


def _row(number: int, line: str, skipped: int, width: int, size: int) -> Array:
    try:
        row = np.array(line.replace("_", "?").split()[skipped:], float).reshape(-1, width)
    except ValueError:
        raise ValueError(
            f"line {number}: expected neighbours{' and weights' * (width - 1)}"
        ) from None
    if not all(1 <= end <= size and end % 1 == 0 for end in row[:, 0].tolist()):
        raise ValueError(f"line {number}: neighbours must be whole numbers from 1 to {size}")
    if width > 1 and not np.isfinite(row).all():
        raise ValueError(f"line {number}: a weight is not finite")
    return row
