"""Any method of the public interface on a user's matrix, if it applies."""

from dcfunm import funm, funm_diag, funm_trace
from dcfunm.auto.structure import Structure
from dcfunm_paper.problems.problem import Problem
from dcfunm_paper.runners.outcome import Outcome, RefusedError, Timed

_NEED_LOW_RANK = ("splitting", "telescopic", "hss_expm", "denman_beavers")


def prepare(problem: Problem, *, method: str, wanted: str, tol: float, dense_up_to: int) -> Timed:
    """A method that would treat a large matrix as dense is refused, as the dense one is."""
    A, evaluate = (
        problem.matrix,
        {"matrix": funm, "diagonal": funm_diag, "trace": funm_trace}[wanted],
    )
    if method == "dense" and A.shape[0] > dense_up_to:
        raise RefusedError(f"there are more than dense_up_to = {dense_up_to} rows")
    if method in _NEED_LOW_RANK or (method == "chebyshev" and wanted == "matrix"):
        structure = Structure.of(A, leaf_size=256)
        if A.shape[0] > 512 and not structure.is_hierarchical_as_given:
            raise RefusedError("the matrix is neither banded nor HSS in its own order of rows")

    def run() -> Outcome:
        try:
            value, info = evaluate(A, problem.f, method=method, tol=tol, return_info=True)
        except (ValueError, TypeError) as error:
            raise RefusedError(str(error)) from error
        value = value.toarray() if method == "dense" and wanted == "matrix" else value
        return Outcome(value, {"chosen": info.method, "own_estimate": info.error_estimate})

    return run
