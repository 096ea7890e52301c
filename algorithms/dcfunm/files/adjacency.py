"""From edges, however they were parsed, to a matrix with labelled rows."""

import re
from collections.abc import Callable
from math import isfinite
from typing import NamedTuple

import numpy as np

from dcfunm.files.fields import WHOLE, Labels
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.runtime.machine import require_memory

_DECIMAL = re.compile(r"[0-9]+(\.[0-9]*)?(e[+-][0-9]+)?", re.I)
_MISSING = re.compile(r"nan|inf|n/a|null", re.I)
# Numbers are row indices unless fewer than one in this many are used; then they are names.
_SPARSEST_NUMBERING = 100
# Bytes for a label.
_LABEL = 100


class Edges(NamedTuple):
    """Each row of `ends` has two whole numbers, or two places in `names`.

    `line_of` gives an edge's line in the file.
    """

    ends: Array
    names: list[str] | None
    weights: Array | None
    line_of: Callable[[int], int]


def adjacency_of(
    edges: Edges, directed: bool, sides: tuple[int, int] | None
) -> tuple[Sparse, Labels]:
    """With `sides`, the two columns number their vertices apart."""
    edges = _with_whole_numbers(edges)
    rows, labels = _two_mode(edges, sides) if sides else _numbered(edges.ends, edges.names)
    size, (i, j) = len(labels), rows.T
    if not directed:
        i, j = np.minimum(i, j), np.maximum(i, j)
    keys = i * size + j
    del rows, i, j
    keys, weights = _distinct(keys, edges, directed)
    index = np.int32 if max(size, 2 * len(keys)) < 2**31 else np.int64
    i, j = (keys // size).astype(index), (keys % size).astype(index)
    del keys
    return matrix_of(i, j, weights, size, is_mirrored=not directed), labels


def matrix_of(i: Array, j: Array, weights: Array, size: int, *, is_mirrored: bool) -> Sparse:
    """Repeated edges add up, and a loop counts once."""
    if is_mirrored:
        off = i != j
        i, j, weights = np.append(j[off], i), np.append(i[off], j), np.append(weights[off], weights)
    return Sparse((weights, (i, j)), shape=(size, size))


def _distinct(keys: Array, edges: Edges, directed: bool) -> tuple[Array, Array]:
    """The keys in ascending order, each once, and their weights."""
    if edges.weights is None:
        keys.sort()
        keys = keys[np.append(True, keys[1:] != keys[:-1])]
        return keys, np.ones(len(keys))
    order = np.argsort(keys)
    keys, weights = keys[order], edges.weights[order]
    is_new = np.append(True, keys[1:] != keys[:-1])
    if (clashes := ~is_new[1:] & (weights[1:] != weights[:-1])).any():
        first, *copies = np.sort(order[keys == keys[clashes.argmax()]])
        other = next(k for k in copies if edges.weights[k] != edges.weights[first])
        raise ValueError(
            f"line {edges.line_of(other)}: the edge of line {edges.line_of(first)} again, with "
            "another weight" + ("" if directed else "; read it as directed if it is")
        )
    return keys[is_new], weights[is_new]


def _with_whole_numbers(edges: Edges) -> Edges:
    """Spreadsheets and `numpy.savetxt` write them as 1.0 or 1.000e+00."""
    names = edges.names
    if names is None or not all(_DECIMAL.fullmatch(x) or _MISSING.fullmatch(x) for x in names):
        return edges
    wholes = [_whole(name) for name in names]
    if "" in wholes:
        place = wholes.index("")
        line = edges.line_of(int((edges.ends == place).any(axis=1).argmax()))
        raise ValueError(
            f"line {line}: {names[place]!r} among vertex numbers is not a whole number"
        )
    if all(map(WHOLE.fullmatch, wholes)):
        return edges._replace(ends=np.array(wholes, np.int64)[edges.ends], names=None)
    return renamed(edges, wholes)


def renamed(edges: Edges, names: list[str]) -> Edges:
    """With a new name in each place. Equal ones become one vertex."""
    places = {name: k for k, name in enumerate(dict.fromkeys(names))}
    ends = np.array([places[name] for name in names])[edges.ends]
    return edges._replace(ends=ends, names=list(places))


def _whole(name: str) -> str:
    """Empty if it is none."""
    if name.isdecimal():
        return name
    if _MISSING.fullmatch(name) or not isfinite(float(name)) or float(name) % 1 != 0:
        return ""
    return f"{float(name):.0f}"


def _numbered(ends: Array, names: list[str] | None) -> tuple[Array, Labels]:
    """The row of each end, and the rows' labels."""
    if names is not None:
        return ends, names
    first, last = min(1, int(ends.min())), int(ends.max())
    # A sample seldom leaves a doubt, and saves sorting all.
    for sample in (ends[: last // 20 + 1], ends):
        used = np.sort(sample, axis=None)
        used = used[np.append(True, used[1:] != used[:-1])]
        if last <= _SPARSEST_NUMBERING * len(used):
            return ends - first, range(first, last + 1)
    return np.searchsorted(used, ends), used.tolist()


def _two_mode(edges: Edges, sides: tuple[int, int]) -> tuple[Array, Labels]:
    require_memory(_LABEL * sum(sides), "the declared number of vertices")
    rows, labels = np.empty_like(edges.ends), list[str]()
    for column, (side, size) in enumerate(zip(("left", "right"), sides, strict=True)):
        ends, own = edges.ends[:, column], list[int | str]()
        if edges.names is not None:
            used, places = np.unique(ends, return_inverse=True)
            own += [edges.names[k] for k in used]
        elif ends.min() >= 1 and ends.max() <= size:
            places, own = ends - 1, list(range(1, size + 1))
        else:
            places, numbers = _numbered(ends, None)
            own += numbers
        rows[:, column] = places + len(labels)
        labels += [f"{side} {label}" for label in own]
    return rows, labels
