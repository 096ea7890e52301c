"""A filled table as CSV, Markdown and LaTeX."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from dcfunm_paper.tables.entries import Entry, Filled
from dcfunm_paper.tables.layout import Column

_LATEX = {
    "A^(-1/2)": "$A^{-1/2}$",
    "exp(A)": "$e^A$",
    "†": r"\dag{}",
    "~": r"$\sim$",
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    **{symbol: "\\" + symbol for symbol in "&%$#_{}"},
}


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Rows as CSV, with floats to seven digits."""
    text = io.StringIO()
    rounded = ([f"{x:.7g}" if isinstance(x, float) else x for x in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(rounded)
    return text.getvalue()


def as_csv(filled: Filled) -> str:
    """The published columns, then ours; `estimated` names the errors that are estimates."""
    names = [column.name for column in filled.table.columns]
    rows = [
        [*(row[name].value for name in names), " ".join(n for n in names if row[n].estimated), note]
        for row, note in zip(filled.entries, filled.row_notes, strict=True)
    ]
    return csv_text([[*names, "estimated", "note"], *rows])


def as_markdown(filled: Filled) -> str:
    """A pipe table, aligned so that it also reads as plain text."""
    table, columns = filled.table, filled.shown
    grid = [[c.heading if c.group == "A" else f"{c.group} {c.heading}".strip() for c in columns]]
    for row in filled.entries:
        texts = [(row[column.name], as_text(row[column.name], column)) for column in columns]
        grid.append([f"**{text}**" if entry.fastest else text for entry, text in texts])
    widths = [max(3, *map(len, texts)) for texts in zip(*grid, strict=True)]
    grid.insert(1, ["-" * (width - 1) + ":" for width in widths])
    lines = ["| " + " | ".join(map(str.rjust, row, widths)) + " |" for row in grid]
    return (
        "\n\n".join([f"**{table.title}**: {table.caption}.", "\n".join(lines), *filled.notes])
        + "\n"
    )


def as_latex(filled: Filled) -> str:
    """A `table` environment that needs the package booktabs."""
    columns, groups, rules, first = filled.shown, [], [], 1
    for group, members in groupby(column.group for column in columns):
        count = len(list(members))
        groups.append(
            rf"\multicolumn{{{count}}}{{c}}{{{'$A$' if group == 'A' else _escaped(group)}}}"
        )
        rules += [rf"\cmidrule(lr){{{first}-{first + count - 1}}}"] if group else []
        first += count
    body = [
        [_latex_entry(row[column.name], column) for column in columns] for row in filled.entries
    ]
    caption = " ".join([f"Computing {filled.table.caption}.", *filled.notes])
    alignment = "".join("l" if column.kind == "text" else "r" for column in columns)
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        _latex_row(groups),
        " ".join(rules),
        _latex_row(_escaped(column.heading) for column in columns),
        r"\midrule",
        *map(_latex_row, body),
        r"\bottomrule",
        r"\end{tabular}",
        rf"\caption{{{_escaped(caption)}}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def as_text(entry: Entry, column: Column) -> str:
    """An entry as a reader sees it."""
    value = entry.value
    if value is None:
        return entry.status if column.kind == "time" else ""
    if column.kind == "time":
        return f"{value:#.3g}" if value < 99.95 else f"{value:.0f}"
    if column.kind == "error":
        return f"{'~' * entry.estimated}{value:.2e}"
    return f"{value:.2f}" if column.kind == "ratio" else str(value)


def _latex_entry(entry: Entry, column: Column) -> str:
    if column.kind == "error" and entry.value is not None:
        digits, exponent = f"{entry.value:.2e}".split("e")
        mark = r"{\sim}" * entry.estimated
        return rf"${mark}{digits}\cdot 10^{{{int(exponent)}}}$" if entry.value else "$0$"
    text = _escaped(as_text(entry, column))
    return rf"\textbf{{{text}}}" if entry.fastest else text


def _latex_row(texts: Iterable[str]) -> str:
    return " & ".join(texts) + r" \\"


def _escaped(text: str) -> str:
    return re.sub("|".join(map(re.escape, _LATEX)), lambda match: _LATEX[match[0]], text)
