"""The method that the caller names, or the cheapest one whose result passes the check."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from dcfunm.errors import (
    NotBandedError,
    TooLargeError,
    UndefinedFunctionError,
    UnsuitableError,
)
from dcfunm.functions.dense import dense_fits, require_dense_memory
from dcfunm.methods.method import Method, Task
from dcfunm.plan import methods
from dcfunm.plan.attempt import Trials, objection, unchecked
from dcfunm.result import Attempt

# Up to this many rows, looking for structure takes as long as dense arithmetic.
_SMALL = 400
# A result in hand is not given up for dense arithmetic that would take hours.
_MAX_RESCUE = 8192
_GIVING_UP = (
    NotBandedError,
    TooLargeError,
    UndefinedFunctionError,
    UnsuitableError,
    np.linalg.LinAlgError,
)


def carried_out(task: Task, name: str) -> tuple[Attempt, str]:
    """The result of the method of this name, or of "auto", and the reason for the method."""
    if not isinstance(name, str) or name not in methods.NAMES:
        raise ValueError(f"unknown method {name!r}; choose from {', '.join(methods.NAMES)}")
    if name == "auto":
        return _cheapest_that_passes(task)
    if (method := methods.BY_NAME[name]).stands_alone:
        return unchecked(method, task), "requested"
    trials = Trials(task, ["requested"])
    trials.succeeds(method)
    assert trials.best
    return trials.best, "; ".join(trials.log)


def _cheapest_that_passes(task: Task) -> tuple[Attempt, str]:
    last_resort = methods.BY_NAME["dense"], replace(task, poles=None)
    if task.size <= (task.leaf_size or _SMALL):
        return unchecked(*last_resort), "small"
    trials, failure, passed = Trials(task, [str(task.operator)]), None, False
    for method in _by_cost(task):
        try:
            if passed := trials.succeeds(method):
                break
        except _GIVING_UP as error:
            failure = error
            trials.log.append(f"{method.name} gave up ({error})")
    rescue = task.size <= _MAX_RESCUE and dense_fits(task.size, task.operator.hermitian)
    if trials.best and (passed or not rescue):
        return trials.best, "; ".join(trials.log)
    if failure and not rescue:
        raise failure
    require_dense_memory(task.size, True, "the matrix has no usable structure: ")
    return unchecked(*last_resort), "; ".join(trials.log)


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
