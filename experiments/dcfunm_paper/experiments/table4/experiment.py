"""Table 4: A^(−1/2) for a Neumann-to-Dirichlet map."""

from collections.abc import Iterator

from dcfunm_paper.columns import dac
from dcfunm_paper.columns.automatic import automatic
from dcfunm_paper.columns.dense import dense_eigh
from dcfunm_paper.columns.published.dac import dac_banded
from dcfunm_paper.comparison.claims import Claim, log_linear_growth
from dcfunm_paper.comparison.evidence import Evidence
from dcfunm_paper.comparison.races import Race
from dcfunm_paper.experiments.table4 import published, tuned
from dcfunm_paper.experiments.table4.matrix import condition, ntd
from dcfunm_paper.measuring.cell import PoleList, with_poles
from dcfunm_paper.measuring.tolerance import Accuracy
from dcfunm_paper.outputs.differences import DAC_TRIDIAGONAL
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

_DAC = *DAC_TRIDIAGONAL, "one real basis for the rows and columns of the complex result"


def declare(
    *,
    sizes: list[int],
    dense_up_to: int,
    tol: float,
    leaf_size: int,
    lag: int,
    poles: PoleList = None,
) -> Table:
    """D&C with six poles a block, or with the given ones, on an indefinite matrix."""
    runner = published.dac_banded if poles is None else dac_banded
    methods: Methods = {
        "dac": (
            runner,
            with_poles({"tol": tol, "leaf_size": leaf_size, "lag": lag, "rank_b": False}, poles),
        ),
        "auto": (automatic, {"tol": tol}),
    }
    columns = [
        SIZE,
        *time_and_error("dac", "D&C"),
        time_of("dense", "Dense"),
        *ranks_of("A^(-1/2)", "dac"),
        *AUTO,
    ]
    rows = rows_by_size("table4", ntd, sizes, methods, dense_eigh, dense_up_to)
    return Table(
        "Table 4",
        "A^(-1/2) for the Neumann-to-Dirichlet problem",
        columns,
        rows,
        accuracy=Accuracy(tol, condition),
        differences={"D&C": _DAC},
        tuned={published.dac_banded: tuned.dac_banded, dac_banded: dac.dac_banded},
    )


RACES = [
    Race("4.4", "ranking", {"dac": "D&C", "dense": "dense eigh"}, since=4096),
    Race("4.4", "ranking", {"dense": "dense eigh", "dac": "D&C"}, until=2048, is_overtaken=True),
]


def claims(evidence: Evidence) -> Iterator[Claim]:
    """What else the paper says of it."""
    yield log_linear_growth(evidence, "3.2", "dac")
