"""Fortran's formats, and the numbers that they read."""

import re
from typing import NamedTuple

_ITEM = re.compile(r"(-?\d{0,3})(?:(E[SN]?|[IDFG])([1-9]\d{0,2})(?:\.(\d{1,2}))?(?:E\d)?|([PX(]))")
# Fortran writes D for E, and leaves the letter out before an exponent of three digits.
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[+-])")
_MOST_FIELDS = 1000


class Field(NamedTuple):
    """The columns of a number in a line, its implied `decimals` and its `scale` factor."""

    start: int
    stop: int
    decimals: int
    scale: int

    def value(self, text: str) -> float:
        """The decimals count only without a point, and the scale only without an exponent."""
        if text.isdecimal() and not self.decimals and not self.scale:
            return float(text)
        text = text.replace(" ", "").lower().replace("d", "e").replace("_", "?")
        digits, letter, exponent = _BARE_EXPONENT.sub("e", text).partition("e")
        power = int(exponent) if letter else -self.scale
        return float(f"{digits}e{power if '.' in digits else power - self.decimals}")


def fortran_formats(line: str) -> list[list[Field]]:
    """For each format in brackets, the fields of one line."""
    text, formats, place = line.replace(" ", "").upper(), [], 0
    while (place := text.find("(", place)) >= 0:
        items, place = _group(text, place + 1, depth=0)
        if fields := _placed(items):
            formats.append(fields)
    return formats


def _group(text: str, place: int, depth: int) -> tuple[list[re.Match[str]], int]:
    """Its items with all repeats written out, and where it ends."""
    items: list[re.Match[str]] = []
    while place < len(text) and text[place] != ")":
        if text[place] == ",":
            place += 1
            continue
        if not (item := _ITEM.match(text, place)) or item[1] == "-" or depth > 3:
            raise ValueError(f"line 4: {text[place:][:20]} is no Fortran format of numbers")
        own, place = _group(text, item.end(), depth + 1) if item[5] == "(" else ([item], item.end())
        items += own * (1 if item[5] in ("P", "X") else max(int(item[1] or 1), 1))
        del items[_MOST_FIELDS:]
    return items, place + 1


def _placed(items: list[re.Match[str]]) -> list[Field]:
    fields, column, scale = [], 0, 0
    for count, letter, width, decimals, other in (item.groups("") for item in items):
        if other == "P":
            scale = int(count or 0)
        elif other == "X":
            column += abs(int(count or 1))
        else:
            implied = (0, 0) if letter == "I" else (int(decimals or 0), scale)
            fields.append(Field(column, column + int(width), *implied))
            column += int(width)
    return fields
