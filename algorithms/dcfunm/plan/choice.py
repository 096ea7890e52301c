"""The method that the caller names, or the cheapest one whose result passes the check."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from math import inf

from dcfunm.check.estimate import Estimate
from dcfunm.errors import (
    SingularMatrixError,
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
# Dense arithmetic cannot fail, so attempts that may fail get only this share of its cost together.
_AT_RISK = 0.5
# A result in hand is not given up for dense arithmetic that takes more seconds than this.
_RESCUE = 100
_INSTEAD = {
    "matrix": "; funm_diag, funm_entries and funm_multiply need far less than all of f(A)",
    **dict.fromkeys(["entries", "diagonal", "trace"], "; funm_multiply needs only products with A"),
}


def carried_out(task: Task, name: str) -> tuple[Attempt, str]:
    """The result of the method of this name, or of "auto", and the reason for the method."""
    if not isinstance(name, str) or name not in methods.NAMES:
        raise ValueError(f"unknown method {name!r}; choose from {', '.join(methods.NAMES)}")
    try:
        return (
            _cheapest_that_passes(task) if name == "auto" else _named(methods.BY_NAME[name], task)
        )
    except TooLargeError as error:
        raise TooLargeError(f"{error}{_INSTEAD.get(task.wanted, '')}") from error


def _named(method: Method, task: Task) -> tuple[Attempt, str]:
    trials = Trials(task, ["requested"])
    if not method.direct and not objection(method, task) and (obstacle := _obstacle(task)):
        raise UnsuitableError(
            f"method={method.name!r} cannot approximate it: {obstacle}; try 'dense'"
        )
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
    dense, plain = methods.BY_NAME["dense"], replace(task, poles=None)
    if task.size <= (task.leaf_size or _SMALL):
        return unchecked(dense, plain), "small"
    safe = dense.cost(plain)
    trials, failure = Trials(task, probe_seconds=_AT_RISK * safe / 2), None
    try:
        passed = _any_passes(trials, _AT_RISK * safe)
    except GIVING_UP as error:
        if isinstance(error, SingularMatrixError) and task.operator.hermitian:
            raise
        passed, failure = False, error
    best = trials.best
    if best and (
        (passed and not _is_needlessly_doubtful(best, task))
        or (safe > _RESCUE and best.error < inf)
    ):
        return best, _reason(trials)
    if isinstance(failure, UndefinedFunctionError) and safe > _RESCUE:
        raise failure
    try:
        rescue = unchecked(dense, plain)
    except TooLargeError as error:
        if best:
            return best, _reason(trials)
        cause = "; ".join(trials.log[-1:]) or "the matrix has no usable structure"
        raise TooLargeError(f"{cause}: {error}") from error
    if best and best.error < rescue.error:
        return best, _reason(trials)
    trials.log.append(f"nothing is much cheaper than dense, at about {_rounded(safe)} s")
    return rescue, _reason(trials)


def _any_passes(trials: Trials, budget: float) -> bool:
    """Try the methods by cost. Raises the reason if f seems undefined."""
    task, failure, dense = trials.task, None, budget / _AT_RISK
    for cost, method in _by_cost(trials, budget):
        if cost > budget:
            break
        if method.direct:
            trials.best = unchecked(method, replace(task, poles=None))
            return True
        try:
            if obstacle := _obstacle(task):
                trials.log.append(obstacle)
                break
            probed = method.needs_breadth and task.wanted != "action"
            if probed and dense <= _RESCUE and not trials.check.is_possible:
                trials.log.append(f"{method.name} could not be checked")
                break
            if trials.succeeds(method, runs=1 + (2 * cost <= budget)):
                rival = f"dense {_rounded(dense)} s" if dense < inf else "dense does not fit"
                trials.log.append(
                    f"{method.name} is the cheapest, at about {_rounded(cost)} s ({rival})"
                )
                return True
        except GIVING_UP as error:
            failure = error
            trials.log.append(f"{method.name} gave up ({error})")
        budget -= 2 * cost
    if isinstance(failure, UndefinedFunctionError):
        raise failure
    return False


def _by_cost(trials: Trials, budget: float) -> Iterator[tuple[float, Method]]:
    """The methods that apply. A cost is worked out only once its lower bound is the least."""
    task = trials.task
    queue = [
        (method.least_cost(task), k, False, method)
        for k, method in enumerate(methods.METHODS)
        if method is not methods.BY_NAME["dense"]
        and not objection(method, replace(task, poles=None) if method.direct else task)
    ]
    heapq.heapify(queue)
    while queue and queue[0][0] <= budget and queue[0][0] < inf:
        cost, k, known, method = heapq.heappop(queue)
        if known:
            yield cost, method
            continue
        try:
            heapq.heappush(queue, (method.cost(task), k, True, method))
        except TooLargeError as error:
            trials.log.append(f"no usable structure for {method.name} ({error})")


def _obstacle(task: Task) -> str | None:
    return (
        task.spectrum.obstacle if task.f.is_black_box and task.operator.kind != "implicit" else None
    )


def _is_needlessly_doubtful(attempt: Attempt, task: Task) -> bool:
    """Whether it warns where dense arithmetic, which also sees a null space, may not."""
    if attempt.method == "dense" or not attempt.estimate or not attempt.warns(task.tol):
        return False
    at_best = replace(attempt, estimate=Estimate(attempt.estimate.noise))
    return not at_best.warns(task.tol) or bool(task.f.singular_set and task.f.is_finite_at_zero)


def _reason(trials: Trials) -> str:
    return "; ".join([str(trials.task.operator), *trials.log])


def _rounded(seconds: float) -> str:
    return f"{float(f'{seconds:.1g}'):g}"
