"""Figure 8: time of splitting and of D&C."""

from collections.abc import Iterator

from dcfunm_paper.columns import dac
from dcfunm_paper.columns.published.dac import dac_banded
from dcfunm_paper.columns.published.splitting import splitting
from dcfunm_paper.columns.splitting import splitting as tuned_splitting
from dcfunm_paper.columns.symmetric import dense_expm
from dcfunm_paper.comparison.claims import Claim, linear_growth, log_linear_growth
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.races import Race
from dcfunm_paper.experiments.figure8.matrix import heat
from dcfunm_paper.measuring.cell import Code, PoleList, with_poles
from dcfunm_paper.measuring.tolerance import Accuracy
from dcfunm_paper.outputs.differences import DAC_HEAT, SPLITTING
from dcfunm_paper.outputs.figure import Figure, timed_points
from dcfunm_paper.outputs.table import Methods, rows_by_size

METHODS = {
    "splitting": "splitting (Algorithm 4)",
    "dac": "D&C (Algorithm 2)",
    "dense": "dense expm",
}
_CAPTION = (
    "Seconds for exp(−tridiag(−1, 2, −1)) against its size, by splitting, D&C and dense "
    "arithmetic. A bar spans the shortest and the longest run; the grey guides grow as n and as "
    "n log n."
)


def declare(
    *,
    sizes: list[int],
    dense_up_to: int,
    tol: float,
    leaf_size: int,
    lag: int,
    smallest_block: int,
    poles: PoleList = None,
) -> Figure:
    """For exp(−tridiag(−1, 2, −1))."""
    methods: Methods = {
        "splitting": (splitting, {"tol": tol, "smallest_block": smallest_block}),
        "dac": (
            dac_banded,
            with_poles({"tol": tol, "leaf_size": leaf_size, "lag": lag, "rank_b": True}, poles),
        ),
    }
    rows = rows_by_size("figure8", heat, sorted(sizes), methods, dense_expm, dense_up_to)
    cells = [cell for row in rows for cell in row.cells.values()]
    differences = {"Splitting": SPLITTING, "D&C": DAC_HEAT}
    tuned: dict[Code, Code] = {splitting: tuned_splitting, dac_banded: dac.dac_banded}
    return Figure(cells, timed_points, _CAPTION, METHODS, Accuracy(tol), differences, tuned)


_CUTOFF = "the text names no size; we start at n = 4096, since it argues from the growth with n"
RACES = [Race("6.4", "text", {"splitting": "splitting", "dac": "D&C"}, since=4096, rule=_CUTOFF)]


def claims(evidence: Evidence) -> Iterator[Claim]:
    """What else the paper says of it."""
    yield log_linear_growth(evidence, "6.4", "dac")
    yield linear_growth(evidence, "6.4", "splitting", "splitting")
