"""The report: one self-contained page, filled into `report.html.j2`."""

import io
import re
from base64 import b64encode
from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from itertools import groupby
from pathlib import Path
from statistics import geometric_mean

import matplotlib
import numpy as np
import pandas as pd
from jinja2 import Environment, StrictUndefined

from dcfunm_paper.comparison.claims import Claim
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.summary import summary
from dcfunm_paper.locations import EXPERIMENTS_PAGE, REPORT_TEMPLATE
from dcfunm_paper.measuring.cell import Facts
from dcfunm_paper.measuring.records import Record
from dcfunm_paper.outputs.entries import Filled
from dcfunm_paper.outputs.formats import as_texts
from dcfunm_paper.outputs.style import LINES, STYLE, panels
from dcfunm_paper.outputs.table import SIZE, Column, Table

_DIFFERENCES = "## Where the paper's text and its scripts differ"
_CAUSES = "## Why some numbers are better"


def report(
    experiments: Mapping[str, Evidence],
    captions: Mapping[str, str],
    verdicts: pd.DataFrame,
    claims: Sequence[Claim],
    reference: pd.DataFrame,
) -> str:
    """The page's HTML. `captions` are those of the figures."""
    ratios = verdicts.ratio[verdicts.verdict == "timing"]
    tables = [own for own in experiments.values() if isinstance(own.layout, Table)]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(REPORT_TEMPLATE.read_text(encoding="utf-8")).render(
        summary=summary(verdicts, claims, reference),
        unmatched=reference[reference.agreement != "same"].to_dict("records"),
        counts=Counter(verdicts.verdict),
        differing=verdicts[verdicts.verdict == "differs"].to_dict("records"),
        not_run=verdicts[verdicts.verdict == "not run"].to_dict("records"),
        time_ratio=geometric_mean(ratios) if len(ratios) else None,
        claims=claims,
        tables=[_table(own, verdicts[verdicts.table == own.name]) for own in tables],
        figures=[
            (text, _embedded(Path(f"figures/{name}.png").read_bytes()))
            for name, text in captions.items()
        ],
        differences=_list_in_the_manual(_DIFFERENCES),
        causes=_list_in_the_manual(_CAUSES),
        machines=Counter(
            _machine(r)
            for own in experiments.values()
            for r in own.records.values()
            if r.get("time")
        ),
    )


def _table(evidence: Evidence, verdicts: pd.DataFrame) -> Facts:
    ours, paper = evidence.ours, evidence.paper
    marks = verdicts.pivot(index="row", columns="column", values="agreement")
    sides = {"This run": _grid(ours, ours.shown, marks)}
    if len(paper.values):
        columns = [c for c in ours.table.columns if paper.values[c.name].notna().any()]
        sides["The paper"] = _grid(paper, columns, pd.DataFrame())
    plot = _embedded(_timing_plot(evidence)) if SIZE in ours.table.columns else None
    return {
        "name": evidence.name,
        "table": ours.table,
        "notes": ours.notes,
        "sides": sides,
        "plot": plot,
    }


def _grid(filled: Filled, columns: Sequence[Column], marks: pd.DataFrame) -> Facts:
    texts = as_texts(filled)[[column.name for column in columns]]
    looks = marks.reindex_like(texts).astype(object).fillna("").mask(filled.fastest, "fastest")
    return {
        "groups": [(group, len(list(own))) for group, own in groupby(c.group for c in columns)],
        "headings": [column.heading for column in columns],
        "rows": np.stack([texts, looks], axis=2).tolist(),
    }


def _timing_plot(evidence: Evidence) -> bytes:
    """A PNG of time against size, with the paper's on the left and ours on the right."""
    columns = [column for column in evidence.ours.table.columns if column.kind == "time"]
    sides = {"The paper": evidence.paper.values, "This run": evidence.ours.values}
    with matplotlib.rc_context(STYLE):
        figure, axes = panels(2, 2.5, sharex=True, sharey=True)
        for ax, (title, values) in zip(axes, sides.items(), strict=True):
            for column, line in zip(columns, LINES, strict=False):
                curve = values[["size", column.name]].dropna().to_numpy(float)
                ax.loglog(*curve.T, label=column.group, **line)
            ax.set(title=title, xlabel="size $n$")
            ax.set_xscale("log", base=2)
            ax.grid()
        axes[0].set_ylabel("time (s)")
        figure.legend(*axes[1].get_legend_handles_labels(), loc="outside right center")
        figure.savefig(image := io.BytesIO(), format="png", dpi=150)
    return image.getvalue()


def _embedded(png: bytes) -> str:
    return "data:image/png;base64," + b64encode(png).decode()


def _list_in_the_manual(heading: str) -> list[str]:
    """Its items, as HTML."""
    section = EXPERIMENTS_PAGE.read_text(encoding="utf-8").split(heading)[1].split("\n## ")[0]
    items = (escape(" ".join(item.split())) for item in section.split("\n- ")[1:])
    bold = (re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", item) for item in items)
    return [re.sub("`(.+?)`", r"<code>\1</code>", item) for item in bold]


def _machine(record: Record) -> str:
    software = [
        f"Python {record['python']}",
        *map(" ".join, record["libraries"].items()),
        *record["blas"],
    ]
    hardware = f"{record['cpu']}, {record['threads']} threads, {record['memory'] / 1e9:.0f} GB"
    return f"{hardware}, {record['system']}; {', '.join(software)}"
