"""The error of a sum of resolvents, from its own solves but without trusting them.

A projection on the span of the solutions needs only products with A, and looks at f at Ritz values
instead of the fit's samples. It is about as accurate as the best fit with these poles, so its
distance from the sum shows the fit's error. The residuals show the error of the factors.
"""

import numpy as np

from dcfunm.errors import UndefinedFunctionError
from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius, mixed_product
from dcfunm.kernels.lapack import qr
from dcfunm.krylov.action import projected
from dcfunm.methods.method import Solves, Task
from dcfunm.runtime.parallel import fork_map, worker_count


def error_of_solves(task: Task, solves: Solves) -> tuple[float, float]:
    """The relative error, and what rounding explains of it."""
    if not (np.isfinite(solves.images).all() and np.isfinite(solves.span).all()):
        return np.inf, 0.0
    rounding = max(solves.miss, worst(solves.corrections, solves.images))
    if task.f.singular_set == "origin" and solves.span.shape[1] == 1:
        if rounding <= task.tol:
            return max(rounding, EPS), 0.0
        inverse_norm = frobenius(solves.span) / frobenius(solves.x) * task.size**0.5
        return rounding, EPS * task.operator.block.norm * inverse_norm
    span, operator = np.hstack([solves.x, solves.span]), task.operator
    if np.iscomplexobj(span) and operator.is_real:
        span = np.hstack([span.real, span.imag[:, span.imag.any(axis=0)]])
    V = qr(span)[0]
    parts = np.array_split(V, min(worker_count(), V.shape[1]), axis=1)
    G = np.hstack(fork_map(lambda part: adjoint(V) @ operator.multiply(part), parts))
    start = adjoint(V) @ solves.x
    try:
        found = projected(
            G, start, task.functions or [task.f], operator.hermitian, operator.block.norm
        )
    except UndefinedFunctionError:
        return np.inf, 0.0
    miss = worst(mixed_product(V, found.coordinates) - solves.images, solves.images)
    return max(rounding, miss), found.noise_for(solves.x)


def worst(errors: Array, images: Array) -> float:
    """The largest relative error among the functions."""
    ratios = [
        frobenius(e) / frobenius(y) if y.any() else float(e.any())
        for e, y in zip(errors, images, strict=True)
    ]
    return float(np.max(np.nan_to_num(ratios, nan=np.inf, posinf=np.inf)))
