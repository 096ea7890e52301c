"""Figure 7: the pattern that Algorithm 4 chooses, and the decay that it follows."""

from itertools import groupby, pairwise, product

import numpy as np

from dcfunm.functions import SQRT
from dcfunm_paper.figures.layout import Point, rectangle
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners import splitting
from dcfunm_paper.running.accuracy import distance
from dcfunm_paper.studies.common import Findings, graded_laplacian

_TILES = 96


def run(size: int, seed: int, *, tol: float, smallest_block: int) -> Findings:
    """The square root of A₃, by splitting and by dense arithmetic."""
    A = graded_laplacian(size)
    F = splitting.prepare(Problem(A, SQRT), tol=tol, smallest_block=smallest_block)().value
    exact = SQRT.of_matrix(A.toarray(), hermitian=True)
    points: list[Point] = [
        {"panel": "summary", "series": "size", "value": size},
        {"panel": "summary", "series": "error", "value": distance(F, exact)[1]},
    ]
    spans = zip(F.indices[F.indptr[:-1]], F.indices[F.indptr[1:] - 1] + 1, strict=True)
    top = 0
    for span, run in groupby(spans):
        bottom = top + len(list(run))
        points.append(rectangle("a", "nonzeros", top, bottom, *span))
        top = bottom
    edges = np.unique(np.linspace(0, size, _TILES + 1).astype(int))
    for rows, columns in product(pairwise(edges), repeat=2):
        peak = max(np.abs(exact[slice(*rows), slice(*columns)]).max(), 1e-18)
        points.append(
            rectangle("b", "log10", *rows, *columns) | {"value": round(np.log10(peak), 2)}
        )
    return {"points": points}
