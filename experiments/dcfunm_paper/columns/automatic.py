"""`method="auto"` through the public interface, with its analysis and its check."""

from dataclasses import asdict

from dcfunm.api.matrix_functions import evaluated
from dcfunm.api.task import task_of
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm.methods.method import Wanted
from dcfunm.operator.structure import Matrix
from dcfunm_paper.measuring.cell import Measured, Timed
from dcfunm_paper.measuring.problem import Problem


def automatic(
    problem: Problem,
    *,
    tol: float,
    wanted: Wanted = "matrix",
    matrix_tol: float = 0.0,
    time_conversion: bool = False,
) -> Timed:
    """A Toeplitz matrix is handed over in HSS form, converted at `matrix_tol`."""

    def converted() -> Matrix:
        A = problem.matrix
        if not isinstance(A, Toeplitz):
            return A
        return HSSMatrix.from_toeplitz(A.column, A.row, tol=matrix_tol)

    ready = None if time_conversion else converted()

    def run() -> Measured:
        task = task_of(converted() if ready is None else ready, problem.f, wanted, tol)
        value, info = evaluated(task, "auto")
        return Measured(value, {"info": asdict(info)})

    return run
