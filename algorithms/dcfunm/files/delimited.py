"""Delimited text: where its titles end, and whether it is an edge list or a square table."""

from collections import Counter
from math import isfinite

from dcfunm.files.edge_list import names_its_ends, read_edge_list
from dcfunm.files.fields import Labels, Line, as_number, split_lines, without_empty_columns
from dcfunm.files.table import Layout, is_number, layout_of, read_table
from dcfunm.kernels.arrays import Array, Sparse

# Our own output begins so where it could be taken for an edge list.
TABLE_MARK = "# a square table"
_MOST_TITLES = 10
_EDGE_FIELDS = 3

Read = tuple[Sparse | Array, Labels | None, str]


def read_delimited(text: str, format: str | None, directed: bool) -> Read:
    """The matrix, its labels, and how it was read. `format` is "table", "edge_list" or None."""
    lines, delimiter = split_lines(text)
    if not lines:
        raise ValueError("it is empty")
    titles = _titles(lines, delimiter)
    skipped = f" from line {lines[titles].number} on" * bool(titles)
    lines = without_empty_columns(lines[titles:])
    format = format or (
        "edge_list" if directed else "table" if text.startswith(TABLE_MARK) else None
    )
    layout = None if format == "edge_list" else layout_of(lines, delimiter)
    if format == "table" and layout is None:
        width = len(lines[-1].fields)
        raise ValueError(f"{len(lines)} lines of {width} fields make no square table")
    if layout and (format == "table" or not _may_be_edges(lines, layout, delimiter)):
        return *read_table(layout, delimiter), f"a square table{skipped}"
    hint = "; with the format 'table' it is read as a square table" * bool(layout)
    try:
        return *read_edge_list(lines, delimiter, directed), f"an edge list{skipped}{hint}"
    except ValueError as error:
        if layout and _is_plainly_a_matrix(layout, delimiter):
            return *read_table(layout, delimiter), f"a square table{skipped}"
        raise ValueError(f"{error}{hint}") from error


def could_be_edges(rows: list[list[str]], delimiter: str = ",") -> bool:
    """Whether these rows of numbers are short, and begin with two whole numbers each."""
    if not all(1 < len(row) <= _EDGE_FIELDS for row in rows):
        return False
    ends = (as_number(field, delimiter) for row in rows for field in row[:2])
    return all(end is not None and not end % 1 > 0 for end in ends)


def _may_be_edges(lines: list[Line], layout: Layout, delimiter: str) -> bool:
    labelled = layout.beside and (
        sorted(layout.above) == sorted(layout.beside) or not lines[0].fields[0]
    )
    if labelled and not names_its_ends(lines[0]):
        return False
    if names_its_ends(lines[0]):
        return not labelled
    if max(len(line.fields) for line in lines) not in (2, _EDGE_FIELDS):
        return False
    if layout.beside or not all(
        is_number(x, delimiter) for line in layout.body for x in line.fields
    ):
        return True
    rows = [line.fields for line in layout.body]
    return could_be_edges(rows, delimiter) or len({len(row) for row in rows}) > 1


def _is_plainly_a_matrix(layout: Layout, delimiter: str) -> bool:
    """For a small table of whole numbers that is no valid edge list."""
    rows = [[as_number(field, delimiter) for field in line.fields] for line in layout.body]
    if layout.beside or any(len(row) != len(rows) for row in rows):
        return False
    if not all(x is not None and isfinite(x) for row in rows for x in row):
        return False
    negative = any((end or 0) < 0 for row in rows for end in row[:2])
    return negative or rows == [list(column) for column in zip(*rows, strict=True)]


def _titles(lines: list[Line], delimiter: str) -> int:
    """The number of lines above the header or the data."""
    head = lines[: _MOST_TITLES + 1]
    usual = Counter(len(line.fields) for line in reversed(lines[: 3 * _MOST_TITLES])).most_common(
        1
    )[0][0]

    def is_wordy(line: Line) -> bool:
        return not all(is_number(field, delimiter) for field in line.fields if field)

    def recurs(line: Line, below: list[Line]) -> bool:
        names = set(filter(None, line.fields[:2]))
        return any(names.intersection(other.fields[:2]) for other in below)

    count = 0
    for k, line in enumerate(head[:-1]):
        if not is_wordy(line) or names_its_ends(line):
            break
        following, below = lines[k + 1], lines[k + 1 :]
        if len(line.fields) <= _EDGE_FIELDS and recurs(line, below):
            break
        alone = sum(map(bool, line.fields)) == 1 < usual
        # The header of a table may lack its corner.
        fits = len(line.fields) == usual or len(line.fields) + 1 == usual == len(lines) - k
        is_header = not any(is_number(field, delimiter) for field in following.fields)
        is_header &= any(is_number(field, delimiter) for field in lines[-1].fields)
        set_off = following.number > line.number + 1 and (is_header or not fits)
        # With spaces as delimiters, a title has as many fields as words.
        prose = delimiter == " " and len(line.fields) > max(usual, _EDGE_FIELDS)
        above_header = names_its_ends(following) and not recurs(following, below[1:])
        if (
            alone
            or set_off
            or prose
            or above_header
            or (delimiter != " " and len(line.fields) < usual - 1)
        ):
            count = k + 1
    return count
