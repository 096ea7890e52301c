"""A stochastic estimate of the trace of f(A), from f(A) times random vectors with a fixed seed.

samples.py    Hutchinson's samples with their variance, and the sketch of the dominant directions
estimator.py  Hutch++ in rounds

The error is relative to the trace itself, so a trace that cancels takes many vectors.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, inf
from typing import cast

import numpy as np

from dcfunm.accuracy import ErrorEstimate
from dcfunm.errors import TooMuchWorkError
from dcfunm.methods.actions import ActionMethod, multiplication_bounds
from dcfunm.methods.method import Outcome
from dcfunm.methods.requests import DeterministicTrace, Trace
from dcfunm.methods.stochastic.estimator import (
    FEWEST_SAMPLES,
    STANDARD_ERRORS,
    TraceEstimator,
    product_tol,
)
from dcfunm.methods.task import Planner, Task

# "auto" considers the method from this tolerance on.
_LOOSE = 1e-4
# A deterministic method is preferred up to _SHORT_SECONDS + _PREFERENCE × the stochastic time.
_SHORT_SECONDS, _PREFERENCE = 0.1, 4
# The first rounds show how many vectors are needed, so no more than these are priced ahead.
_TRIAL_VECTORS = 32
_MAX_VECTORS = 20_000


@dataclass(frozen=True)
class StochasticTrace(ActionMethod):
    """Hutch++, with as many vectors as `tol` needs."""

    name = "stochastic"
    gives = gives_for_several = (Trace,)
    is_stochastic = True

    def objection(self, task: Task) -> str | None:
        if isinstance(task.request, DeterministicTrace):
            return "serves only funm_trace"
        return super().objection(task)

    def cost_bounds(self, task: Task) -> Iterator[float]:
        if task.tol < _LOOSE or task.poles:
            yield inf
            return
        yield _SHORT_SECONDS
        for seconds in multiplication_bounds(task, _likely_vectors(task), product_tol(task)):
            yield _SHORT_SECONDS + _PREFERENCE * seconds

    def run(self, task: Task) -> Outcome:
        estimator = TraceEstimator(task)
        while np.isfinite(estimator.traces).all() and not estimator.has_converged:
            _require_timely_end(task, estimator.vectors + estimator.forecast())
            estimator.improve()
        cause = (
            f"the result is a stochastic estimate by Hutch++, from {estimator.vectors} vectors "
            f"that were multiplied by {estimator.method}, and its error estimate is "
            f"{STANDARD_ERRORS} standard errors"
        )
        estimate = ErrorEstimate(estimator.error, cause=cause)
        return Outcome(estimator.traces[:, None], evidence=estimate)


def _likely_vectors(task: Task) -> int:
    """The samples that are needed if the values f(λ) scatter by as much as their mean."""
    needed = 2 * (STANDARD_ERRORS / task.tol) ** 2 / task.size
    return ceil(min(max(needed, FEWEST_SAMPLES), _TRIAL_VECTORS))


def _require_timely_end(task: Task, vectors: float) -> None:
    """Give up if so many vectors pass the limit, or if "auto" has a method that is as fast."""
    if not vectors <= _MAX_VECTORS:
        raise TooMuchWorkError(
            f"a stochastic estimate of the trace would take more than {_MAX_VECTORS} vectors, "
            f"since tol={task.tol:g} is too tight for it or the trace cancels"
        )
    if not task.has_fallback:
        return
    *_, seconds = multiplication_bounds(task, ceil(vectors), product_tol(task))
    # `all` stops at the first bound that is too large, so no more is spent on predicting.
    if all(bound <= seconds for bound in cast(Planner, task.planner).cost_bounds(task)):
        raise TooMuchWorkError(
            f"a stochastic estimate of the trace would take about {vectors:.0f} vectors"
        )
