"""The error of f(A) B, on a mixture of its columns and by another way than the method's."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from dcfunm.check.solves import worst
from dcfunm.kernels.arrays import EPS, Array, frobenius, gaussian, mixed_product, mixing_weights
from dcfunm.krylov.action import Lanczos
from dcfunm.methods.chebyshev import action_series, series_action
from dcfunm.methods.method import Task
from dcfunm.methods.projection import krylov_action

# Rows of the sketch that stands for a Lanczos basis.
_SKETCH = 4
# The Lanczos process is as good as the best polynomial of its degree; it gets a few steps more.
_EXTRA_STEPS = 3

# From the images, in the operator's order, to their relative error and what rounding explains.
Verdict = Callable[[Array], tuple[float, float]]


def reference(task: Task, method: str) -> Verdict:
    """All the work is done here, so that it may go on beside the method's."""
    B = task.operator.sorted(task.vectors)
    weights = mixing_weights(B)
    x = B @ weights
    series = action_series(task, task.tol) if task.operator.hermitian else None
    if series and method == "chebyshev":
        sketch, expected, noise = _by_lanczos(task, x, max(map(len, series)) + _EXTRA_STEPS)

        def on_sketch(images: Array) -> tuple[float, float]:
            mixed = images @ weights
            return worst(mixed_product(sketch, mixed) - expected, mixed), noise

        return on_sketch
    if series and task.spectrum.is_plain:
        expected = series_action(task, series, x)
    else:
        # Two other spaces, which share neither vectors nor Ritz values with the method's.
        g = gaussian(task.size, 1) * (frobenius(x) / task.size**0.5 / 8)
        expected = krylov_action(task, np.hstack([x / 2 + g, x / 2 - g]))
        floor = worst(EPS * expected, expected.sum(axis=2))
        expected = expected.sum(axis=2, keepdims=True)
        return lambda images: (worst(images @ weights - expected, expected), floor)
    return lambda images: (worst(images @ weights - expected, expected), 0.0)


def _by_lanczos(task: Task, x: Array, steps: int) -> tuple[Array, Array, float]:
    """A random matrix S, each S f(A) x, and their noise. The basis itself is not kept."""
    sketch = np.ascontiguousarray(gaussian(task.size, _SKETCH).T) / _SKETCH**0.5
    run = Lanczos(task.operator.block.window().multiply, x)
    basis = np.array([mixed_product(sketch, v) for v in islice(run, steps)]).T
    found = run.projected(task.functions)
    return sketch, basis @ found.coordinates, found.noise_for(x)
