"""The choice of "auto", as a service to the methods that build on other methods."""

import heapq
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np

from dcfunm.errors import TooLargeError
from dcfunm.methods.method import Method
from dcfunm.methods.task import CheckedAction, Task
from dcfunm.plan import methods
from dcfunm.plan.attempt import objection
from dcfunm.plan.choice import run_task


class AutomaticPlanner:
    """The `Planner` that chooses among the methods which need no planner themselves."""

    def cost_bounds(self, task: Task) -> Iterator[float]:
        """Rising lower bounds that end with the predicted time of the fastest method.

        Only the smallest bound is refined, and only when the next one is asked for.
        """
        task = replace(task, planner=None, divides_tol=True, has_fallback=True)
        applicable = [method for method in methods.AUTOMATIC if not objection(method, task)]
        for seconds, is_final in heapq.merge(*(_bounds(method, task) for method in applicable)):
            yield seconds
            if is_final or seconds == inf:
                return
        yield inf

    def multiply(self, task: Task) -> CheckedAction:
        """The result of an action, by the fastest method that passes the check."""
        attempt = run_task(replace(task, planner=None), "auto")
        return CheckedAction(np.asarray(attempt.value), attempt.estimate, attempt.method)


def _bounds(method: Method, task: Task) -> Iterator[tuple[float, bool]]:
    """Each bound, and whether it is the predicted time. What does not fit in memory has none."""
    seconds = inf
    with suppress(TooLargeError):
        for seconds in method.cost_bounds(task):
            yield seconds, False
        yield seconds, True
