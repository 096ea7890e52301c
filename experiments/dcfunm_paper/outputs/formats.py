"""A filled table as CSV, Markdown and LaTeX."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

import pandas as pd

from dcfunm_paper.outputs.entries import Comparison, Filled
from dcfunm_paper.outputs.table import Column

_KINDS: dict[str, Callable[[float], str]] = {
    "text": str,
    "count": "{:.0f}".format,
    "ratio": "{:.2f}".format,
    "time": lambda value: f"{value:#.3g}" if value < 99.95 else f"{value:.0f}",
    "error": "{:.2e}".format,
}
_LATEX = {
    "A^(-1/2)": "$A^{-1/2}$",
    "exp(A)": "$e^A$",
    "†": r"\dag{}",
    "~": r"$\sim$",
    "±": r"$\pm$",
    "✗": r"$\times$",
    "é": r"\'e",
    "²": "$^2$",
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    **{symbol: "\\" + symbol for symbol in "&%$#_{}"},
}
# In points, at \footnotesize: the text width of the class `article`, the space around a column,
# a character on average, and an error with its power of ten.
_TEXT_WIDTH, _PADDING, _CHARACTER, _ERROR = 345, 6, 4.7, 48
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
# An underscore within a word, a lone tilde and a lone ampersand mean nothing.
_MARKUP = re.compile(r"[\\`*<>|\[\]$]|(?<![^\W_])_|_(?![^\W_])|~(?=\S*~)|&(?=\S+;)")


def csv_text(frame: pd.DataFrame) -> str:
    """Without the index, and with floats to seven digits."""
    rounded = frame.astype(object).map(_rounded, na_action="ignore")
    return rounded.to_csv(index=False, lineterminator="\n")


def as_csv(filled: Filled) -> str:
    """The published columns, then ours, then what is known about them."""

    def marked(part: str) -> list[str]:
        return [" ".join(row.index[row]) for _, row in filled.about[part].iterrows()]

    notes = filled.remarks.groupby(level=0).agg("; ".join)
    frame = filled.values.assign(estimated=marked("estimated"), note=notes)
    frame = frame.assign(missed=marked("wrong"), older_rank=marked("older"))
    for name in (column.name for column in filled.table.columns if column.kind == "time"):
        for part, suffix in (("time_low", "low"), ("time_high", "high"), ("runs", "runs")):
            frame[f"{name}_{suffix}"] = filled.about[part][name]
    return csv_text(frame)


def as_markdown(filled: Filled, comparison: Comparison | None = None) -> str:
    """A pipe table, aligned so that it also reads as plain text.

    With a comparison, the paper's row stands below each of ours.
    """
    table, columns = filled.table, filled.shown
    grid = [[c.heading if c.group == "A" else f"{c.group} {c.heading}".strip() for c in columns]]
    texts, notes = _with_bold(filled), filled.notes
    if comparison:
        texts, notes = _beside_the_paper(texts, comparison), comparison.notes + notes
    grid += texts[[column.name for column in columns]].to_numpy().tolist()
    widths = [max(3, *map(len, entries)) for entries in zip(*grid, strict=True)]
    grid.insert(1, ["-" * (width - 1) + ":" for width in widths])
    lines = ["| " + " | ".join(map(str.rjust, row, widths)) + " |" for row in grid]
    heading = f"**{_as_plain(table.title)}**: {_as_plain(table.caption)}."
    return "\n\n".join([heading, "\n".join(lines), *map(_as_plain, notes)]) + "\n"


def _with_bold(filled: Filled) -> pd.DataFrame:
    texts = as_texts(filled)
    return texts.mask(filled.fastest, "**" + texts + "**")


def _beside_the_paper(ours: pd.DataFrame, comparison: Comparison) -> pd.DataFrame:
    deviates = comparison.outcomes.reindex_like(ours) == "deviates"
    ours = ours.mask(deviates, "≠ " + ours)
    paper = _with_bold(comparison.paper).assign(**{ours.columns[0]: "*paper*"})
    rows = [side.loc[row] for row in ours.index for side in (ours, paper) if row in side.index]
    return pd.DataFrame(rows).fillna("")  # the paper lacks a user's columns


def as_latex(filled: Filled) -> str:
    """A `table` environment that needs the package booktabs, and fits the class `article`."""
    caption = " ".join([f"Computing {filled.table.caption}.", *filled.notes])
    label = re.sub(r"\s", "", filled.table.title.lower())
    tabulars = [_tabular(filled, columns) for columns in _panels(filled)]
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        "\n\\par\\medskip\n".join(tabulars),
        rf"\caption{{{_escaped(caption)}}}",
        rf"\label{{tab:{label}}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _panels(filled: Filled) -> list[list[Column]]:
    """The columns, cut between groups into panels that fit a page. Each repeats the keys."""
    texts = as_texts(filled)

    def width(column: Column) -> float:
        widest = max(len(text) for text in [column.heading, *texts[column.name]])
        least = _ERROR if column.kind == "error" else 0
        return _PADDING + max(_CHARACTER * widest, least)

    count = filled.table.key_count
    keys, others = filled.shown[:count], filled.shown[count:]
    panels, used = [list(keys)], sum(map(width, keys))
    for group, members in groupby(others, lambda column: column.group or column.name):
        columns = list(members)
        needed = max(sum(map(width, columns)), _PADDING + _CHARACTER * len(group))
        if used + needed > _TEXT_WIDTH and len(panels[-1]) > count:
            panels.append(list(keys))
            used = sum(map(width, keys))
        panels[-1] += columns
        used += needed
    return panels


def _tabular(filled: Filled, columns: Sequence[Column]) -> str:
    groups, rules, first = [], [], 1
    for group, members in groupby(column.group for column in columns):
        count = len(list(members))
        heading = "$A$" if group == "A" else _escaped(group)
        groups.append(rf"\multicolumn{{{count}}}{{c}}{{{heading}}}")
        rules += [rf"\cmidrule(lr){{{first}-{first + count - 1}}}"] if group else []
        first += count
    texts = as_texts(filled).map(_latex_entry)
    texts = texts.mask(filled.fastest, r"\textbf{" + texts + "}")
    alignment = "".join("l" if column.kind == "text" else "r" for column in columns)
    lines = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        _latex_row(groups),
        " ".join(rules),
        _latex_row(_escaped(column.heading) for column in columns),
        r"\midrule",
        *map(_latex_row, texts[[column.name for column in columns]].to_numpy()),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines)


def as_texts(filled: Filled) -> pd.DataFrame:
    """The entries as a reader sees them."""
    texts = {
        column.name: [_text(filled, column, row) for row in filled.values.index]
        for column in filled.table.columns
    }
    return pd.DataFrame(texts, filled.values.index)


def _text(filled: Filled, column: Column, row: str) -> str:
    value = filled.values.at[row, column.name]
    about = {part: frame.at[row, column.name] for part, frame in filled.about.items()}
    if pd.isna(value):
        return str(about["status"]) if column.kind == "time" else ""
    text = _KINDS[column.kind](value)
    if column.kind == "time" and about["runs"] > 1:
        text += f" ±{(about['time_high'] - about['time_low']) / (2 * value):.0%}"
    if column.kind == "time" and about["disturbed"]:
        text += " ?"
    if about["estimated"]:
        text = f"~{text}"
    if about["older"]:
        text = f"({text})"
    return f"{text} ✗" if about["wrong"] and column.kind in ("time", "error") else text


def _rounded(value: object) -> str:
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def _latex_entry(text: str) -> str:
    if number := re.fullmatch(r"(~?)([\d.]+)e(\S+)( ✗)?", text):
        mark, digits, exponent = r"{\sim}" * len(number[1]), number[2], int(number[3])
        formula = rf"${mark}{digits}\cdot 10^{{{exponent}}}$" if float(digits) else "$0$"
        return formula + _escaped(number[4] or "")
    return _escaped(text)


def _latex_row(texts: Iterable[str]) -> str:
    return " & ".join(texts) + r" \\"


def _escaped(text: str) -> str:
    special = "|".join([*map(re.escape, _LATEX), r"[^\0-\x7f]"])
    return re.sub(special, lambda match: _LATEX.get(match[0]) or _latex_letter(match[0]), text)


def _latex_letter(letter: str) -> str:
    """One that pdfLaTeX has no glyph for is given by its number."""
    if letter in _GREEK:
        name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.lower() if letter.islower() else name.title()}$"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return letter if letter in "ßæÆøØłŁ–—‘’“”×°" else f"[U+{ord(letter):04X}]"


def _as_plain(text: str) -> str:
    """For Markdown."""
    return _MARKUP.sub(r"\\\g<0>", text)
