"""The one exit: a result in the caller's order, what it tells about itself, and the warning."""

import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import FrameType
from typing import cast

import numpy as np
from scipy.sparse import csr_array

from dcfunm.check.estimate import Estimate
from dcfunm.errors import ConvergenceWarning
from dcfunm.hss.matrix import HSSMatrix, reordered, unwrap
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import entry_rows
from dcfunm.methods.method import Solves, Task, Value

# An estimate from a few vectors may be this many times too large, so less is not warned of.
_WARNING_FACTOR = 10
# Below these errors, no result fails and none is warned of, whatever the tolerance.
_ALWAYS_PASSES, _NEVER_WARNS = 1e-14, 1e-13
# An error up to this multiple of the expected rounding, and up to this size, is put down to it.
_ROUNDING_ALLOWANCE, _WORST_ROUNDING = 30, 1e-2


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
        The relative error, measured with probe vectors or, for dense arithmetic, from its
        rounding. None if it could not be measured.
    """

    method: str
    reason: str
    error_estimate: float | None = None


@dataclass(frozen=True)
class Attempt:
    """A method's result in the caller's order, with its estimate if it has one."""

    method: str
    value: Value
    estimate: Estimate | None = None
    doubts: tuple[str, ...] = ()
    details: Mapping[str, float] = field(default_factory=dict)
    solves: Solves | None = None

    @property
    def error(self) -> float:
        """The estimated error; infinite if it is unknown."""
        return self.estimate.error if self.estimate and self.estimate.error >= 0 else np.inf

    def warns(self, tol: float) -> bool:
        """Whether the caller will be told that it may miss the tolerance."""
        return bool(self.estimate) and self.error > max(_WARNING_FACTOR * tol, _NEVER_WARNS)

    def passes(self, tol: float) -> bool:
        """Whether the error is within the tolerance, or no other method could do better."""
        noise = self.estimate.noise if self.estimate else 0.0
        rounding = min(_ROUNDING_ALLOWANCE * noise, _WORST_ROUNDING)
        return self.error <= max(tol, rounding, _ALWAYS_PASSES)


def delivered(task: Task, attempt: Attempt, reason: str) -> tuple[Value, Info]:
    """Just what is wanted, after a warning if it may miss the tolerance."""
    value, known = attempt.value, bool(np.isfinite(attempt.error))
    if isinstance(value, HSSMatrix) and task.wanted == "matrix":
        value = HSSMatrix(unwrap(value)[0], task.tol, unwrap(value)[1])
    if task.wanted == "entries":
        value = _on_pattern(value, task.template)
    if task.wanted in ("diagonal", "trace") and isinstance(value, HSSMatrix | csr_array):
        value = value.diagonal()
    if task.wanted == "trace":
        total = np.asarray(value).sum()
        value = complex(total) if np.iscomplexobj(total) else float(total.real)
        if not np.isfinite(value):
            raise ValueError(f"the trace of {task.f.name}(A) overflows")
    if task.wanted == "action" and not np.isfinite(np.asarray(value)).all():
        raise ValueError(f"{task.f.name}(A) B overflows")
    if attempt.estimate and attempt.warns(task.tol):
        conditioning = known and attempt.error <= _ROUNDING_ALLOWANCE * attempt.estimate.noise
        cause = "the problem is too ill-conditioned for it" if conditioning else reason
        verdict = f"is about {attempt.error:.0e}" if known else "is unknown"
        _warn(f"the relative error {verdict}, but tol is {task.tol:g}: {cause}")
    elif not attempt.estimate:
        warn_of_doubts(attempt.doubts)
    return value, Info(attempt.method, reason, attempt.error if known else None)


def warn_of_doubts(doubts: Sequence[str]) -> None:
    """For a result that no estimate speaks for."""
    if doubts:
        _warn(doubts[0])


def in_callers_order(value: Value, order: Array | None) -> Value:
    """A matrix, a diagonal or a stack of images whose row i belongs at order[i]."""
    if order is None:
        return value
    if isinstance(value, HSSMatrix):
        return reordered(value, order)
    places = np.argsort(order)
    if isinstance(value, csr_array):
        return value[places][:, places].sorted_indices()
    array = np.asarray(value)
    return array[places] if array.ndim == 1 else array[:, places]


def _on_pattern(F: Value, template: Sparse) -> Sparse:
    values = cast(Sparse, F)[entry_rows(template), template.indices]
    return Sparse((values, template.indices, template.indptr), template.shape, copy=True)


def _warn(message: str) -> None:
    """The warning points at the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ConvergenceWarning, stacklevel=level)
