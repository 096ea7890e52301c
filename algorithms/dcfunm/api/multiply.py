"""f(tA) B."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Unpack, cast, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dcfunm.api.matrix_functions import Keywords, evaluated
from dcfunm.api.task import MatrixLike, task_of
from dcfunm.functions.callables import Function
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import Array, SparseLike
from dcfunm.methods.method import Task
from dcfunm.operator.structure import Operator
from dcfunm.result import Info
from dcfunm.runtime.machine import require_memory


@overload
def funm_multiply(
    A: MatrixLike | LinearOperator,
    f: Function,
    B: ArrayLike | SparseLike,
    t: ArrayLike = 1,
    *,
    return_info: Literal[False] = False,
    **keywords: Unpack[Keywords],
) -> Array: ...
@overload
def funm_multiply(
    A: MatrixLike | LinearOperator,
    f: Function,
    B: ArrayLike | SparseLike,
    t: ArrayLike = 1,
    *,
    return_info: Literal[True],
    **keywords: Unpack[Keywords],
) -> tuple[Array, Info]: ...
def funm_multiply(
    A: MatrixLike | LinearOperator,
    f: Function,
    B: ArrayLike | SparseLike,
    t: ArrayLike = 1,
    *,
    method: str = "auto",
    tol: float = 1e-8,
    poles: Sequence[complex] | None = None,
    leaf_size: int | None = None,
    lag: int = 1,
    workers: int | None = None,
    progress: bool = False,
    return_info: bool = False,
) -> Array | tuple[Array, Info]:
    """f(tA) B for a vector or a block of vectors, without forming f(tA).

    Parameters
    ----------
    A : sparse matrix, ndarray, HSSMatrix, NetworkX graph or LinearOperator
        An operator needs no adjoint.
    B : array_like
        A vector, or a matrix with as many rows as A.
    t : scalar or sequence
        Real or complex. Several share their products or their factorisations.
    method : str
        "auto", "chebyshev", "krylov", "selinv" or "dense".
    tol : float
        The error to aim for, relative to ‖f(tA) B‖ for each t.
    f, poles, leaf_size, lag, workers, progress, return_info
        As for `funm`.

    Returns
    -------
    ndarray
        Of the shape of B; a sequence t adds a first axis.

    Raises
    ------
    ValueError, TypeError
        As for `funm`, and if B has another number of rows than A.

    Examples
    --------
    >>> funm_multiply([[4.0, 0.0], [0.0, 16.0]], "sqrt", [1.0, 1.0], t=[1, 4]).tolist()
    [[2.0, 4.0], [4.0, 8.0]]
    """
    task = task_of(A, f, "action", tol, poles, leaf_size, lag, progress)
    vectors, times = checks.block(B, task.size, "B"), checks.numbers(t, "t")
    if times.ndim > 1:
        raise ValueError(f"t must be a number or a sequence, but its shape is {times.shape}")
    require_memory(3 * 16 * times.size * vectors.size, "the result")
    distinct, places = np.unique(times.ravel(), return_inverse=True)
    images, info = dict.fromkeys(distinct, 0 * vectors), Info("dense", "nothing to multiply", 0.0)
    if not distinct.all():
        images[0] = task.f.on_spectrum(np.zeros(1)) * vectors
    if (moving := distinct[distinct != 0]).size and vectors.any():
        moving = moving[np.argsort(-np.abs(moving))]
        stack, info = evaluated(acting(task, vectors, moving), method, workers)
        images |= zip(moving, np.asarray(stack), strict=True)
    shape = (*times.shape, *cast(Array, B if sparse.issparse(B) else np.asarray(B)).shape)
    result = np.array([images[distinct[k]] for k in places]).reshape(shape)
    return (result, info) if return_info else result


def acting(task: Task, vectors: Array, times: Array) -> Task:
    """The task for these times, none of which is 0 and the first of which is the largest."""
    operator = task.operator
    if operator.has_entries and not (operator.hermitian or operator.is_real):
        # −iH, as in Schrödinger's equation, is the Hermitian H at an imaginary time.
        turned = Operator(1j * operator.given, operator.leaf_size, arranged=False)
        if turned.hermitian and task.f.exponent:
            operator, times = turned, -1j * times
    functions = tuple(task.f.scaled(checks.scalar(time, "t")) for time in times)
    return replace(task, operator=operator, f=functions[0], vectors=vectors, functions=functions)
