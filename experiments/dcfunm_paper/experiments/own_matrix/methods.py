"""Any method of the public interface on a user's matrix, if it applies."""

from dcfunm.api.matrix_functions import evaluated
from dcfunm.api.task import task_of
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.methods.method import Wanted
from dcfunm_paper.measuring.cell import Measured, RefusedError, Timed
from dcfunm_paper.measuring.problem import Problem

_NEED_LOW_RANK = ("splitting", "telescopic", "hss_expm", "denman_beavers")
# Up to this many rows any method is quick, whatever the ranks.
_SMALL = 512


def by_name(
    problem: Problem, *, method: str, wanted: Wanted, tol: float, dense_up_to: int
) -> Timed:
    """A method that would treat a large matrix as dense is refused, as the dense one is."""
    operator = task_of(problem.matrix, problem.f, wanted, tol).operator
    if method == "dense" and operator.size > dense_up_to:
        raise RefusedError(f"there are more than dense_up_to = {dense_up_to} rows")
    if method in _NEED_LOW_RANK or (method == "chebyshev" and wanted == "matrix"):
        as_given = operator.kind == "hss" or (operator.kind == "banded" and operator.order is None)
        if operator.size > _SMALL and not as_given:
            raise RefusedError("the matrix is neither banded nor HSS in its own order of rows")

    def run() -> Measured:
        try:
            value, info = evaluated(task_of(problem.matrix, problem.f, wanted, tol), method)
        except (ValueError, TypeError) as error:
            raise RefusedError(str(error)) from error
        value = value.toarray() if method == "dense" and isinstance(value, HSSMatrix) else value
        return Measured(value, {"chosen": info.method, "own_estimate": info.error_estimate})

    return run
