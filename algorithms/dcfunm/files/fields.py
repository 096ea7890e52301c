"""Delimited text as numbered lines of fields."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

Labels = Sequence[int] | Sequence[str]

WHOLE = re.compile(r"0|[1-9][0-9]{0,17}")

_SAMPLE = 50  # lines that decide the delimiter
_INDEX = re.compile(r"|unnamed: \d+|\.\.\.1|(edge|row)?[ _.]?(id|index|idx|key|nr|no)|row", re.I)


class Line(NamedTuple):
    """A line's number in the file, and its fields."""

    number: int
    fields: list[str]


def split_lines(text: str) -> tuple[list[Line], str]:
    """The lines that are neither blank nor comments, and the delimiter; " " is any white space."""
    if unreadable := re.search("[\0\udc80-\udcff]", text):
        number = text.count("\n", 0, unreadable.start()) + 1
        raise ValueError(f"line {number}: not a known format, nor text in a known encoding")
    numbered = [(k + 1, line) for k, line in enumerate(text.split("\n")) if has_content(line)]
    if not numbered:
        raise ValueError("it is empty")
    if declared := re.fullmatch(r"sep=(.)", numbered[0][1], re.IGNORECASE):  # Excel's hint
        delimiter, numbered = declared[1], numbered[1:]
    else:
        delimiter = _delimiter([line for _, line in numbered[:_SAMPLE]])
    lines = [Line(number, _fields(line, delimiter, number)) for number, line in numbered]
    if _lacks_its_corner(numbered[:2], lines[:2]):
        lines[0].fields.insert(0, "")
    elif _ends_with_a_blank_name(numbered[:2], lines[:2], delimiter):
        lines[0].fields.append("")
    return [line for line in lines if line.fields], delimiter


def without_empty_columns(lines: list[Line]) -> list[Line]:
    """A spreadsheet need not begin in its first column."""
    if all(all(line.fields) for line in lines):
        return lines
    used = {k for line in lines for k, field in enumerate(line.fields) if field}
    return [Line(n, [f for k, f in enumerate(fields) if k in used]) for n, fields in lines]


def as_number(text: str, delimiter: str) -> float | None:
    """With a decimal comma, unless commas separate the fields."""
    try:
        return float(plain_digits(text, delimiter))
    except ValueError:
        return None


def plain_digits(text: str, delimiter: str) -> str:
    """A number as Python reads it. Python would also take 1_000, which no table means."""
    text = text if delimiter == "," else text.replace(",", ".")
    if text.endswith("i") and text[-2:-1].isdecimal():  # the imaginary unit of MATLAB and R
        text = text[:-1] + "j"
    return text.replace("−", "-").replace("_", "?")


def is_index_name(name: str) -> bool:
    """Whether a column with this header numbers the rows, or may do so."""
    return bool(_INDEX.fullmatch(name))


def as_labels(names: list[str]) -> Labels:
    """Numbers, if all are whole ones."""
    return [int(name) for name in names] if all(map(WHOLE.fullmatch, names)) else names


def counts_up(fields: Sequence[str]) -> bool:
    """From 0 or from 1."""
    return any(list(fields) == [str(k + first) for k in range(len(fields))] for first in (0, 1))


def refuse_thousands(line: Line, text: str, delimiter: str) -> None:
    """1,500 may be either of two numbers."""
    if delimiter != ";" and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(f"line {line.number}: the comma in {text} may mark decimals or thousands")


def has_content(line: str) -> bool:
    """Whether it is neither blank nor a comment."""
    return bool(line.strip(' \t,;"\xa0')) and not line.lstrip().startswith(("#", "%", "//"))


def _lacks_its_corner(texts: list[tuple[int, str]], lines: list[Line]) -> bool:
    """R's `write.table` quotes all names, and leaves out the one above those of the rows."""
    if len(lines) < 2 or len(lines[0].fields) + 1 != len(lines[1].fields):
        return False
    (_, header), (_, row) = texts
    return header.count('"') == 2 * len(lines[0].fields) and row.startswith('"')


def _ends_with_a_blank_name(
    texts: list[tuple[int, str]], lines: list[Line], delimiter: str
) -> bool:
    """As when an index has been moved to the end."""
    if len(lines) < 2 or not 2 < len(lines[0].fields) + 1 == len(lines[1].fields):
        return False
    is_wordy = all(as_number(name, delimiter) is None for name in lines[0].fields)
    return is_wordy and delimiter != " " and texts[0][1].endswith(delimiter)


def _delimiter(sample: list[str]) -> str:
    """The first that most lines have: a comma may also lie in a name or a number."""
    unquoted = [re.sub(r'"[^"]*"', "x", line).strip() for line in sample]
    for lines in (unquoted, unquoted[len(unquoted) // 2 :]):  # the first may be titles
        if found := next(
            (d for d in "\t;," if 2 * sum(d in line for line in lines) > len(lines)), None
        ):
            return found
    return " "


def _fields(line: str, delimiter: str, number: int) -> list[str]:
    if '"' in line:
        try:
            own = line.strip() if delimiter == " " else re.sub(r'" +(?=[,;\t]|$)', '"', line)
            fields = next(
                csv.reader([own], delimiter=delimiter, skipinitialspace=True, strict=True)
            )
        except csv.Error as error:
            raise ValueError(f"line {number}: its quotes are not closed ({error})") from error
    else:
        fields = line.split(None if delimiter == " " else delimiter)
    fields = [field.strip() for field in fields]
    if "#" in line:
        comments = (
            k for k in range(2, len(fields)) if re.match(r"#(?![A-Z/0]+[!?]|N/A)", fields[k])
        )
        fields = fields[: next(comments, None)]
    while fields and not fields[-1]:
        fields.pop()
    return fields
