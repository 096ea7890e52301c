"""Several functions of one matrix: together where a method shares its work, else one by one."""

from dataclasses import replace
from math import inf

import numpy as np

from dcfunm.errors import UndefinedOnMatrixError
from dcfunm.methods.requests import Action
from dcfunm.methods.task import Task
from dcfunm.plan import methods
from dcfunm.plan.attempt import objection
from dcfunm.plan.choice import carried_out
from dcfunm.plan.prices import by_price
from dcfunm.plan.refusal import GIVING_UP
from dcfunm.result import Attempt


def carried_out_for_all(task: Task, name: str) -> tuple[Attempt, str]:
    """As `carried_out`, for any number of functions."""
    if not task.has_several_functions or isinstance(task.request, Action):
        return carried_out(task, name)
    if _sharing_pays(task, name):
        try:
            return carried_out(task, name)
        except UndefinedOnMatrixError:
            raise
        except GIVING_UP:
            pass  # each function may still find a method of its own
    results = [carried_out(replace(task, functions=(f,)), name) for f in task.functions]
    stack = np.concatenate(
        [np.asarray(task.request.taken_from(attempt.value, task.tol)) for attempt, _ in results]
    )
    worst, reason = max(results, key=lambda result: result[0].error)
    return replace(worst, value=stack), reason


def _sharing_pays(task: Task, name: str) -> bool:
    if name != "auto":
        return name in methods.BY_NAME and not objection(methods.BY_NAME[name], task)
    together = _least_price(task)
    if together == 0:
        return True
    return (
        together <= len(task.functions) * _least_price(replace(task, functions=(task.f,)))
        and together < inf
    )


def _least_price(task: Task) -> float:
    return next((price for _, price in by_price(methods.METHODS, task, [])), inf)
