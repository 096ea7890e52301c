"""Figure 8: the time of splitting, D&C and dense arithmetic against the size."""

from collections.abc import Iterator, Mapping

from dcfunm_paper.columns.dac import dac_banded
from dcfunm_paper.columns.dense import dense_expm
from dcfunm_paper.columns.splitting import splitting
from dcfunm_paper.comparison.claims import Claim, linear_growth, log_linear_growth
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.races import Race
from dcfunm_paper.experiments.figure8.matrix import heat
from dcfunm_paper.measuring.points import Point
from dcfunm_paper.measuring.records import Record
from dcfunm_paper.outputs.figure import Figure
from dcfunm_paper.outputs.table import Methods, rows_by_size


def declare(
    *, sizes: list[int], dense_up_to: int, tol: float, leaf_size: int, lag: int, smallest_block: int
) -> Figure:
    """For exp(−tridiag(−1, 2, −1))."""
    methods: Methods = {
        "splitting": (splitting, {"tol": tol, "smallest_block": smallest_block}),
        "dac": (dac_banded, {"tol": tol, "leaf_size": leaf_size, "lag": lag, "rank_b": True}),
    }
    rows = rows_by_size("figure8", heat, sorted(sizes), methods, dense_expm, dense_up_to)
    cells = [(label, cell) for row in rows for label, cell in row.cells.items()]

    def points(records: Mapping[str, Record]) -> Iterator[Point]:
        for label, cell in cells:
            if (record := records[cell.name])["status"] == "ok":
                yield {"panel": "time", "series": label, "x": cell.size, "y": record["time"]}

    return Figure([cell for _, cell in cells], points)


# The paper argues from growth, so the claim starts where the leaves no longer rule the times.
RACES = [Race("6.4", "text", {"splitting": "splitting", "dac": "D&C"}, since=4096)]


def claims(evidence: Evidence) -> Iterator[Claim]:
    """What else the paper says of it."""
    yield log_linear_growth(evidence, "6.4", "dac")
    yield linear_growth(evidence, "6.4", "splitting", "splitting")
