"""Running one method: as it is, or until its result passes the check."""

from dataclasses import dataclass, field, replace

import numpy as np

from dcfunm.check.estimate import Check, Estimate
from dcfunm.errors import (
    NotBandedError,
    TooLargeError,
    UndefinedFunctionError,
    UnsuitableError,
    collected_doubts,
)
from dcfunm.methods.method import Method, Task
from dcfunm.result import Attempt, in_callers_order
from dcfunm.runtime.progress import progress_bar

# A diagonal may be much smaller than f(A), and people measure its error against itself.
_DIAGONAL_SHARE = 0.1
# A result that misses by more than this factor has a fault that no tighter tolerance mends.
_MENDABLE = 1e4
# A second run aims at this share of what would just have passed.
_SAFETY = 1 / 4
_RUNS = 2
_WORDS = {
    "matrix": "all of f(A)",
    "entries": "entries",
    "diagonal": "the diagonal",
    "trace": "the trace",
    "action": "f(A) B",
}
GIVING_UP = (
    NotBandedError,
    TooLargeError,
    UndefinedFunctionError,
    UnsuitableError,
    np.linalg.LinAlgError,
)


def objection(method: Method, task: Task) -> str | None:
    """Why the method does not apply to the task, if it does not."""
    if task.wanted not in method.gives:
        return "gives only " + " and ".join(
            ", ".join(_WORDS[own] for own in method.gives).rsplit(", ", 1)
        )
    return "takes no poles" if task.poles and not method.takes_poles else method.objection(task)


def unchecked(method: Method, task: Task) -> Attempt:
    """One run. Raises UnsuitableError if the method does not apply."""
    _require_applicable(method, task)
    with collected_doubts() as doubts, progress_bar(method.name, task.size, task.progress):
        outcome = method.run(task)
    value = in_callers_order(outcome.value, outcome.order)
    estimate = None if outcome.estimate is None else Estimate(outcome.estimate, outcome.estimate)
    return Attempt(method.name, value, estimate, tuple(doubts), outcome.details, outcome.solves)


def _require_applicable(method: Method, task: Task) -> None:
    if reason := objection(method, task):
        raise UnsuitableError(f"method={method.name!r} {reason}")


@dataclass
class Trials:
    """The checked runs of one task: the most accurate so far, and what became of the others."""

    task: Task
    log: list[str] = field(default_factory=list)
    best: Attempt | None = None
    probe_seconds: float = np.inf

    def __post_init__(self) -> None:
        self.check = Check(self.task, self.probe_seconds)

    def stands(self, method: Method) -> bool:
        """Run the method as the paper would, and say whether that result will do."""
        _require_applicable(method, self.task)
        judge = None if method.direct else self.check.expecting(method)
        self.best = attempt = unchecked(method, self.task)
        if not judge or np.isscalar(attempt.value):
            return True
        try:
            estimate = judge(attempt.value, attempt.solves)
        except GIVING_UP:
            estimate = Estimate()
        if np.isinf(estimate.error) and not self.task.f.is_black_box:
            return True  # the method's own stopping test and doubts have to speak for it
        self.best = attempt = replace(attempt, estimate=estimate)
        return attempt.passes(self.task.tol) or not attempt.warns(self.task.tol)

    def succeeds(self, method: Method, runs: int = _RUNS) -> bool:
        """Run the method, and once more if that may mend a miss."""
        task = self.task
        tol = (
            task.tol
            if task.wanted in ("matrix", "action") or not method.needs_breadth
            else _DIAGONAL_SHARE * task.tol
        )
        for _ in range(runs):
            attempt = self._checked(method, tol)
            if attempt.passes(task.tol):
                self.best = attempt
                return True
            if self.best is None or attempt.error < self.best.error:
                self.best = attempt
            known = np.isfinite(attempt.error)
            verdict = f"missed ({attempt.error:.0e})" if known else "could not be checked"
            self.log.append(f"{method.name} {verdict}")
            if attempt.error < _MENDABLE * task.tol:
                tol *= _SAFETY * task.tol / attempt.error
            elif task.operator.kind == "implicit" or not task.spectrum.assume_indefinite():
                break
        return False

    def _checked(self, method: Method, tol: float) -> Attempt:
        _require_applicable(method, self.task)
        probed = method.needs_breadth and self.task.wanted != "action"
        judge = self.check.expecting(method)
        attempt = unchecked(
            method, replace(self.task, tol=tol, breadth=self.check.breadth if probed else None)
        )
        # The check speaks for the result, so the method's own doubts need not reach the caller.
        estimate = attempt.estimate or judge(attempt.value, attempt.solves)
        return replace(attempt, estimate=estimate, doubts=(), solves=None)
