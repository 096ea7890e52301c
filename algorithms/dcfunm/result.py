"""The one exit of every call: the result in the caller's order, its `Info`, and the warning."""

import sys
import warnings
from dataclasses import dataclass
from types import FrameType

import numpy as np
from scipy.sparse import csr_array

from dcfunm.accuracy import ErrorEstimate, warning_level
from dcfunm.errors import ConvergenceWarning
from dcfunm.hss.matrix import HSSMatrix, reordered
from dcfunm.kernels.arrays import Array
from dcfunm.methods.requests import Value
from dcfunm.methods.task import Task


@dataclass(frozen=True)
class Info:
    """How a result was computed; `return_info=True` returns it.

    Attributes
    ----------
    method : str
        The method that gave the result.
    reason : str
        The matrix's structure, the attempts that failed, and the predicted cost that decided.
    error_estimate : float or None
        The relative error, from a bound, a residual or probe vectors. It includes the effect of
        what an `HSSMatrix` has truncated. None if it is unknown.
    """

    method: str
    reason: str
    error_estimate: float | None = None


@dataclass(frozen=True)
class Attempt:
    """The result of one run of a method, in the caller's order, with its estimated error.

    Once it has been chosen among the attempts, `reason` says why.
    """

    method: str
    value: Value
    estimate: ErrorEstimate
    reason: str = ""

    @property
    def error(self) -> float:
        """The estimated relative error; infinite if it is unknown."""
        return self.estimate.error


def deliver(task: Task, attempt: Attempt, input_error: ErrorEstimate) -> tuple[Value, Info]:
    """Return just what the task requests, after a warning if it may miss the tolerance."""
    value = task.request.taken_from(attempt.value, task.tol)
    if isinstance(value, np.ndarray):
        require_finite(value, task)
    error = attempt.error + input_error.error
    if error > warning_level(task.tol):
        cause = input_error.cause if input_error.error > attempt.error else _cause(task, attempt)
        warn(missed_tolerance(error, task.tol, cause))
    return value, Info(attempt.method, attempt.reason, float(error) if np.isfinite(error) else None)


def require_finite(value: Array, task: Task) -> Array:
    """Return the value, or raise ValueError if it has overflowed."""
    if not np.isfinite(value).all():
        raise ValueError(f"the result for {task.f.name}(A) overflows")
    return value


def in_callers_order(value: Value, order: Array | None) -> Value:
    """Move row i of a matrix, a diagonal or a stack of products to the row order[i]."""
    if order is None:
        return value
    if isinstance(value, HSSMatrix):
        return reordered(value, order)
    places = np.argsort(order)
    if isinstance(value, csr_array):
        return value[places][:, places].sorted_indices()
    array = np.asarray(value)
    return array[places] if array.ndim == 1 else array[:, places]


def warn(message: str) -> None:
    """Issue a ConvergenceWarning that points at the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame = frame.f_back
        level += 1
    warnings.warn(message, ConvergenceWarning, stacklevel=level)


def missed_tolerance(error: float, tol: float, cause: str) -> str:
    """The text of the warning."""
    size = f"about {error:.0e}" if np.isfinite(error) else "unknown"
    return f"the relative error is {size}, but tol is {tol:g}: {cause}"


def scaling_remark(task: Task) -> str:
    """The part of a warning or a refusal that blames rows of different sizes."""
    assert task.operator.scale_entries
    spread = task.operator.scale_entries.spread
    return (
        f"the scaling of the matrix may be to blame: its rows differ in size by a factor "
        f"{spread:.0e}, and the rounding of the largest hides the others"
    )


def _cause(task: Task, attempt: Attempt) -> str:
    cause = attempt.reason
    if attempt.estimate.is_near_rounding:
        cause = "the problem is too ill-conditioned for it"
    if task.operator.is_badly_scaled and not task.f.is_reciprocal:
        return f"{scaling_remark(task)}; {cause}"
    return cause
