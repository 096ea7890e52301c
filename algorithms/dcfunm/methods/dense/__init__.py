"""Dense arithmetic, with an estimate of its rounding error.

factored.py   inverses and log-determinants, from LU or Cholesky's factor
hermitian.py  any f of a Hermitian matrix, from its eigenvalues
general.py    any f of any other matrix, from the function's dense matrix form
results.py    from a dense f(A) to the part that is requested
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import numpy as np

from dcfunm import rates
from dcfunm.functions.dense import dense_fits, require_dense_memory
from dcfunm.methods import costs
from dcfunm.methods.dense.factored import by_factoring, is_by_factoring
from dcfunm.methods.dense.general import by_matrix_form
from dcfunm.methods.dense.hermitian import by_eigenvalues, is_by_band_eigenvalues
from dcfunm.methods.dense.results import judging_the_matrix
from dcfunm.methods.method import DirectMethod, Outcome
from dcfunm.methods.requests import Action, Diagonal, Entries, Trace, Whole
from dcfunm.methods.task import Task
from dcfunm.operator.operator import DENSE_METHOD_ROWS

# Dense arithmetic cannot fail, so another method has to promise this fraction of its time.
PREFERENCE = 0.5
# The time of each, as a fraction of that of an eigendecomposition.
_EIGENVALUES, _INVERSE, _CHOLESKY = 0.45, 0.3, 0.1


@dataclass(frozen=True)
class Dense(DirectMethod):
    """The dense method. Its f(A) is an HSS matrix of one leaf, so nothing is truncated."""

    name = "dense"
    takes_pencils = True
    gives = (Whole, Entries, Diagonal, Action)
    gives_for_several = (Entries, Diagonal, Action)

    def cost_bounds(self, task: Task) -> Iterator[float]:
        if task.size <= (task.leaf_size or DENSE_METHOD_ROWS):
            yield PREFERENCE * self.cost(task) if _has_time_stepping_rival(task) else 0.0
            return
        yield PREFERENCE * rates.DENSE_LEAST * task.size**2
        cost = self.cost(task)
        if cost == inf:
            require_dense_memory(task.size, task.operator.hermitian)
        yield PREFERENCE * cost

    def cost(self, task: Task) -> float:
        operator, n, f = task.operator, task.size, task.f
        if is_by_band_eigenvalues(task):
            width = operator.as_sparse.pattern.width
            reduction = rates.BAND_REDUCTION * (4 + width) if width > 1 else 0.0
            return n**2 * (rates.TRIDIAGONAL_EIGENVALUES + reduction) * costs.arithmetic(task)
        if not dense_fits(n, operator.hermitian):
            return inf
        norm = operator.norm if f.exponent and operator.entries else 1.0
        seconds = costs.dense_seconds(n, f, operator.hermitian or f.is_reciprocal, norm)
        if _has_time_stepping_rival(task):
            seconds += rates.EXPONENTIAL
        return seconds * _fraction_of_work(task) * costs.arithmetic(task)

    def run(self, task: Task) -> Outcome:
        with judging_the_matrix(task):
            outcome = by_factoring(task) if is_by_factoring(task) else None
            if outcome:
                return outcome
            return by_eigenvalues(task) if task.operator.hermitian else by_matrix_form(task)


def _has_time_stepping_rival(task: Task) -> bool:
    """Whether steps in time may beat dense arithmetic even on a small matrix."""
    if not (isinstance(task.request, Action) and task.f.exponent):
        return False
    return not (task.operator.hermitian and isinstance(task.operator.matrix, np.ndarray))


def _fraction_of_work(task: Task) -> float:
    """The work of the task, relative to forming all of f(A) for one function."""
    is_trace = isinstance(task.request, Trace)
    if task.f.is_reciprocal:
        return _INVERSE
    if not task.operator.hermitian:
        return _EIGENVALUES if is_trace and task.f.is_singular_at_zero else len(task.functions)
    if not is_trace:
        return 1.0
    return _CHOLESKY if is_by_factoring(task) else _EIGENVALUES
