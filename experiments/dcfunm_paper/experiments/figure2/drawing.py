"""Figure 2: the Hamiltonian's ranks and its charge densities."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from dcfunm_paper.outputs.figure import Numbers
from dcfunm_paper.outputs.style import (
    BLUE,
    GREY,
    SKY,
    VERMILION,
    as_matrix,
    draw_rectangles,
    panels,
)


def plot(numbers: Numbers) -> Figure:
    """Densities at the level of rounding may be negative, so their moduli are shown."""
    figure, (left, right) = panels(2, 3.1)
    size, blocks = numbers.summary("size"), numbers.rectangles("ranks", "rank")
    left.set_facecolor(SKY)
    draw_rectangles(left, blocks, facecolor="white", edgecolor=GREY, lw=0.4)
    for (i0, i1, j0, j1), rank in zip(blocks, numbers.of("ranks", "rank", "value")[0], strict=True):
        points = min(11, 110 * (i1 - i0) / size)
        left.text(
            (j0 + j1) / 2,
            (i0 + i1) / 2,
            f"{rank:.0f}",
            ha="center",
            va="center_baseline",
            size=points,
        )
    as_matrix(left, size, "Ranks of the off-diagonal blocks of $H$")
    left.legend(handles=[Patch(color=SKY, label="dense block")], loc="lower left")
    for series, label, look in (
        ("dense", "dense", {"color": BLUE, "marker": "o", "markerfacecolor": "none", "mew": 0.5}),
        ("dac", "D&C", {"color": VERMILION, "marker": ".", "markersize": 2}),
    ):
        index, density = numbers.curve("densities", series)
        if len(index):
            label += f" ({numbers.summary(series + '_time'):.3g} s)"
            right.semilogy(index, np.maximum(abs(density), 1e-17), ls="", label=label, **look)
    distance = numbers.summary("distance")
    title = "Charge densities" + (f", at a distance of {distance:.1e}" if distance >= 0 else "")
    right.set(title=title, xlabel="state", ylabel="modulus of the density")
    right.grid()
    right.legend()
    return figure
