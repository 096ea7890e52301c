"""The figure of a user's matrices: time against size, work against precision, and convergence."""

import textwrap
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dcfunm.kernels.arrays import EPS
from dcfunm_paper.measuring.cell import PUBLISHED_TWIN
from dcfunm_paper.outputs.figure import Numbers
from dcfunm_paper.outputs.style import METHODS, QUANTITIES, Look, panels

_PANEL_WIDTH, _CHARACTERS_PER_INCH, _LEGEND_ENTRIES_PER_PANEL = 3.0, 19, 2.5
_MARGIN = 1.2
# For the methods that have no look of their own, such as the user's.
_COLOURS = "#E69F00", "#332288", "#999933", "#882255", "#44AA99", "#CC3311", "#888888"
_MARKERS = "P", "X", "p", "h", "<", ">"


def plot(numbers: Numbers) -> Figure:
    """The third panel is there only if D&C applies."""
    count = 3 if numbers.series("update") else 2
    figure, axes = panels(count, 3.7, width=_PANEL_WIDTH * count)
    looks = _looks(list(dict.fromkeys(numbers.series("time") + numbers.series("precision"))))
    for method, look in looks.items():
        _draw_method(axes[0], axes[1], numbers, method, look)
    axes[0].set(title="(a) Time against size", xlabel="size $n$", ylabel="time (s)")
    sizes = np.unique([n for method in looks for n in numbers.curve("time", method)[0]])
    axes[0].set_xticks(sizes, [f"{size:.0f}" for size in sizes])
    axes[0].set_xticks([], minor=True)
    if len(sizes):
        axes[0].set_xlim(sizes[0] / _MARGIN, sizes[-1] * _MARGIN)
    axes[1].set(title="(b) Time against error", xlabel="relative error", ylabel="time (s)")
    if count == 3:
        _draw_convergence(axes[2], numbers)
    for ax in axes:
        ax.grid()
    if looks:
        columns = int(_LEGEND_ENTRIES_PER_PANEL * count)
        figure.legend(axes[0].get_lines(), list(looks), loc="outside upper center", ncols=columns)
    (caption,) = numbers.texts("summary", "caption")
    lines = textwrap.fill(caption, int(_CHARACTERS_PER_INCH * _PANEL_WIDTH * count))
    figure.supxlabel(lines, x=0.01, ha="left", size=7, parse_math=False)
    return figure


def _looks(methods: list[str]) -> dict[str, Look]:
    """A published algorithm has the colour of its tuned form, with hollow markers."""
    spare = zip(cycle(_COLOURS), cycle(_MARKERS))
    known, looks = dict(METHODS), {}
    for method in methods:
        tuned = method.removesuffix(PUBLISHED_TWIN)
        if tuned not in known:
            colour, marker = next(spare)
            known[tuned] = {"color": colour, "marker": marker}
        hollow = {"markerfacecolor": "white", "linestyle": ":"}
        solid = {"linestyle": "--" if method == "dense" else "-"}
        looks[method] = known[tuned] | {"markersize": 4} | (solid if method == tuned else hollow)
    return looks


def _draw_method(by_size: Axes, by_error: Axes, numbers: Numbers, method: str, look: Look) -> None:
    size, seconds, low, high = numbers.of("time", method, "x", "y", "low", "high")
    by_size.loglog(size, seconds, **look)
    by_size.vlines(size, low, high, color=look["color"], linewidth=0.8)
    error, seconds = numbers.curve("precision", method)
    by_error.loglog(np.maximum(error, EPS / 10), seconds, **look)
    if np.isnan(error).all():
        level = float(np.median(seconds))
        by_error.axhline(level, color=look["color"], linestyle=look["linestyle"])


def _draw_convergence(ax: Axes, numbers: Numbers) -> None:
    for series, look in QUANTITIES.items():
        steps, error = numbers.curve("update", series)
        ax.semilogy(steps, np.maximum(error, EPS / 10), label=series, **look)
    ax.set(title="(c) D&C's top update", xlabel="Krylov steps $m$", ylabel="relative error")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.legend()
