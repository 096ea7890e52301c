"""The method that the caller names, or the cheapest one whose result passes the check."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from dcfunm.check.estimate import Estimate
from dcfunm.errors import (
    TooLargeError,
    UndefinedFunctionError,
    UnsuitableError,
)
from dcfunm.methods.method import Method, Task
from dcfunm.plan import methods
from dcfunm.plan.attempt import GIVING_UP, Trials, objection, unchecked
from dcfunm.result import Attempt

# Up to this many rows, looking for structure takes as long as dense arithmetic.
_SMALL = 400
# A result in hand is not given up for dense arithmetic that would take hours.
_MAX_RESCUE = 8192


def carried_out(task: Task, name: str) -> tuple[Attempt, str]:
    """The result of the method of this name, or of "auto", and the reason for the method."""
    if not isinstance(name, str) or name not in methods.NAMES:
        raise ValueError(f"unknown method {name!r}; choose from {', '.join(methods.NAMES)}")
    if name == "auto":
        return _cheapest_that_passes(task)
    method, trials = methods.BY_NAME[name], Trials(task, ["requested"])
    if not method.direct and task.f.is_black_box and (obstacle := task.spectrum.obstacle):
        raise UnsuitableError(f"method={name!r} cannot approximate it: {obstacle}; try 'dense'")
    # A bare trace cannot be checked, and no stopping test sees all of a black box.
    unchecked_trace = task.wanted == "trace" and task.f.is_black_box and not method.direct
    if unchecked_trace or not method.stands_alone or not trials.stands(method):
        try:
            trials.succeeds(method)
        except GIVING_UP:
            if trials.best is None:
                raise
    assert trials.best
    return trials.best, "; ".join(trials.log)


def _cheapest_that_passes(task: Task) -> tuple[Attempt, str]:
    """Dense arithmetic is the last resort."""
    last_resort = methods.BY_NAME["dense"], replace(task, poles=None)
    if task.size <= (task.leaf_size or _SMALL):
        return unchecked(*last_resort), "small"
    trials, affordable = Trials(task, [str(task.operator)]), task.size <= _MAX_RESCUE
    try:
        passed = _any_passes(trials)
    except GIVING_UP as error:
        if isinstance(error, UndefinedFunctionError) and not affordable and not trials.best:
            raise
        passed = False
        trials.log += [str(error)] * (str(error) not in trials.log[-1])
    best, reason = trials.best, "; ".join(trials.log)
    if best and passed and not _is_needlessly_doubtful(best, task):
        return best, reason
    if best and not affordable and np.isfinite(best.error):
        return best, reason
    try:
        dense = unchecked(*last_resort)
    except TooLargeError as error:
        if best:
            return best, reason
        cause = "; ".join(trials.log[1:]) or "the matrix has no usable structure"
        raise TooLargeError(f"{cause}: {error}") from error
    return min(dense, best or dense, key=lambda attempt: attempt.error), reason


def _is_needlessly_doubtful(attempt: Attempt, task: Task) -> bool:
    """Whether it warns where dense arithmetic, which also sees a null space, may not."""
    if attempt.method == "dense" or not attempt.estimate or not attempt.warns(task.tol):
        return False
    at_best = replace(attempt, estimate=Estimate(attempt.estimate.noise))
    return not at_best.warns(task.tol) or bool(task.f.singular_set and task.f.is_finite_at_zero)


def _any_passes(trials: Trials) -> bool:
    """Try the methods by cost. Raises the reason if f seems undefined, or beyond all of them."""
    task, failure = trials.task, None
    for method in _by_cost(task):
        try:
            if method.direct:
                trials.best = unchecked(method, replace(task, poles=None))
                return True
            if obstacle := task.spectrum.obstacle:
                trials.log.append(obstacle)
                break
            if trials.succeeds(method):
                return True
        except GIVING_UP as error:
            failure = error
            trials.log.append(f"{method.name} gave up ({error})")
    if isinstance(failure, UndefinedFunctionError):
        raise failure
    return False


def _by_cost(task: Task) -> Iterator[Method]:
    """The methods that apply. A cost is worked out only once its lower bound is the least."""
    queue = [
        (method.least_cost(task), k, False, method)
        for k, method in enumerate(methods.METHODS)
        if not objection(method, replace(task, poles=None) if method.direct else task)
    ]
    heapq.heapify(queue)
    while queue and queue[0][0] < inf:
        _, k, known, method = heapq.heappop(queue)
        if known:
            yield method
        else:
            heapq.heappush(queue, (method.cost(task), k, True, method))
