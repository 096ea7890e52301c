"""The look that all figures share: the width of a page, and Okabe and Ito's colours."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dcfunm.kernels.arrays import EPS, Array
from dcfunm_paper.outputs.figure import Numbers

BLUE, VERMILION, GREEN, SKY, GREY = "#0072B2", "#D55E00", "#009E73", "#56B4E9", "#666666"
# Markers and dashes differ too, for print in black and white.
LINES: list[dict[str, Any]] = [
    {"color": BLUE, "marker": "o", "linestyle": "-"},
    {"color": VERMILION, "marker": "s", "linestyle": "--"},
    {"color": GREEN, "marker": "^", "linestyle": "-."},
    {"color": "#CC79A7", "marker": "D", "linestyle": ":"},
    {"color": "#E69F00", "marker": "v", "linestyle": "-"},
    {"color": "#000000", "marker": "x", "linestyle": "--"},
]
STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}


def panels(
    count: int, height: float, width: float = 6.5, sharex: bool = False, sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure with panels side by side; lengths are in inches."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, list(figure.subplots(1, count, squeeze=False, sharex=sharex, sharey=sharey)[0])


def legend_below(figure: Figure) -> None:
    """One legend for all panels, from the first."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels))


def convergence_figure(numbers: Numbers, titles: dict[str, str], whole: str, step: str) -> Figure:
    """For each panel, the errors of a matrix, its diagonal and its trace against m."""
    figure, axes = panels(len(titles), 2.7, sharey=True)
    labels = {
        "matrix": f"{whole} (Frobenius norm)",
        "diagonal": "diagonal (2-norm)",
        "trace": "trace",
    }
    for ax, (panel, title) in zip(axes, titles.items(), strict=True):
        for (series, label), line in zip(labels.items(), LINES, strict=False):
            m, error = numbers.curve(panel, series)
            ax.semilogy(m, np.maximum(error, EPS / 10), label=label, **line)
        ax.set(title=f"({panel}) {title}", xlabel=step)
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        ax.grid()
    axes[0].set_ylabel("absolute error")
    legend_below(figure)
    return figure


def draw_rectangles(ax: Axes, rectangles: Array, **look: Any) -> PolyCollection:
    """Rows (top, bottom, left, right) on the axes of a matrix."""
    corners = [[(j0, i0), (j1, i0), (j1, i1), (j0, i1)] for i0, i1, j0, j1 in rectangles]
    collection = PolyCollection(corners, **look)
    ax.add_collection(collection)
    return collection


def as_matrix(ax: Axes, size: float, title: str) -> None:
    """Square axes with row 0 on top."""
    ax.set(
        xlim=(0, size), ylim=(size, 0), aspect="equal", title=title, xlabel="column", ylabel="row"
    )


def sum_diagram(numbers: Numbers, titles: dict[str, str]) -> Figure:
    """A banded matrix and the terms that it splits into."""
    figure, axes = panels(len(titles), 0.55 + 6.3 / len(titles), sharey=True)
    for ax, (term, title) in zip(axes, titles.items(), strict=True):
        blocks, entries = numbers.rectangles(term, "block"), numbers.rectangles(term, "entries")
        draw_rectangles(ax, blocks, facecolor="#fbe9d9", edgecolor=VERMILION, lw=0.7, label="block")
        draw_rectangles(
            ax, entries, facecolor=BLUE, edgecolor=BLUE, lw=0.2, label="nonzero entries"
        )
        as_matrix(ax, numbers.summary("size"), title)
        ax.label_outer()
    legend_below(figure)
    return figure
