"""The null space of a matrix, under a function that rises from 0 more steeply than a root.

Rounding moves a zero eigenvalue to about 10⁻¹⁶, where z^0.1 is 0.03. So no approximation of such
a function is accurate on a singular matrix, but one of `on_range(f)` is, and that is the same f.
"""

from dataclasses import replace

import numpy as np

from dcfunm.api.arguments import NULL_SPACE_ROUNDING
from dcfunm.api.factoring import count_below
from dcfunm.kernels.arrays import EPS
from dcfunm.methods.task import Task
from dcfunm.operator.operator import DENSE_METHOD_ROWS

# At a rounding error, a square root is a tenth of this fraction of its largest value.
_STEEPER_THAN_ROOT = 10 * EPS**0.5


def with_exact_zeros(task: Task) -> Task:
    """The task with `on_range(f)` for f, if f is that steep and the matrix is singular."""
    f, operator = task.f, task.operator
    if not (f.has_branch_cut and f.is_finite_at_zero) or f.on_range or f.null_radius:
        return task
    at_zero, at_rounding, at_norm = np.abs(f(operator.rounding_norm * np.array([0, EPS, 1])))
    if at_zero or not at_rounding > max(_STEEPER_THAN_ROOT, task.tol) * at_norm:
        return task
    # Dense arithmetic finds a null space by itself.
    if task.size <= DENSE_METHOD_ROWS or not task.spectrum.has_cheap_counts:
        return task
    if task.domain.interval_suits_f or operator.is_badly_scaled:
        return task
    radius = NULL_SPACE_ROUNDING * operator.rounding_norm
    # A count leaves out what lies within about one radius below its bound.
    if count_below(operator, 2 * radius) == count_below(operator, 0.0):
        return task
    functions = tuple(f.restricted_to_range().with_null_space(radius) for f in task.functions)
    return replace(task, functions=functions)
