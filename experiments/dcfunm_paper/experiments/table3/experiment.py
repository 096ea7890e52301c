"""Table 3: exp(A) for Merton's model."""

from collections.abc import Iterator

from dcfunm_paper.columns.automatic import automatic
from dcfunm_paper.columns.dense import dense_expm
from dcfunm_paper.columns.hss_expm import hss_expm
from dcfunm_paper.comparison.claims import Claim, Ratio, comparable, log_linear_growth
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.races import Race
from dcfunm_paper.experiments.table3 import published
from dcfunm_paper.experiments.table3.matrix import condition, merton
from dcfunm_paper.experiments.table3.sexpmt import sexpmt
from dcfunm_paper.experiments.table3.squaring import dac_squaring
from dcfunm_paper.measuring.cell import PoleList, with_poles
from dcfunm_paper.measuring.tolerance import Accuracy
from dcfunm_paper.outputs.differences import DAC, HSS_EXPM
from dcfunm_paper.outputs.table import (
    AUTO,
    SIZE,
    Methods,
    Table,
    ranks_of,
    rows_by_size,
    time_and_error,
    time_of,
)

_SEXPMT = ("preconditioned GMRES for its Toeplitz systems, in place of a solver of O(n²)",)
_NAMES = {"dac": "D&C", "hss_expm": "expm (HSS)", "sexpmt": "sexpmt", "dense": "dense expm"}


def declare(
    *,
    sizes: list[int],
    dense_up_to: int,
    tol: float,
    leaf_size: int,
    lag: int,
    poles: PoleList = None,
) -> Table:
    """Three ways of scaling and squaring. The conversion to HSS is timed."""
    hss = {"tol": tol, "leaf_size": leaf_size}
    methods: Methods = {
        "dac": (published.dac_squaring, with_poles({**hss, "lag": lag}, poles)),
        "hss_expm": (published.hss_expm, {**hss, "time_conversion": True}),
        "sexpmt": (published.sexpmt, {}),
        "auto": (automatic, {"tol": tol, "matrix_tol": tol, "time_conversion": True}),
    }
    columns = [
        SIZE,
        *time_and_error("dac", "D&C"),
        *time_and_error("hss_expm", "expm (HSS)"),
        *time_and_error("sexpmt", "sexpmt", varies_with="rounding"),
        time_of("dense", "Dense"),
        *ranks_of("exp(A)", "dac"),
        *AUTO,
    ]
    rows = rows_by_size("table3", merton, sizes, methods, dense_expm, dense_up_to)
    return Table(
        "Table 3",
        "exp(A) for the Merton model",
        columns,
        rows,
        accuracy=Accuracy(tol, condition, truncated=[dac_squaring, hss_expm]),
        differences={"D&C": DAC, "expm (HSS)": HSS_EXPM, "sexpmt": _SEXPMT},
        tuned={
            published.dac_squaring: dac_squaring,
            published.hss_expm: hss_expm,
            published.sexpmt: sexpmt,
        },
    )


RACES = [
    Race(
        "4.3",
        "ranking",
        {"dac": "D&C", "sexpmt": "sexpmt"},
        since=4096,
        improved="our sexpmt solves its Toeplitz systems by preconditioned GMRES, in nearly "
        "linear time, while the published times grow as n²",
    ),
    Race("4.3", "ranking", {"dac": "D&C", "hss_expm": "expm (HSS)"}),
    Race("4.3", "ranking", {"dac": "D&C", "dense": "dense expm"}, since=2048),
    Race("4.3", "ranking", {"sexpmt": "sexpmt"} | _NAMES, since=1024, until=2048),
    Race("4.3", "ranking", {"dense": "dense expm"} | _NAMES, until=512, is_overtaken=True),
]


def claims(evidence: Evidence) -> Iterator[Claim]:
    """What else the paper says of it."""
    yield log_linear_growth(evidence, "3.4", "dac")
    words = "the tolerance 1e-12 gives D&C an accuracy similar to that of sexpmt"
    yield comparable(evidence, "4.3", words, Ratio("error", "dac", "sexpmt"))
