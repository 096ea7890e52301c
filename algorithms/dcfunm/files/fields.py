"""Delimited text as numbered lines of fields."""

import csv
import re
from typing import NamedTuple


class Line(NamedTuple):
    """A line's number in the file, and its fields."""

    number: int
    fields: list[str]


def split_lines(text: str) -> tuple[list[Line], str]:
    """The lines that are neither blank nor comments, and the delimiter; " " is any white space."""
    if unreadable := re.search("[\0\udc80-\udcff]", text):
        number = text.count("\n", 0, unreadable.start()) + 1
        raise ValueError(f"line {number}: not a known format, nor text in UTF-8 or UTF-16")
    numbered = [(k + 1, line) for k, line in enumerate(text.split("\n")) if _has_content(line)]
    if not numbered:
        raise ValueError("it is empty")
    if declared := re.fullmatch(r"sep=(.)", numbered[0][1], re.IGNORECASE):  # Excel's hint
        delimiter, numbered = declared[1], numbered[1:]
    else:
        delimiter = _delimiter([line for _, line in numbered[:50]])
    lines = [Line(number, _fields(line, delimiter, number)) for number, line in numbered]
    used = {k for line in lines for k, field in enumerate(line.fields) if field}
    return [
        Line(n, [f for k, f in enumerate(fields) if k in used]) for n, fields in lines
    ], delimiter


def _has_content(line: str) -> bool:
    return bool(line.strip(' \t,;"\xa0')) and not line.lstrip().startswith(("#", "%", "//"))


def _delimiter(sample: list[str]) -> str:
    """The first that most lines have: a comma may also lie in a name or a number."""
    unquoted = [re.sub(r'"[^"]*"', "x", line).strip() for line in sample]
    return next((d for d in "\t;," if 2 * sum(d in line for line in unquoted) > len(sample)), " ")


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
    comment = next((k for k in range(2, len(fields)) if fields[k].startswith("#")), len(fields))
    fields = fields[:comment]
    while fields and not fields[-1]:
        fields.pop()
    return fields
