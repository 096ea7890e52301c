"""The paper's algorithms and baselines on a user's matrix.

Their thresholds are absolute, so they get τ = tol·‖f(A)‖₂. That norm, the order of the rows, the
poles and the degree are inputs of the algorithms, and finding them is not timed.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from dcfunm.api.arguments import LEAF_SIZE, task_of
from dcfunm.functions.function import Poles
from dcfunm.functions.named import SQRT
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import Array
from dcfunm.methods.requests import Whole
from dcfunm.methods.task import Task
from dcfunm.operator.structures import BandStructure, GraphStructure
from dcfunm.published.algorithm2 import dac_funm
from dcfunm.published.algorithm4 import adaptive_splitting
from dcfunm.published.chebyshev import chebyshev
from dcfunm.published.expm import expm
from dcfunm.published.mmq import mmq
from dcfunm.published.outputs import DiagonalOutput, FullOutput, Output, TraceOutput
from dcfunm.published.sqrtm import sqrtm
from dcfunm.result import in_callers_order
from dcfunm_paper.experiments.own_matrix.low_rank import require_low_rank
from dcfunm_paper.measuring.cell import Measured, RefusedError, Staged, as_published
from dcfunm_paper.measuring.probes import pattern_of
from dcfunm_paper.measuring.problem import Problem

_SMALLEST_BLOCK, _LONGEST_SERIES = 32, 500


class Call(NamedTuple):
    """`run` gives the result, whose row i is the user's row order[i]."""

    run: Callable[[], Any]
    order: Array | None


@as_published
def published_steps(problem: Problem, *, method: str, wanted: str, tol: float) -> Staged:
    """The published form of the library's method of this name."""
    task = task_of(problem.matrix, problem.f, Whole(), tol, problem.given_poles)
    call = _refusing(ALGORITHMS[method], task, wanted)

    def accept(result: Measured) -> Measured:
        value = result.value
        if getattr(value, "shape", ()):
            value = _part(in_callers_order(value, call.order), problem, wanted)
        return Measured(value, {"chosen": method})

    return Staged(lambda: Measured(_refusing(call.run)), accept=accept)


def poles_for(task: Task) -> Poles:
    """The cycle of poles for D&C: the user's, or else the one that suits f and the spectrum."""
    return task.poles or task.f.poles(*task.operator.block.lanczos_interval())


def _algorithm2(task: Task, wanted: str) -> Call:
    block, order = task.structure.hierarchy()
    poles, tau = poles_for(task), _threshold(task)
    lag = 1
    parts: dict[str, Output[Any, Any]] = {"diagonal": DiagonalOutput(), "trace": TraceOutput()}
    output = parts.get(wanted, FullOutput(task.tol, LEAF_SIZE))

    def run() -> Any:
        result = dac_funm(block, lambda _: poles, task.f, lag, tau, LEAF_SIZE, output)
        return result if wanted in parts else HSSMatrix(result, task.tol)

    return Call(run, order)


def _algorithm4(task: Task, wanted: str) -> Call:
    band, tau = _band(task), _threshold(task)
    return Call(lambda: adaptive_splitting(band.matrix, tau, task.f, _SMALLEST_BLOCK), band.order)


def _chebyshev(task: Task, wanted: str) -> Call:
    band = _band(task)
    _require_hermitian(task)
    series = task.domain.series(task.tol, _LONGEST_SERIES)
    if series is None:
        raise RefusedError(f"no polynomial of degree {_LONGEST_SERIES} is close enough to f")
    return Call(lambda: chebyshev(band.matrix, task.f, series.interval, len(series)), band.order)


def _mmq(task: Task, wanted: str) -> Call:
    structure = task.structure
    if not isinstance(structure, BandStructure | GraphStructure):
        raise RefusedError("the matrix is not sparse")
    _require_hermitian(task)
    return Call(lambda: mmq(structure.matrix, task.f, task.tol), structure.order)


def _hss_expm(task: Task, wanted: str) -> Call:
    require_low_rank(task)
    A = HSSMatrix(task.structure.tree, task.tol)
    return Call(lambda: expm(A), task.structure.order)


def _denman_beavers(task: Task, wanted: str) -> Call:
    require_low_rank(task)
    A = HSSMatrix(task.structure.tree, task.tol)
    # sqrtm returns the root and its inverse.
    index = 0 if task.f.same_as(SQRT) else 1
    return Call(lambda: sqrtm(A)[index], task.structure.order)


# Each applies to the functions that the library's method of the same name takes.
ALGORITHMS: dict[str, Callable[[Task, str], Call]] = {
    "dac": _algorithm2,
    "splitting": _algorithm4,
    "chebyshev": _chebyshev,
    "mmq": _mmq,
    "hss_expm": _hss_expm,
    "denman_beavers": _denman_beavers,
}


def _threshold(task: Task) -> float:
    return task.tol * task.operator.block.scale(task.f, poles_for(task)).norm


def _band(task: Task) -> BandStructure:
    if not isinstance(task.structure, BandStructure):
        raise RefusedError("the matrix is not banded, in any order of rows")
    return task.structure


def _require_hermitian(task: Task) -> None:
    if not task.operator.hermitian:
        raise RefusedError("the matrix is not Hermitian")


def _part(value: Any, problem: Problem, wanted: str) -> Any:
    """What is wanted of f(A) or of its diagonal."""
    if wanted == "matrix":
        return value
    if wanted == "entries":
        return value[pattern_of(problem.matrix)]
    diagonal = value.diagonal() if len(value.shape) == 2 else value
    return diagonal.sum() if wanted == "trace" else diagonal


def _refusing(function: Callable[..., Any], *arguments: object) -> Any:
    """The library gives up by a ValueError."""
    try:
        return function(*arguments)
    except ValueError as error:
        raise RefusedError(str(error)) from error
