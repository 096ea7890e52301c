"""Poles and selected inversion: entries of f(A) from those of a few inverses.

With f(x) ≈ c + Σ wₖ / (x − zₖ), each pole is one factorisation. The same factors give f(A) B.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from dcfunm.errors import UnsuitableError
from dcfunm.factors.elimination import (
    COMPLEX_COST,
    band_seconds,
    goes_by_diagonals,
    ordering_seconds,
)
from dcfunm.kernels.arrays import frobenius
from dcfunm.methods import costs
from dcfunm.methods.method import Method, Outcome, Task
from dcfunm.methods.selinv.determinant import is_log_determinant, log_determinant
from dcfunm.methods.selinv.fractions import fractions, single_pole
from dcfunm.methods.selinv.summing import summed

# The sweep down, and the solves for the check, as multiples of a factorisation.
_DOWN, _SOLVES = 1.2, 0.6
_OFF_AXIS_FIT = 20  # complex samples, and more of them
_HSS_FACTOR = 3e-5  # seconds a row


@dataclass(frozen=True)
class SelectedInversion(Method):
    """For a sparse matrix with small separators; an HSS matrix gets an action or a determinant."""

    name = "selinv"
    gives = ("entries", "diagonal", "trace", "action")
    stands_alone = False
    needs_breadth = False

    def objection(self, task: Task) -> str | None:
        operator = task.operator
        if operator.kind == "implicit":
            return "needs a matrix that can be factored, not an operator"
        if (
            not operator.has_entries
            and task.wanted != "action"
            and not (is_log_determinant(task) and operator.hermitian)
        ):
            return "gives of an HSSMatrix only an action, or if it is Hermitian the trace of 'log'"
        return None

    def least_cost(self, task: Task) -> float:
        operator = task.operator
        if operator.kind == "dense":
            return inf
        if (
            operator.is_sparse
            and not operator.hermitian
            and task.f.singular_set == "negative axis"
            and not (operator.sparse.diagonal().real > 0).all()
        ):
            return inf  # the numerical range holds the diagonal, so it is likely to meet the cut
        if not operator.is_sparse:
            if task.wanted != "action" and not (is_log_determinant(task) and operator.hermitian):
                return inf
            return costs.analysis_seconds(task) + self._seconds(task, _HSS_FACTOR * task.size)
        if goes_by_diagonals(operator.sparse, operator.width):
            return self._seconds(task, band_seconds(task.size, operator.width))
        return ordering_seconds(operator.sparse) + self._seconds(task, 4e-7 * task.size)

    def cost(self, task: Task) -> float:
        operator = task.operator
        if not operator.is_sparse or goes_by_diagonals(operator.sparse, operator.width):
            return self.least_cost(task)
        operator.elimination.require_room(operator.sparse.dtype.itemsize)
        return ordering_seconds(operator.sparse) + self._seconds(task, operator.elimination.seconds)

    def run(self, task: Task) -> Outcome:
        if is_log_determinant(task) and (outcome := log_determinant(task)):
            return outcome
        if not task.operator.has_entries and task.wanted != "action":
            raise UnsuitableError("the elimination of the HSS matrix is unstable")
        if task.f.singular_set == "origin":
            return _inverse(task)
        return summed(task, fractions(task))

    def _seconds(self, task: Task, factor: float) -> float:
        """With `factor` seconds for one real factorisation."""
        operator = task.operator
        if is_log_determinant(task):
            return 10 * costs.CALL + factor * (1 + _SOLVES) * costs.arithmetic(task)
        solves = (
            _SOLVES * (1 + task.vectors.shape[1] / 3)
            if task.wanted == "action"
            else _SOLVES + _DOWN
        )
        one = factor * (1 + solves) + 2 * costs.product_seconds(task) + 20 * costs.CALL
        if task.f.singular_set == "origin":
            return one * costs.arithmetic(task)
        real = task.f.singular_set == "negative axis" and operator.is_real
        poles = costs.pole_count(task) * (
            1 if real else COMPLEX_COST * (1 + (not operator.hermitian or not operator.is_real))
        )
        spread = 1 + (len(task.functions) > 1 and not task.f.singular_set)
        fits = costs.fit_seconds(task) * spread * (1 if operator.hermitian else _OFF_AXIS_FIT)
        return fits + 40 * costs.product_seconds(task) + (2 + poles * spread / 2) * one


def _inverse(task: Task) -> Outcome:
    """One pole. Where its fronts are singular or nearly so, poles off the axis stand in for it."""
    try:
        outcome = summed(task, single_pole(task))
    except np.linalg.LinAlgError:
        if not task.operator.hermitian:
            raise
        outcome = None
    if outcome and outcome.solves:
        solves = outcome.solves
        if (
            frobenius(solves.corrections) <= task.tol * frobenius(solves.images)
            and solves.miss <= task.tol
        ):
            return outcome
    if task.operator.hermitian and (len(task.spectrum.intervals) == 2 or not outcome):
        return summed(task, fractions(task))
    assert outcome
    return outcome
