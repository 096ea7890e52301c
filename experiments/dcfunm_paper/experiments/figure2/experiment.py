"""Figure 2: charge densities."""

from collections.abc import Iterator, Mapping

from dcfunm_paper.columns.dac import dac_hss
from dcfunm_paper.comparison.races import Race
from dcfunm_paper.experiments.figure2 import published
from dcfunm_paper.experiments.figure2.dense import dense_eigh
from dcfunm_paper.experiments.figure2.matrix import SHOWN, STATES, hamiltonian
from dcfunm_paper.measuring.cell import Cell, PoleList, with_poles
from dcfunm_paper.measuring.points import Point, rectangle
from dcfunm_paper.measuring.records import Record
from dcfunm_paper.outputs.differences import DAC_HSS_DIAGONAL
from dcfunm_paper.outputs.figure import Figure

_METHODS = {"dac": "D&C", "dense": "dense eigh"}

_CAPTION = (
    "Left: the ranks of the off-diagonal blocks of the Hamiltonian, at the tolerance. Right: "
    "the first 500 charge densities. The dense ones are sums of squares of the eigenvectors with "
    "negative eigenvalues. D&C takes them from the diagonal of sign(H), so below about 1e-15 its "
    "values are rounding."
)


def declare(
    *, groups: int, dense_up_to: int, tol: float, leaf_size: int, lag: int, poles: PoleList = None
) -> Figure:
    """The ranks of the Hamiltonian's blocks, and diag(sign(H)) by D&C and by dense arithmetic."""
    size = STATES * groups
    dense = Cell("figure2/dense", hamiltonian, size, dense_eigh, {"wanted": "diagonal"})
    options = {
        "tol": tol,
        "matrix_tol": tol,
        "leaf_size": leaf_size,
        "lag": lag,
        "wanted": "diagonal",
    }
    references = (dense,) * (size <= dense_up_to)
    dac = Cell(
        "figure2/dac",
        hamiltonian,
        size,
        published.dac_hss,
        with_poles(options, poles),
        references,
        sample=SHOWN,
    )

    def points(records: Mapping[str, Record]) -> Iterator[Point]:
        for *corners, rank in records[dac.name]["details"]["input_blocks"]:
            yield rectangle("ranks", "rank", *corners) | {"value": rank}
        for cell in (*references, dac):
            label, record = cell.label, records[cell.name]
            if record["status"] == "ok":
                for k, density in enumerate(record["details"]["sample"]):
                    yield {"panel": "densities", "series": label, "x": k + 1, "y": density}
                yield {"panel": "summary", "series": f"{label}_time", "value": record["time"]}
        yield {"panel": "summary", "series": "size", "value": size}
        yield {"panel": "summary", "series": "distance", "value": records[dac.name].get("distance")}

    return Figure(
        [*references, dac],
        points,
        _CAPTION,
        _METHODS,
        differences={"D&C": DAC_HSS_DIAGONAL},
        tuned={published.dac_hss: dac_hss},
    )


RACES = [Race("4.5", "text", _METHODS, since=8000)]
