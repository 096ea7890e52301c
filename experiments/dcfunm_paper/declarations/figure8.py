"""Figure 8: the time of splitting, D&C and dense arithmetic against the size."""

from collections.abc import Iterator, Mapping

from dcfunm_paper.declarations.rows import Methods, rows_by_size
from dcfunm_paper.figures.layout import Figure, Point
from dcfunm_paper.running.records import Record


def declare(
    *, sizes: list[int], dense_up_to: int, tol: float, leaf_size: int, lag: int, smallest_block: int
) -> Figure:
    """For exp(−tridiag(−1, 2, −1))."""
    methods: Methods = {
        "splitting": ("splitting", {"tol": tol, "smallest_block": smallest_block}),
        "dac": ("dac_banded", {"tol": tol, "leaf_size": leaf_size, "lag": lag, "rank_b": True}),
    }
    rows = rows_by_size("figure8", "heat", sorted(sizes), methods, "dense_expm", dense_up_to)
    cells = [(label, cell) for row in rows for label, cell in row.cells.items()]

    def points(records: Mapping[str, Record]) -> Iterator[Point]:
        for label, cell in cells:
            if (record := records[cell.name])["status"] == "ok":
                yield {"panel": "time", "series": label, "x": cell.size, "y": record["time"]}

    return Figure([cell for _, cell in cells], points)
