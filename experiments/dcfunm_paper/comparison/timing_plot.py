"""Time against size, ours beside the paper's."""

import io

import matplotlib

from dcfunm_paper.comparison.evidence import Evidence, published_series
from dcfunm_paper.figures.style import LINES, STYLE, panels


def timing_plot(evidence: Evidence, table: str) -> bytes:
    """A PNG with the paper's times on the left and ours on the right."""
    columns = [column for column in evidence.tables[table].table.columns if column.kind == "time"]
    sizes = (
        evidence.series(table, "size") | published_series(table, "size")
        if table == "table5"
        else {}
    )
    with matplotlib.rc_context(STYLE):
        figure, axes = panels(2, 2.5, sharex=True, sharey=True)
        for ax, title in zip(axes, ("The paper", "This run"), strict=True):
            for column, line in zip(columns, LINES, strict=False):
                ours = ax is axes[1]
                times = (
                    evidence.series(table, column.name)
                    if ours
                    else published_series(table, column.name)
                )
                n = [sizes.get(row) or float(row) for row in times]
                ax.loglog(n, list(times.values()), label=column.group, **line)
            ax.set(title=title, xlabel="size $n$")
            ax.set_xscale("log", base=2)
            ax.grid()
        axes[0].set_ylabel("time (s)")
        figure.legend(*axes[1].get_legend_handles_labels(), loc="outside right center")
        figure.savefig(image := io.BytesIO(), format="png", dpi=150)
    return image.getvalue()
