"""Figure 8: time against size."""

import numpy as np
from matplotlib.figure import Figure

from dcfunm_paper.experiments.figure8.experiment import METHODS
from dcfunm_paper.outputs.figure import Numbers
from dcfunm_paper.outputs.style import GREY, draw_times, panels


def plot(numbers: Numbers) -> Figure:
    """Each guide ends just below the method that should follow it."""
    figure, (ax,) = panels(1, 3.3, width=6.2)
    for label, name in METHODS.items():
        draw_times(ax, numbers.of("time", label, "x", "y", "low", "high"), label, name)
    for series, power, label, dashes in (
        ("splitting", 0, "$O(n)$", ":"),
        ("dac", 1, r"$O(n \log n)$", "--"),
    ):
        n, seconds = numbers.curve("time", series)
        growth = n * np.log(n) ** power
        ax.plot(n, 0.6 * seconds[-1] * growth / growth[-1], dashes, color=GREY, lw=0.8, label=label)
    ax.set(xlabel="size $n$", ylabel="time (s)", title=r"$\exp(-\mathrm{tridiag}(-1, 2, -1))$")
    ax.grid()
    figure.legend(loc="outside right center")
    return figure
