"""Any method of the public interface on a user's matrix, if it applies."""

from functools import partial

from dcfunm import funm, funm_diag, funm_entries, funm_multiply, funm_trace
from dcfunm.api.arguments import task_of
from dcfunm.methods.requests import Whole
from dcfunm_paper.experiments.own_matrix.low_rank import require_low_rank
from dcfunm_paper.measuring.cell import Code, Measured, RefusedError, Staged
from dcfunm_paper.measuring.probes import pattern_of, right_hand_side
from dcfunm_paper.measuring.problem import Problem

_EVALUATE: dict[str, Code] = {
    "matrix": funm,
    "diagonal": funm_diag,
    "trace": funm_trace,
    "entries": funm_entries,
}
_NEED_LOW_RANK = ("splitting", "telescopic", "hss_expm", "denman_beavers")


def by_name(problem: Problem, *, method: str, wanted: str, tol: float, dense_up_to: int) -> Staged:
    """A method that would treat a large matrix as dense is refused, as the dense one is."""
    A, task = problem.matrix, task_of(problem.matrix, problem.f, Whole())
    b = right_hand_side(task.size)
    evaluate: Code = partial(funm_multiply, B=b) if wanted == "multiply" else _EVALUATE[wanted]
    if method == "dense" and task.size > dense_up_to:
        raise RefusedError(f"there are more than dense_up_to = {dense_up_to} rows")
    is_banded_series = method == "chebyshev" and wanted in ("matrix", "entries")
    if method in _NEED_LOW_RANK or is_banded_series:
        require_low_rank(task)
    options = {"method": method, "tol": tol, "poles": problem.given_poles, "return_info": True}

    def run() -> Measured:
        try:
            value, info = evaluate(A, problem.f, **options)
        except (ValueError, TypeError) as error:
            raise RefusedError(str(error)) from error
        if wanted == "matrix" and method == "dense":
            value = value.toarray()
        return Measured(value, {"chosen": info.method, "own_estimate": info.error_estimate})

    def on_the_pattern(result: Measured) -> Measured:
        return Measured(result.value[pattern_of(A)], result.details)

    return Staged(run, accept=on_the_pattern) if wanted == "entries" else Staged(run)
