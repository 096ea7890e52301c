"""The job that writes the table and the plot of the target `scaling`."""

import json
import sys
from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from dcfunm.files.atomic import write_text
from dcfunm_paper.comparison.evidence import title_of
from dcfunm_paper.jobs.draw import save_images
from dcfunm_paper.jobs.tabulate import table_texts
from dcfunm_paper.measuring.records import Record
from dcfunm_paper.outputs.style import GREY, STYLE, look_of
from dcfunm_paper.outputs.table import Row, Table
from dcfunm_paper.planning.declaration import Declaration, from_argument
from dcfunm_paper.planning.scaling import scaling_table

_PANELS_ACROSS = 4


def with_gains(table: Table, declarations: Sequence[Declaration]) -> dict[str, Record]:
    """The records, each with its `gain` over the first of its row."""
    by_name, records = {own.name: own for own in declarations}, {}
    for row in table.rows:
        own = by_name[str(row.keys["experiment"])].assessed(row.cells.values())
        first = next(iter(own.values()))
        for name, record in own.items():
            comparable = first.get("time") and record.get("time") and first["cpu"] == record["cpu"]
            records[name] = record | (
                {"gain": first["time"] / record["time"]} if comparable else {}
            )
    return records


def plot(table: Table, records: Mapping[str, Record], counts: Sequence[int]) -> Figure:
    """For each table, the gain against the threads. A bar spans the shortest and longest run."""
    panels: dict[str, list[Row]] = {}
    for row in table.rows:
        title = f"{title_of(str(row.keys['experiment']))}, n = {row.keys['size']}"
        panels.setdefault(title, []).append(row)
    height = -(-len(panels) // _PANELS_ACROSS)
    figure = Figure(figsize=(9, 2.5 * height), layout="constrained")
    for k, (title, rows) in enumerate(panels.items(), start=1):
        ax = figure.add_subplot(height, _PANELS_ACROSS, k)
        ax.plot(counts, counts, ":", color=GREY, linewidth=0.8, label="ideal")
        for row in rows:
            own = [records[cell.name] for cell in row.cells.values()]
            threads, gain, low, high = np.reshape(
                [_point(r) for r in own if "gain" in r], (-1, 4)
            ).T
            look = look_of(str(row.keys["label"]))
            ax.plot(threads, gain, label=str(row.keys["case"]).partition(": ")[2], **look)
            ax.vlines(threads, low, high, color=look["color"], linewidth=0.8)
        ax.set(title=title, xlabel="threads", ylabel="gain over one thread", xticks=counts)
        ax.grid()
        ax.legend(fontsize=6)
    return figure


def _point(record: Record) -> tuple[float, float, float, float]:
    on_one = record["gain"] * record["time"]
    low, high = on_one / max(record["times"]), on_one / min(record["times"])
    return record["threads"], record["gain"], low, high


def main() -> None:
    """The arguments are `Plan.declaration`, `Plan.scaling_terms`, three tables and the images."""
    argument, terms, *paths = sys.argv[1:]
    declarations, (sizes, counts) = from_argument(argument), json.loads(terms)
    table = scaling_table(declarations, sizes, counts)
    records = with_gains(table, declarations)
    texts = table_texts(table, records)
    for path, text in zip(paths, texts, strict=False):
        write_text(path, text)
    with matplotlib.rc_context(STYLE):
        save_images(plot(table, records, counts), paths[len(texts) :])


if __name__ == "__main__":
    main()
