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
Look = dict[str, Any]
_DAC: Look = {"color": BLUE, "marker": "o", "linestyle": "-"}
_DENSE: Look = {"color": "#000000", "marker": "x", "linestyle": "--"}
_HSS: Look = {"color": "#CC79A7", "marker": "D", "linestyle": ":"}
_TRACE: Look = {"marker": "+", "markersize": 5, "linestyle": ":"}
# One colour for each method, by its cells' label. Markers and dashes differ too, for print.
METHODS: dict[str, Look] = {
    "dac": _DAC,
    "dac_diag": _DAC,
    "dac_trace": _DAC | _TRACE,
    "dense": _DENSE,
    "expm": _DENSE,
    "eig": _DENSE | _TRACE,
    "hss_expm": _HSS,
    "hss_sqrtm": _HSS,
    "splitting": {"color": VERMILION, "marker": "s", "linestyle": "--"},
    "chebyshev": {"color": GREEN, "marker": "^", "linestyle": "-."},
    "sexpmt": {"color": "#E69F00", "marker": "v", "linestyle": "-."},
    "mmq": {"color": "#8C6D31", "marker": "v", "linestyle": "-."},
    "auto": {"color": SKY, "marker": "*", "markersize": 4, "linestyle": "-"},
}
_OTHER_METHOD: Look = {"color": GREY, "marker": ".", "linestyle": "-"}
# The quantities of one method take none of the methods' colours.
QUANTITIES: dict[str, Look] = {
    "matrix": {"color": "#332288", "marker": "o", "linestyle": "-"},
    "diagonal": {"color": "#882255", "marker": "s", "linestyle": "--"},
    "trace": {"color": "#999933", "marker": "^", "linestyle": "-."},
}
# A colour and a marker for each of several series that are no methods.
SERIES = [
    (BLUE, "o"),
    (VERMILION, "s"),
    (GREEN, "^"),
    ("#CC79A7", "D"),
    ("#E69F00", "v"),
    (SKY, "p"),
    ("#332288", ">"),
    ("#000000", "*"),
    ("#8C6D31", "<"),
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


def look_of(label: str) -> Look:
    """The line of the method whose cells have this label."""
    quantity, _, lag = label.partition("_lag")
    if lag:
        return METHODS[f"dac_{quantity}"] | {"marker": f"${lag}$", "markersize": 5}
    return METHODS.get(label, _OTHER_METHOD)


def draw_times(ax: Axes, curve: Array, label: str, name: str) -> None:
    """Rows of sizes, times, and the shortest and longest runs, which become bars."""
    size, seconds, low, high = curve
    ax.loglog(size, seconds, label=name, **look_of(label))
    ax.vlines(size, low, high, color=look_of(label)["color"], linewidth=0.8)
    ax.set_xscale("log", base=2)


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
        for series, label in labels.items():
            m, error = numbers.curve(panel, series)
            ax.semilogy(m, np.maximum(error, EPS / 10), label=label, **QUANTITIES[series])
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


def label_block(ax: Axes, block: Array, name: str, across: float, down: float, **look: Any) -> None:
    """Write a name inside a block (top, bottom, left, right), at these fractions of its sides."""
    top, bottom, left, right = block
    x, y = left + across * (right - left), top + down * (bottom - top)
    ax.text(x, y, name, ha="center", va="center", **look)
