"""Table 1: exp(A) for fractional diffusion."""

from collections.abc import Iterator

from dcfunm_paper.columns.automatic import automatic
from dcfunm_paper.columns.dac import dac_hss
from dcfunm_paper.columns.hss_expm import hss_expm
from dcfunm_paper.columns.symmetric import dense_expm
from dcfunm_paper.comparison.claims import Claim, Ratio, always_smaller, log_linear_growth
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.races import Race
from dcfunm_paper.experiments.table1 import published
from dcfunm_paper.experiments.table1.matrix import condition, fractional
from dcfunm_paper.measuring.cell import PoleList, with_poles
from dcfunm_paper.measuring.tolerance import Accuracy
from dcfunm_paper.outputs.differences import DAC_LANCZOS, HSS_EXPM
from dcfunm_paper.outputs.table import (
    AUTO,
    SIZE,
    Column,
    Methods,
    Table,
    ranks_of,
    rows_by_size,
    time_and_error,
    time_of,
)


def declare(
    *,
    sizes: list[int],
    dense_up_to: int,
    tol: float,
    leaf_size: int,
    lag: int,
    poles: PoleList = None,
) -> Table:
    """D&C with polynomial Krylov spaces against scaling and squaring in HSS arithmetic."""
    hss = {"tol": tol, "leaf_size": leaf_size}
    methods: Methods = {
        "dac": (published.dac_hss, with_poles({**hss, "matrix_tol": tol, "lag": lag}, poles)),
        "hss_expm": (published.hss_expm, {**hss, "time_conversion": False}),
        "auto": (automatic, {"tol": tol, "matrix_tol": tol}),
    }
    columns = [
        SIZE,
        Column(
            "rank_a",
            "A",
            "HSS rank",
            "count",
            "dac",
            "input_stored_rank",
            rule="rank",
            older_field="input_rank",
        ),
        *time_and_error("dac", "D&C"),
        *time_and_error("hss_expm", "expm (HSS)"),
        time_of("dense", "Dense"),
        *ranks_of("exp(A)", "dac"),
        *AUTO,
    ]
    rows = rows_by_size("table1", fractional, sizes, methods, dense_expm, dense_up_to)
    return Table(
        "Table 1",
        "exp(A) for the fractional diffusion problem",
        columns,
        rows,
        accuracy=Accuracy(tol, condition, truncated=[hss_expm]),
        differences={"D&C": DAC_LANCZOS, "expm (HSS)": HSS_EXPM},
        tuned={published.dac_hss: dac_hss, published.hss_expm: hss_expm},
    )


RACES = [
    Race("4.1", "text", {"dac": "D&C", "dense": "dense expm"}, since=2048),
    Race("4.1", "text", {"hss_expm": "expm (HSS)", "dense": "dense expm"}, since=4096),
    Race("4.1", "ranking", {"dac": "D&C", "hss_expm": "expm (HSS)"}),
    Race(
        "4.1",
        "ranking",
        {"dense": "dense expm", "dac": "D&C", "hss_expm": "expm (HSS)"},
        until=1024,
        is_overtaken=True,
    ),
]


def claims(evidence: Evidence) -> Iterator[Claim]:
    """What else the paper says of it."""
    words = "D&C's error is below that of expm (HSS)"
    yield always_smaller(evidence, "4.1", words, Ratio("error", "dac", "hss_expm"))
    yield log_linear_growth(evidence, "3.4", "dac", rank="input_rank")
