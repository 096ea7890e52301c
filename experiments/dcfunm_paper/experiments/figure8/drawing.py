"""Figure 8: time against size."""

import numpy as np
from matplotlib.figure import Figure

from dcfunm_paper.outputs.figure import Numbers
from dcfunm_paper.outputs.style import GREY, LINES, panels


def plot(numbers: Numbers) -> Figure:
    """Each guide ends just below the method that should follow it."""
    figure, (ax,) = panels(1, 3.3, width=6.2)
    labels = {
        "splitting": "splitting (Algorithm 4)",
        "dac": "D&C (Algorithm 2)",
        "dense": "dense expm",
    }
    for (series, label), line in zip(labels.items(), LINES, strict=False):
        ax.loglog(*numbers.curve("time", series), label=label, **line)
    for series, power, label, dashes in (
        ("splitting", 0, "$O(n)$", ":"),
        ("dac", 1, r"$O(n \log n)$", "--"),
    ):
        n, seconds = numbers.curve("time", series)
        growth = n * np.log(n) ** power
        ax.loglog(
            n, 0.6 * seconds[-1] * growth / growth[-1], dashes, color=GREY, lw=0.8, label=label
        )
    ax.set_xscale("log", base=2)
    ax.set(xlabel="size $n$", ylabel="time (s)", title=r"$\exp(-\mathrm{tridiag}(-1, 2, -1))$")
    ax.grid()
    figure.legend(loc="outside right center")
    return figure
