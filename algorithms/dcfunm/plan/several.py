"""Several functions of one matrix: together where a method shares its work, else one by one."""

from dataclasses import replace
from math import inf

import numpy as np

from dcfunm.errors import UndefinedOnMatrixError
from dcfunm.methods.requests import Action
from dcfunm.methods.task import Task
from dcfunm.plan import methods
from dcfunm.plan.attempt import objection
from dcfunm.plan.choice import cheapest_first, run_task
from dcfunm.plan.planner import AutomaticPlanner
from dcfunm.plan.refusal import GIVING_UP
from dcfunm.result import Attempt


def run_for_all_functions(task: Task, name: str) -> Attempt:
    """The checked results of the method of this name, or of "auto", stacked by function."""
    task = replace(task, planner=AutomaticPlanner())
    if not task.has_several_functions or isinstance(task.request, Action):
        return _run(task, name)
    if _is_cheaper_together(task, name):
        try:
            return _run(task, name)
        except UndefinedOnMatrixError:
            raise
        except GIVING_UP:
            pass  # each function may still find a method by itself
    attempts = [_run(replace(task, functions=(f,)), name) for f in task.functions]
    parts = [np.asarray(task.request.taken_from(attempt.value, task.tol)) for attempt in attempts]
    worst = max(attempts, key=lambda attempt: attempt.error)
    # If any of the results is stochastic, that is the one to report.
    stochastic = (attempt for attempt in attempts if methods.BY_NAME[attempt.method].is_stochastic)
    reported = next(stochastic, worst)
    return replace(reported, value=np.concatenate(parts), estimate=worst.estimate)


def _run(task: Task, name: str) -> Attempt:
    """`run_task`, whose reason ends with what the method says about the source of its error."""
    attempt = run_task(task, name)
    cause = attempt.estimate.cause
    return replace(attempt, reason=f"{attempt.reason}; {cause}") if cause else attempt


def _is_cheaper_together(task: Task, name: str) -> bool:
    if name != "auto":
        return name in methods.BY_NAME and not objection(methods.BY_NAME[name], task)
    together = _least_seconds(task)
    if together in (0, inf):
        return together == 0
    one_by_one = len(task.functions) * _least_seconds(replace(task, functions=(task.f,)))
    return together <= one_by_one


def _least_seconds(task: Task) -> float:
    cheapest = next(cheapest_first(methods.AUTOMATIC, task, failures=[]), None)
    return inf if cheapest is None else cheapest.seconds or 0.0
