"""f(tA) for a number t, or for a sequence of them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dcfunm.api.road import evaluated
from dcfunm.api.task import at_times
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import Array, frobenius, relative
from dcfunm.methods.task import Task
from dcfunm.result import Info
from dcfunm.runtime.machine import require_memory


def over_times(
    task: Task, t: ArrayLike, of_identity: Callable[[], Array], method: str, workers: int | None
) -> tuple[Array, Info]:
    """The request at each time, with the axes of t first. `of_identity()` is that for f = 1."""
    times = checks.times(t)
    if times.ndim == 0 and (times == 1 or (times != 0 and not task.f.homogeneity)):
        stack, info = evaluated(at_times(task, [times.item()]), method, workers)
        return np.asarray(stack)[0], info
    identity = of_identity()
    require_memory(3 * 16 * times.size * identity.size, "the result")
    distinct, places = np.unique(times.ravel(), return_inverse=True)
    moving = sorted(distinct[distinct != 0].tolist(), key=abs, reverse=True)
    values, info = _at_each(task, moving, identity, method, workers)
    if not distinct.all():
        values[0] = task.f.on_spectrum(np.zeros(1))[0] * identity
    stack = np.array([values[time] for time in distinct[places].tolist()])
    return stack.reshape(*times.shape, *identity.shape), info


def _at_each(
    task: Task, times: list[complex], identity: Array, method: str, workers: int | None
) -> tuple[dict[complex, Array], Info]:
    if not times:
        return {}, Info("dense", "nothing to compute", 0.0)
    if task.f.homogeneity and all(time.imag == 0 and time.real > 0 for time in times):
        return _by_homogeneity(task, [time.real for time in times], identity, method, workers)
    stack, info = evaluated(at_times(task, times), method, workers)
    return dict(zip(times, np.asarray(stack), strict=True)), info


def _by_homogeneity(
    task: Task, times: list[float], identity: Array, method: str, workers: int | None
) -> tuple[dict[complex, Array], Info]:
    """One evaluation serves all positive times, unless the shift of a logarithm cancels it."""
    assert task.f.homogeneity
    stack, info = evaluated(task, method, workers)
    at_one, values, cancelled = np.asarray(stack)[0], dict[complex, Array](), []
    for time in times:
        factor, shift = task.f.homogeneity(time)
        values[time] = factor * at_one + shift * identity
        loss = relative(factor * frobenius(at_one), frobenius(values[time]))
        if loss * (info.error_estimate or 0) > 2 * task.tol and loss > 2:
            cancelled.append(time)
    if cancelled:
        stack, info = evaluated(at_times(task, cancelled), method, workers)
        values |= zip(cancelled, np.asarray(stack), strict=True)
    return values, info
