"""Harwell–Boeing and Rutherford–Boeing files. SciPy reads only real unsymmetric ones."""

import re
from collections import deque

import numpy as np

from dcfunm.files.fortran import Field, fortran_formats
from dcfunm.files.matrix_market import with_mirror
from dcfunm.files.room import LINES, require_room
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.runtime.machine import require_memory

_HEADER = re.compile(
    r"^(?P<counts>[ \t0-9]+)\n\s*(?P<type>[rcipq][suhzr][ae])(?P<sizes>(?:[ \t]+[0-9]+){3,4})[ \t]*"
    r"\n\s*(?P<formats>\(.*)",
    re.I | re.M,
)
_SPLIT_EXPONENT = re.compile("[de] ", re.I)
_SYMMETRIES = {"s": "symmetric", "h": "hermitian", "z": "skew-symmetric"}
_VALUE_FIELDS = {"r": 1, "i": 1, "c": 2, "p": 0, "q": 0}


def is_harwell_boeing(text: str) -> bool:
    """Whether a line near the top gives a type and sizes, and the next Fortran's formats."""
    return bool(_HEADER.search(text[:2000]))


def read_harwell_boeing(text: str) -> Sparse:
    """The matrix, without any right-hand sides."""
    require_room(len(text), LINES)
    if not (header := _HEADER.search(text[:2000])):
        raise ValueError("line 3: expected a type such as RUA and the sizes, then the formats")
    field, symmetry, storage = list(header["type"].lower())
    rows, columns, count = map(int, header["sizes"].split()[:3])
    if storage == "e":
        raise ValueError("line 3: the matrix is a list of finite elements; assemble it first")
    if symmetry in _SYMMETRIES and rows != columns:
        raise ValueError(f"line 3: a {_SYMMETRIES[symmetry]} matrix must be square")
    require_memory(16 * max(rows, columns), f"the {rows}×{columns} matrix of line 3")
    counts = [columns + 1, count, _VALUE_FIELDS[field] * count][: 2 + bool(_VALUE_FIELDS[field])]
    formats = fortran_formats(header["formats"])
    if len(formats) < len(counts):
        raise ValueError(f"line 4: expected {len(counts)} Fortran formats such as (10I8)")
    has_right_sides = any(word.strip("0") for word in header["counts"].split()[4:])
    lines = enumerate(text[header.end() :].split("\n"), 1 + text.count("\n", 0, header.end()))
    body = deque([line for line in lines if line[1].strip()][has_right_sides:])
    sections = [_section(body, own, form) for own, form in zip(counts, formats, strict=False)]
    (pointers, _), (indices, numbers) = sections[:2]
    if (
        pointers[0] != 1
        or pointers[-1] != count + 1
        or (np.diff(pointers) < 0).any()
        or (pointers % 1).any()
    ):
        raise ValueError(f"the column pointers must rise from 1 to {count + 1}")
    if (wrong := (indices < 1) | (indices > rows) | (indices % 1 != 0)).any():
        raise ValueError(f"line {numbers[wrong.argmax()]}: indices must be from 1 to {rows}")
    values = sections[2][0] if len(sections) > 2 else np.ones(count)
    values = values.view(complex) if field == "c" else values
    i, j = indices.astype(int) - 1, np.repeat(np.arange(columns), np.diff(pointers).astype(int))
    return with_mirror(i, j, values, (rows, columns), _SYMMETRIES.get(symmetry, "general"), numbers)


def _section(
    body: deque[tuple[int, str]], count: int, form: list[Field]
) -> tuple[Array, list[int]]:
    """The next `count` numbers, and the line of each."""
    values: list[float] = []
    numbers = []
    while len(values) < count:
        number, line = body.popleft() if body else (0, "")
        fields = form[: count - len(values)]
        texts, words = [line[field.start : field.stop].strip() for field in fields], line.split()
        # Fields may touch, but some programs keep them apart and ignore the format instead.
        if words != texts and len(words) == len(fields) and not _SPLIT_EXPONENT.search(line):
            fields, texts = [field._replace(decimals=0) for field in fields], words
        if not all(texts):
            raise ValueError(
                f"it is truncated: {count} numbers are announced, but {len(values)} follow"
            )
        try:
            values += map(Field.value, fields, texts)
        except ValueError:
            width = form[0].stop - form[0].start
            raise ValueError(
                f"line {number}: expected {len(fields)} numbers of width {width}"
            ) from None
        numbers += [number] * len(fields)
    if count and not body and _is_cut_off(line, texts, fields[-1].stop):
        raise ValueError(f"it is truncated within line {number}")
    if not np.isfinite(values).all():
        raise ValueError(f"line {numbers[np.argmin(np.isfinite(values))]}: a number is not finite")
    return np.array(values), numbers


def _is_cut_off(line: str, texts: list[str], width: int) -> bool:
    """The last line ends short of its width, in a number that is shorter than the one before."""
    ends_short = len(line.rstrip()) not in (width, width - len(texts))
    first, last = (len(text.lstrip("+-")) for text in (texts[0], texts[-1]))
    return ends_short and (last < first or len(texts) == 1)
