"""`method="auto"` through the public interface, with its analysis and its check."""

from dataclasses import asdict

import scipy.interpolate  # noqa: F401  (the library loads it on first use, which must not be timed)

from dcfunm import HSSMatrix, funm, funm_diag
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome, Timed


def prepare(
    problem: Problem,
    *,
    tol: float,
    wanted: str = "matrix",
    matrix_tol: float = 0.0,
    time_conversion: bool = False,
) -> Timed:
    """A Toeplitz matrix is handed over in HSS form, converted at `matrix_tol`."""

    def converted() -> object:
        A = problem.matrix
        if not isinstance(A, Toeplitz):
            return A
        return HSSMatrix.from_toeplitz(A.column, A.row, tol=matrix_tol)

    ready, evaluate = (
        None if time_conversion else converted(),
        funm if wanted == "matrix" else funm_diag,
    )

    def run() -> Outcome:
        value, info = evaluate(
            converted() if ready is None else ready, problem.f, tol=tol, return_info=True
        )
        return Outcome(value, {"info": asdict(info)})

    return run
