"""Square tables of numbers, with or without labels for their rows and columns."""

from typing import NamedTuple

import numpy as np

from dcfunm.files.fields import Labels, Line, as_labels, counts_up, plain_digits, refuse_thousands
from dcfunm.kernels.arrays import Array


class Layout(NamedTuple):
    """A table's rows of numbers, and the labels above and beside them."""

    body: list[Line]
    above: list[str]
    beside: list[str]


def layout_of(lines: list[Line], delimiter: str) -> Layout | None:
    """How the lines would form a square table; None if no labels make them square."""
    top, count = lines[0].fields, len(lines)
    width = max(len(line.fields) for line in lines)
    has_words = not all(is_number(field, delimiter) for field in top)
    beside = [line.fields[0] for line in lines]
    if width == count and not has_words:
        return Layout(lines, [], [])
    if width == count > 1 and (len(top) == width - 1 or not is_number(top[0], delimiter)):
        above, body = top[1 - width :], [Line(n, fields[1:]) for n, fields in lines[1:]]
        # Numbers are labels only if they tell the rows apart; else a corner entry is missing.
        numbered = len(set(above)) == len(above) and set(above) == set(beside[1:])
        if numbered or not all(is_number(label, delimiter) for label in above + beside[1:]):
            return Layout(body, above, beside[1:])
    if width == count - 1 and top[0] and (has_words or counts_up(top)):
        return Layout(lines[1:], top, [])
    if width == count + 1 and (
        counts_up(beside) or not any(is_number(x, delimiter) for x in beside)
    ):
        return Layout([Line(n, fields[1:]) for n, fields in lines], [], beside)
    return Layout(lines, [], []) if width == count else None


def read_table(layout: Layout, delimiter: str) -> tuple[Array, Labels | None]:
    """The matrix, with its columns in the order of its rows, and its labels if it has any."""
    body, above, beside = layout
    A = np.array([numbers_of(line, len(body), delimiter) for line in body])
    if above != beside and sorted(above) == sorted(set(beside)):
        places = {label: k for k, label in enumerate(above)}
        A = A[:, [places[label] for label in beside]]
    labels = (
        above if above and (not beside or (counts_up(beside) and not counts_up(above))) else beside
    )
    return A, as_labels(labels) or None


def is_number(text: str, delimiter: str) -> bool:
    """Real or complex."""
    try:
        complex(plain_digits(text, delimiter))
    except ValueError:
        return False
    # In a spreadsheet, brackets mean a negative number.
    return text.lower() != "j" and ("(" not in text or "j" in text)


def numbers_of(line: Line, size: int, delimiter: str) -> Array:
    """A line of `size` finite numbers."""
    if len(line.fields) != size:
        raise ValueError(
            f"line {line.number}: {len(line.fields)} numbers, but the table needs {size}"
        )
    try:
        row = np.array(line.fields, float) if "_" not in "".join(line.fields) else None
    except ValueError:
        row = None
    if row is None:
        for text in line.fields:
            refuse_thousands(line, text, delimiter)
            if not is_number(text, delimiter):
                raise ValueError(f"line {line.number}: {text!r} in the table is not a number")
        texts = [plain_digits(text, delimiter) for text in line.fields]
        row = np.array([complex(text) for text in texts])
        row = row if any("j" in text for text in texts) else row.real
    if not np.isfinite(row).all():
        raise ValueError(f"line {line.number}: the table holds NaN or infinity")
    return row
