"""f(tA) for a number t, or for a sequence of them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dcfunm import rates
from dcfunm.api.arguments import at_times
from dcfunm.api.evaluation import evaluate
from dcfunm.functions.named import INV
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import Array, Sparse, frobenius, relative
from dcfunm.methods.requests import Action, Entries, Trace, Value
from dcfunm.methods.task import Task
from dcfunm.operator.operator import Operator
from dcfunm.operator.pencil import Pencil
from dcfunm.result import Info
from dcfunm.runtime.machine import refusing_what_does_not_fit, require_memory

# From so many times on, computing one more costs less than a copy of all results.
_MANY_TIMES = 16
_NOTHING_TO_COMPUTE = Info("dense", "nothing to compute", 0.0)

# Evaluates a task, and returns its results stacked by function.
_Evaluate = Callable[[Task], tuple[Array, Info]]


@refusing_what_does_not_fit
def over_times(task: Task, t: ArrayLike, method: str, workers: int | None) -> tuple[Array, Info]:
    """The requested part of f(tA) at each time, with the axes of t first."""

    def stacked(task: Task) -> tuple[Array, Info]:
        results, info = evaluate(task, method, workers)
        return np.asarray(results), info

    times = checks.times(t)
    if times.ndim == 0 and (times == 1 or (times != 0 and not task.f.homogeneity)):
        results, info = stacked(at_times(task, [times.item()]))
        return results[0], info
    identity = _for_constant_one(task, workers)
    require_memory(times.size * (2 * 16 * identity.size + rates.TIME_BYTES), "the result")
    distinct, places = np.unique(times.ravel(), return_inverse=True)
    descending = np.argsort(-np.abs(distinct), kind="stable")
    results, info = _at_distinct_times(task, distinct[descending].tolist(), identity, stacked)
    results = _reordered(results, np.argsort(descending)[places])
    return results.reshape(*times.shape, *identity.shape), info


def at_one_time(task: Task, t: complex, method: str, workers: int | None) -> tuple[Value, Info]:
    """All of f(tA)."""
    if t == 0:
        at_zero = task.f.on_spectrum(np.zeros(1))[0]
        return Sparse(at_zero * sparse.eye_array(task.size)), _NOTHING_TO_COMPUTE
    return evaluate(task if t == 1 else at_times(task, [t]), method, workers)


def entries_over_times(
    task: Task, template: Sparse, t: ArrayLike, method: str, workers: int | None
) -> tuple[Array, Info]:
    """The entries of f(tA) that the template stores, with the axes of t first."""
    if not template.nnz:
        return zeros_over_times(t, np.zeros(0)), Info("dense", "no entry is wanted", 0.0)
    return over_times(replace(task, request=Entries(template)), t, method, workers)


def zeros_over_times(t: ArrayLike, vectors: Array) -> Array:
    """f(tA) B for a B that is 0, with the axes of t first."""
    times = checks.times(t)
    require_memory(times.size * vectors.nbytes, "the result")
    return np.zeros((*times.shape, *vectors.shape), vectors.dtype)


def _for_constant_one(task: Task, workers: int | None) -> Array:
    """The result for f = 1, which t = 0 needs: a part of the identity, or of a pencil's M⁻¹."""
    request, operator = task.request, task.operator
    if isinstance(request, Action):
        return request.vectors
    if isinstance(request, Trace):
        return np.full(1, float(task.size))
    if isinstance(operator, Pencil):
        M = Operator(
            operator.callers_mass.matrix, operator.leaf_size, pattern=operator.callers_mass.pattern
        )
        parts, _ = evaluate(Task(M, (INV,), request, task.tol), "auto", workers)
        return np.asarray(parts)[0]
    if isinstance(request, Entries):
        return (request.rows == request.template.indices).astype(float)
    return np.ones(task.size)


def _at_distinct_times(
    task: Task, times: list[complex], identity: Array, stacked: _Evaluate
) -> tuple[Array, Info]:
    """The results at times of descending modulus, of which the last may be 0."""
    nonzero = [time for time in times if time]
    at_zero = []
    if len(nonzero) < len(times):
        at_zero.append(task.f.on_spectrum(np.zeros(1))[0] * identity)
    if not nonzero:
        return np.array(at_zero), _NOTHING_TO_COMPUTE
    if task.f.homogeneity and all(time.imag == 0 and time.real > 0 for time in nonzero):
        values, info = _by_homogeneity(task, [time.real for time in nonzero], identity, stacked)
        return np.array([*values, *at_zero]), info
    if at_zero and len(nonzero) >= _MANY_TIMES:
        # Computing the shortest time twice leaves a row for t = 0, and saves a copy of the results.
        results, info = stacked(at_times(task, [*nonzero, nonzero[-1]]))
        results[-1] = at_zero[0]
        return results, info
    results, info = stacked(at_times(task, nonzero))
    return np.concatenate([results, at_zero]) if at_zero else results, info


def _reordered(results: Array, rows: Array) -> Array:
    """results[rows]. For ascending times, which are the usual ones, it reverses them in place."""
    if not np.array_equal(rows[::-1], np.arange(len(results))):
        return results[rows]
    for k in range(len(results) // 2):
        results[[k, -1 - k]] = results[[-1 - k, k]]
    return results


def _by_homogeneity(
    task: Task, times: list[float], identity: Array, stacked: _Evaluate
) -> tuple[list[Array], Info]:
    """f(tA) = a f(A) + b I for t > 0. A time at which the two terms cancel is computed anew."""
    assert task.f.homogeneity
    (at_one,), info = stacked(task)
    values = {}
    cancelling = []
    for time in times:
        a, b = task.f.homogeneity(time)
        values[time] = a * at_one + b * identity
        amplification = relative(a * frobenius(at_one), frobenius(values[time]))
        if amplification > 2 and amplification * (info.error_estimate or 0) > 2 * task.tol:
            cancelling.append(time)
    if cancelling:
        results, info = stacked(at_times(task, cancelling))
        values.update(zip(cancelling, results, strict=True))
    return list(values.values()), info
