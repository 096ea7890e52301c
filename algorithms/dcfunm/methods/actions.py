"""Shared code for the methods that build on products f(A) B by the other methods."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from typing import cast

import numpy as np

from dcfunm import rates
from dcfunm.kernels.arrays import Array
from dcfunm.methods.method import Method
from dcfunm.methods.requests import Action
from dcfunm.methods.task import CheckedAction, Planner, Task

# The products of one batch of vectors have at most so many entries, unless it is a single vector.
_BATCH_ENTRIES = 2**23


class ActionMethod(Method):
    """A method that leaves all work with A and f to the fastest method for f(A) B."""

    adapts_to_vectors = takes_pencils = True

    def objection(self, task: Task) -> str | None:
        return None if task.planner else "needs the other methods, for f(A) B"

    def why_not_approximable(self, task: Task) -> None:
        return None  # each method for f(A) B is asked in its turn

    def cost(self, task: Task) -> float:
        *_, seconds = self.cost_bounds(task)
        return seconds


def batch_width(task: Task) -> int:
    """How many vectors are multiplied at once."""
    return max(1, _BATCH_ENTRIES // (task.size * len(task.functions)))


def multiplied(task: Task, B: Array, tol: float) -> CheckedAction:
    """f(A) B for each of the task's functions, within `tol` of its own norm."""
    return cast(Planner, task.planner).multiply(_action(task, B, tol))


def multiplication_bounds(task: Task, count: int, tol: float) -> Iterator[float]:
    """Rising lower bounds that end with the predicted time of f(A) times so many vectors."""
    handling = rates.FIRST_LOOK + rates.BLOCK_ENTRY * task.size * count * len(task.functions)
    yield handling
    batches = ceil(count / batch_width(task))
    # A prediction depends only on the shape of the vectors.
    placeholder = np.broadcast_to(1.0, (task.size, ceil(count / batches)))
    for seconds in cast(Planner, task.planner).cost_bounds(_action(task, placeholder, tol)):
        yield handling + batches * seconds


def _action(task: Task, B: Array, tol: float) -> Task:
    return replace(task, request=Action(B), tol=tol, progress=False)
