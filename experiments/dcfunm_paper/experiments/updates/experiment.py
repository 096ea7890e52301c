"""Updates of rank b against updates of rank 2b, on the matrix of Table 2."""

from dcfunm_paper.columns import dac
from dcfunm_paper.columns.published.dac import dac_banded
from dcfunm_paper.comparison.races import Race
from dcfunm_paper.experiments.table2.matrix import gmrf
from dcfunm_paper.measuring.cell import Cell, PoleList, with_poles
from dcfunm_paper.outputs.figure import Figure, timed_points

_METHODS = {"rank_b": "D&C with rank-b updates", "rank_2b": "D&C with rank-2b ones"}


def declare(
    *, sizes: list[int], tol: float, leaf_size: int, lag: int, poles: PoleList = None
) -> Figure:
    """The paper prints no times for rank 2b, so these only serve its claim."""
    options = with_poles({"tol": tol, "leaf_size": leaf_size, "lag": lag}, poles)
    cells = [
        Cell(f"updates/{size}/{label}", gmrf, size, dac_banded, options | {"rank_b": rank_b})
        for size in sizes
        for label, rank_b in (("rank_b", True), ("rank_2b", False))
    ]

    return Figure(cells, timed_points, methods=_METHODS, tuned={dac_banded: dac.dac_banded})


RACES = [Race("4.2", "text", _METHODS)]
