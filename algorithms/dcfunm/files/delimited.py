"""Delimited text: where its titles end, and whether it is an edge list or a square table."""

from collections import Counter
from math import isfinite

from dcfunm.files.adjacency import Edges, adjacency_of
from dcfunm.files.content import Content
from dcfunm.files.declarations import Declared, declared_in
from dcfunm.files.edge_header import columns_of, names_its_ends
from dcfunm.files.edge_list import edges_of, is_size_line, without_attributes
from dcfunm.files.fields import Line, as_number, split_lines, without_empty_columns
from dcfunm.files.plain_edges import plain_edges
from dcfunm.files.room import FIELDS, LINES, PLAIN, require_room
from dcfunm.files.table import Layout, is_number, layout_of, read_table

# Our own output begins so where it could be taken for an edge list.
TABLE_MARK = "# a square table"
_MOST_TITLES = 10
_EDGE_FIELDS = 3
# The characters in which a long list shows its form, and the fewest lines among them.
_HEAD, _HEAD_LINES = 2**14, 50
_MIRRORED = (
    "says that it is directed, but its edges were mirrored; give directed=True (--directed) to "
    "keep their directions, or directed=False (--undirected) to mirror them without this warning"
)


def read_delimited(text: str, format: str | None, directed: bool | None) -> Content:
    """`format` is "table", "edge_list" or None."""
    require_room(len(text), PLAIN)
    declared, text = declared_in(text), without_attributes(text)
    if not format and (directed or declared.is_konect):
        format = "edge_list"
    format = format or ("table" if text.startswith(TABLE_MARK) else None)
    if format != "table" and (long := _long_list(text, declared)):
        return _graph(*long, declared, directed)
    # The numbers of a wide table are longer than those of a list.
    require_room(len(text), FIELDS if text.count("\n") * _HEAD_LINES > len(text) else LINES)
    lines, delimiter = split_lines(text)
    if not lines:
        raise ValueError("it is empty")
    titles = _titles(lines, delimiter)
    skipped, lines = _from_line(lines, titles), without_empty_columns(lines[titles:])
    layout = None if format == "edge_list" else layout_of(lines, delimiter)
    if format == "table" and layout is None:
        width = len(lines[-1].fields)
        raise ValueError(f"{len(lines)} lines of {width} fields make no square table")
    if layout and (format == "table" or not _may_be_edges(lines, layout, delimiter)):
        return _table(layout, delimiter, skipped)
    hint = "; with the format 'table' it is read as a square table" * bool(layout)
    try:
        edges = edges_of(lines, columns_of(lines, delimiter, declared.is_konect), delimiter)
        return _graph(edges, skipped + hint, declared, directed)
    except ValueError as error:
        if layout and _is_plainly_a_matrix(layout, delimiter):
            return _table(layout, delimiter, skipped)
        raise ValueError(f"{error}{hint}") from error


def _long_list(text: str, declared: Declared) -> tuple[Edges, str] | None:
    """Its edges and where they begin, if the rest is like the first lines."""
    head = text[: text.rfind("\n", 0, _HEAD) + 1]
    if len(text) <= _HEAD or head.count("\n") < _HEAD_LINES:
        return None
    try:
        lines, delimiter = split_lines(head)
        titles = _titles(lines, delimiter)
        columns = columns_of(lines[titles:], delimiter, declared.is_konect)
        edges_of(lines[titles:], columns, delimiter)
    except (ValueError, IndexError):
        return None
    above, body = lines[: titles + columns.has_header], lines[titles + columns.has_header :]
    if len(body) < max(_HEAD_LINES, columns.width + 2):
        return None
    if (edges := plain_edges(text, body[0].number, columns, delimiter)) is None:
        return None
    if not columns.has_header and is_size_line(body[0], len(edges.ends) - 1):
        return None
    # What seemed a title or a header may be an edge after all.
    words = {name for line in above for name in line.fields[:2]}
    return None if words.intersection(edges.names or ()) else (edges, _from_line(lines, titles))


def _from_line(lines: list[Line], titles: int) -> str:
    return f" from line {lines[titles].number} on" * bool(titles)


def _table(layout: Layout, delimiter: str, remark: str) -> Content:
    A, labels = read_table(layout, delimiter)
    return Content(A, f"a square table{remark}", labels)


def _graph(edges: Edges, remark: str, declared: Declared, directed: bool | None) -> Content:
    A, labels = adjacency_of(edges, bool(directed), declared.sides)
    reading = f"{'a two-mode' if declared.sides else 'an'} edge list{remark}"
    doubt = _MIRRORED if declared.is_directed and directed is None else None
    return Content(A, reading, labels, doubt=doubt)


def could_be_edges(rows: list[list[str]], delimiter: str = ",") -> bool:
    """Whether these rows of numbers are short, and begin with two whole numbers each."""
    if not all(1 < len(row) <= _EDGE_FIELDS for row in rows):
        return False
    ends = (as_number(field, delimiter) for row in rows for field in row[:2])
    return all(end is not None and not end % 1 > 0 for end in ends)


def _may_be_edges(lines: list[Line], layout: Layout, delimiter: str) -> bool:
    is_labelled_alike = bool(layout.beside) and sorted(layout.above) == sorted(layout.beside)
    if names_its_ends(lines[0]):
        return not is_labelled_alike
    if is_labelled_alike or (layout.beside and not lines[0].fields[0]):
        return False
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
