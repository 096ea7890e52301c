"""A figure's CSV file, read back."""

import csv
from pathlib import Path

import numpy as np

from dcfunm.kernels.arrays import Array


class Numbers:
    """The lines of `results/figureN.csv`."""

    def __init__(self, path: str | Path) -> None:
        with Path(path).open(encoding="utf-8", newline="") as file:
            self._lines = list(csv.DictReader(file))

    def of(self, panel: str, series: str, *columns: str) -> Array:
        """The named columns of one series, as the rows of an array; NaN where they are blank."""
        lines = [line for line in self._lines if (line["panel"], line["series"]) == (panel, series)]
        return np.array([[float(line[name] or "nan") for line in lines] for name in columns])

    def curve(self, panel: str, series: str) -> Array:
        """x and y."""
        return self.of(panel, series, "x", "y")

    def rectangles(self, panel: str, series: str) -> Array:
        """One row (top, bottom, left, right) for each."""
        return self.of(panel, series, "top", "bottom", "left", "right").T

    def summary(self, name: str) -> float:
        """A single number; NaN if it was not measured."""
        return float(next(iter(self.of("summary", name, "value")[0]), np.nan))
