"""A picture of an HSS matrix's ranks."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_ranks(
    blocks: Iterable[tuple[range, range, int]], size: int, ax: Axes | None = None
) -> Axes:
    """White off-diagonal blocks with their ranks, and the dense blocks in blue."""
    from matplotlib.patches import Rectangle  # slow to load, and seldom needed

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots()[1]
    ax.set_facecolor("#56B4E9")
    for rows, columns, rank in blocks:
        corner, share = (columns.start, rows.start), len(rows) / size
        look = {"facecolor": "white", "edgecolor": "#666666", "linewidth": min(0.5, 20 * share)}
        ax.add_patch(Rectangle(corner, len(columns), len(rows), **look))  # type: ignore[arg-type]
        if share > 0.02:
            centre = (columns.start + columns.stop) / 2, (rows.start + rows.stop) / 2
            ax.text(
                *centre, str(rank), ha="center", va="center_baseline", size=min(11, 130 * share)
            )
    ax.set(xlim=(0, size), ylim=(size, 0), aspect="equal", xlabel="column", ylabel="row")
    return ax
