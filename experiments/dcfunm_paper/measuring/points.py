"""The plotted numbers that a study returns."""

from typing import Any

import numpy as np

from dcfunm.kernels.arrays import Array

# A line of the figure's CSV: a panel, a series, and x and y, a rectangle, or a value.
Point = dict[str, Any]


def rectangle(panel: str, series: str, top: int, bottom: int, left: int, right: int) -> Point:
    """The rows top ≤ i < bottom and columns left ≤ j < right of a matrix."""
    corners = {"top": int(top), "bottom": int(bottom), "left": int(left), "right": int(right)}
    return {"panel": panel, "series": series, **corners}


def three_errors(panel: str, m: int, error: Array) -> list[Point]:
    """The size of an error matrix, of its diagonal and of its trace."""
    parts = {"matrix": error, "diagonal": error.diagonal(), "trace": error.trace()}
    return [
        {"panel": panel, "series": series, "x": m, "y": float(np.linalg.norm(part))}
        for series, part in parts.items()
    ]
