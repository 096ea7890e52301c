"""The report: one self-contained page, filled into `report.html.j2`."""

import re
from base64 import b64encode
from collections import Counter
from collections.abc import Sequence
from html import escape
from inspect import getdoc, getmodule
from itertools import groupby
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from jinja2 import Environment, StrictUndefined

from dcfunm_paper.comparison.claims import Claim
from dcfunm_paper.comparison.evidence import Evidence, published
from dcfunm_paper.comparison.timing_plot import timing_plot
from dcfunm_paper.comparison.verdicts import RULES, Verdict
from dcfunm_paper.declarations import declaring_function
from dcfunm_paper.locations import EXPERIMENTS_PAGE, REPORT_TEMPLATE
from dcfunm_paper.tables.entries import Entry, mark_fastest
from dcfunm_paper.tables.formats import as_text
from dcfunm_paper.tables.layout import Column

_DIFFERENCES = "## Where the paper's text and its scripts differ"


def report(evidence: Evidence, verdicts: Sequence[Verdict], claims: Sequence[Claim]) -> str:
    """The page's HTML."""
    ratios = [v.ratio for v in verdicts if v.verdict == "timing" and v.ratio]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(REPORT_TEMPLATE.read_text(encoding="utf-8")).render(
        counts=Counter(verdict.verdict for verdict in verdicts),
        differing=[verdict for verdict in verdicts if verdict.verdict == "differs"],
        not_run=[verdict for verdict in verdicts if verdict.verdict == "not run"],
        time_ratio=geometric_mean(ratios) if ratios else None,
        rules=RULES.values(),
        claims=claims,
        claim_counts=Counter(claim.verdict for claim in claims if claim.where != "This project"),
        tables=[_table(evidence, name, verdicts) for name in evidence.tables],
        figures=[_figure(name) for name in evidence.figures],
        differences=_differences(),
        machines=_machines(evidence),
    )


def _table(evidence: Evidence, name: str, verdicts: Sequence[Verdict]) -> dict[str, Any]:
    filled, lines = evidence.tables[name], published(name)
    columns = [column for column in filled.table.columns if column.name in lines[0]]
    paper = [
        {c.name: _published_entry(line.get(c.name), c) for c in filled.table.columns}
        for line in lines
    ]
    mark_fastest(filled.table, paper)
    marks = {(v.row, v.column): v.verdict for v in verdicts if v.table == name}
    return {
        "name": name,
        "table": filled.table,
        "notes": filled.notes,
        "sides": {
            "This run": _grid(filled.shown, filled.entries, marks),
            "The paper": _grid(columns, paper, {}),
        },
        "plot": _embedded(timing_plot(evidence, name)) if "size" in lines[0] else None,
    }


def _published_entry(text: str | None, column: Column) -> Entry:
    return Entry({"text": str, "count": int}.get(column.kind, float)(text)) if text else Entry()


def _grid(
    columns: Sequence[Column], rows: Sequence[dict[str, Entry]], marks: dict[tuple[str, str], str]
) -> dict[str, Any]:
    def cell(row: dict[str, Entry], column: Column) -> tuple[str, str]:
        entry, mark = (
            row[column.name],
            marks.get((str(row[columns[0].name].value), column.name), ""),
        )
        return as_text(entry, column), "fastest" if entry.fastest else mark.replace(" ", "-")

    return {
        "groups": [(group, len(list(own))) for group, own in groupby(c.group for c in columns)],
        "headings": [column.heading for column in columns],
        "rows": [[cell(row, column) for column in columns] for row in rows],
    }


def _figure(name: str) -> tuple[str, str]:
    caption = getdoc(getmodule(declaring_function(name)))
    return str(caption), _embedded(Path(f"figures/{name}.png").read_bytes())


def _embedded(png: bytes) -> str:
    return "data:image/png;base64," + b64encode(png).decode()


def _differences() -> list[str]:
    """The manual's list, as HTML."""
    section = EXPERIMENTS_PAGE.read_text(encoding="utf-8").split(_DIFFERENCES)[1].split("\n## ")[0]
    items = (escape(" ".join(item.split())) for item in section.split("\n- ")[1:])
    bold = (re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", item) for item in items)
    return [re.sub("`(.+?)`", r"<code>\1</code>", item) for item in bold]


def _machines(evidence: Evidence) -> Counter[str]:
    def described(record: dict[str, Any]) -> str:
        software = [
            f"Python {record['python']}",
            *map(" ".join, record["libraries"].items()),
            *record["blas"],
        ]
        hardware = f"{record['cpu']}, {record['threads']} threads, {record['memory'] / 1e9:.0f} GB"
        return f"{hardware}, {record['system']}; {', '.join(software)}"

    return Counter(map(described, evidence.records.values()))
