"""From a task to its result: the steps that all public functions share.

This file reaches every method. It stands apart from `arguments.py`, so that the workflow can tell
which methods a cell depends on.
"""

import numpy as np

from dcfunm.accuracy import ErrorEstimate
from dcfunm.api.input_error import input_error
from dcfunm.api.null_space import with_exact_zeros
from dcfunm.api.pencils import run_for_pencil
from dcfunm.inputs import checks
from dcfunm.methods.requests import Value
from dcfunm.methods.task import Task
from dcfunm.operator.pencil import Pencil
from dcfunm.plan.several import run_for_all_functions
from dcfunm.result import Info, deliver
from dcfunm.runtime.parallel import pool


def evaluate(
    task: Task, method: str, workers: int | None = None, error_of_f: ErrorEstimate | None = None
) -> tuple[Value, Info]:
    """Run the task, and return what it requests. `error_of_f` is given if f itself is inexact."""
    # Overflow on the way is ordinary. If it reaches the result, the check or `deliver` says so.
    with pool(checks.workers(workers)), np.errstate(all="ignore"):
        task = with_exact_zeros(task)
        run = run_for_pencil if isinstance(task.operator, Pencil) else run_for_all_functions
        attempt = run(task, method)
        error = input_error(task, attempt)
        if error_of_f and error_of_f.error > error.error:
            error = error_of_f
        return deliver(task, attempt, error)
