"""The trace of f(A), with its gradient."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dcfunm.accuracy import ErrorEstimate
from dcfunm.api.arguments import task_of
from dcfunm.api.entries import template_of
from dcfunm.api.evaluation import evaluate
from dcfunm.api.prepared import MatrixLike, without_mass
from dcfunm.functions.callables import Function, as_matrix_function
from dcfunm.functions.derivatives import derivative_of, numerical_slopes
from dcfunm.functions.function import MatrixFunction
from dcfunm.functions.power import ZERO
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import Array, Sparse, SparseLike, frobenius, relative
from dcfunm.kernels.bands import entry_rows
from dcfunm.methods.requests import DeterministicTrace, Entries, EntriesAndTrace, Value
from dcfunm.methods.task import Task
from dcfunm.result import Info
from dcfunm.runtime.parallel import pool


@overload
def funm_trace_gradient(
    A: MatrixLike,
    f: Function,
    pattern: SparseLike | ArrayLike | None = None,
    *,
    return_info: Literal[False] = False,
    **keywords: Any,
) -> tuple[Any, Sparse]: ...
@overload
def funm_trace_gradient(
    A: MatrixLike,
    f: Function,
    pattern: SparseLike | ArrayLike | None = None,
    *,
    return_info: Literal[True],
    **keywords: Any,
) -> tuple[Any, Sparse, Info]: ...
def funm_trace_gradient(
    A: MatrixLike,
    f: Function,
    pattern: SparseLike | ArrayLike | None = None,
    *,
    derivative: Function | None = None,
    method: str = "auto",
    tol: float = 1e-8,
    workers: int | None = None,
    progress: bool = False,
    return_info: bool = False,
    **keywords: Any,
) -> tuple[Any, Sparse] | tuple[Any, Sparse, Info]:
    """The trace of f(A), and G[i, j] = ∂ trace f(A) / ∂ A[i, j] = f′(A)[j, i] on A's pattern.

    Both come from the same factors. Each entry counts as a variable of its own, so for a matrix
    A(θ), symmetric or not, the derivative of the trace is `G.multiply(dA_dθ).sum()`. For a complex
    matrix nothing is conjugated.

    Parameters
    ----------
    pattern : sparse matrix or array_like, optional
        As for `funm_entries`. Give it if an entry of A is 0, but varies.
    derivative : str or callable, optional
        f′. For a named function it is known. For a callable it is found numerically, to about
        1e-11, which the error estimate includes.
    A, f, method, tol, poles, leaf_size, lag, workers, progress, return_info
        As for `funm`.

    Returns
    -------
    float or complex
        The trace.
    scipy.sparse.csr_array
        The gradient.

    Raises
    ------
    ValueError, TypeError
        As for `funm_entries`, and if f′ is undefined on the spectrum.

    Examples
    --------
    >>> trace, G = funm_trace_gradient([[4.0, 0.0], [0.0, 16.0]], "sqrt")
    >>> trace, G.diagonal().tolist()
    (6.0, [0.25, 0.125])
    """
    if "M" in keywords:
        raise TypeError("funm_trace_gradient takes no pencil (M=)")
    P = without_mass(A, "funm_trace_gradient")
    template = template_of(P, pattern)
    task = task_of(P, f, DeterministicTrace(), tol, progress=progress, **keywords)
    f_prime = _derivative(task, derivative)
    # G[i, j] is f′(A)[j, i], so rows and columns change places. The trace needs the diagonal too.
    rows, columns = template.indices, entry_rows(template)
    transposed = Sparse((np.ones(template.nnz), (rows, columns)), P.shape)
    wanted = Sparse(transposed + sparse.eye_array(task.size)).sorted_indices()
    derivative_error = _error_of_derivative(task, workers) if derivative is None else None
    run = partial(evaluate, method=method, workers=workers, error_of_f=derivative_error)
    trace, F, info = _trace_and_entries(task, f_prime, wanted, run)
    values = F[rows, columns] if template.nnz else np.zeros(0)
    G = Sparse((values, template.indices, template.indptr), P.shape, copy=True)
    return (trace, G, info) if return_info else (trace, G)


def _derivative(task: Task, given: Function | None) -> MatrixFunction:
    """f′: the caller's, or else that of the task's function."""
    if given is not None:
        return as_matrix_function(given)
    if not task.f.on_range:
        return derivative_of(task.f, task.operator.norm or 1.0)
    # This is the gradient among the matrices with the same null space.
    f_prime = derivative_of(task.f.on_range, task.operator.norm or 1.0)
    return f_prime.restricted_to_range().with_null_space(task.f.jumps[0])


def _error_of_derivative(task: Task, workers: int | None) -> ErrorEstimate | None:
    """The error of a numerical f′, at Ritz values that stand for the spectrum."""
    f = task.f.on_range or task.f
    if f.derivative:
        return None
    with pool(checks.workers(workers)):
        points = task.spectrum.ritz.values
    slopes, errors = numerical_slopes(f, points, task.operator.norm or 1.0)
    is_defined = np.isfinite(slopes)
    return ErrorEstimate(
        relative(frobenius(errors[is_defined]), frobenius(slopes[is_defined])),
        cause=f"the derivative of {f.name} was found numerically; pass it as derivative=",
    )


def _trace_and_entries(
    task: Task,
    f_prime: MatrixFunction,
    wanted: Sparse,
    run: Callable[[Task], tuple[Value, Info]],
) -> tuple[complex, Sparse, Info]:
    """The trace of f(A), and f′(A) on a pattern that holds the diagonal."""

    def on_pattern(values: Array) -> Sparse:
        return Sparse((values, wanted.indices, wanted.indptr), wanted.shape)

    def entries_of(request: Entries, *functions: MatrixFunction) -> tuple[Array, Info]:
        values, info = run(replace(task, functions=functions, request=request))
        return np.asarray(values), info

    if f_prime is ZERO:
        trace, info = run(task)
        return np.asarray(trace).item(), on_pattern(np.zeros(wanted.nnz)), info
    if f_prime.is_reciprocal:
        # The trace of a logarithm comes from the pivots of one factor, which the inverse reuses.
        trace, trace_info = run(task)
        values, inverse_info = entries_of(Entries(wanted), f_prime)
        info = max(trace_info, inverse_info, key=_estimated_error)
        return np.asarray(trace).item(), on_pattern(values[0]), info
    # The exponential is its own derivative, and is evaluated once.
    functions = (f_prime,) if f_prime is task.f else (f_prime, task.f)
    values, info = entries_of(EntriesAndTrace(wanted), *functions)
    return on_pattern(values[-1]).trace().item(), on_pattern(values[0]), info


def _estimated_error(info: Info) -> float:
    return np.inf if info.error_estimate is None else info.error_estimate
