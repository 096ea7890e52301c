"""f(tA) B."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Unpack, cast, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dcfunm.api.arguments import task_of
from dcfunm.api.matrix_functions import PencilKeywords
from dcfunm.api.prepared import MatrixLike, for_one_call
from dcfunm.api.times import over_times, zeros_over_times
from dcfunm.functions.callables import Function
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import Array, SparseLike, largest
from dcfunm.methods.requests import Action
from dcfunm.methods.task import Task
from dcfunm.result import Info, require_finite

# Vectors are rescaled if their largest entry, or its reciprocal, is larger than this.
_EXTREME = 2.0**64


@overload
def funm_multiply(
    A: MatrixLike,
    f: Function,
    B: ArrayLike | SparseLike,
    t: ArrayLike = 1,
    *,
    return_info: Literal[False] = False,
    **keywords: Unpack[PencilKeywords],
) -> Array: ...
@overload
def funm_multiply(
    A: MatrixLike,
    f: Function,
    B: ArrayLike | SparseLike,
    t: ArrayLike = 1,
    *,
    return_info: Literal[True],
    **keywords: Unpack[PencilKeywords],
) -> tuple[Array, Info]: ...
def funm_multiply(
    A: MatrixLike,
    f: Function,
    B: ArrayLike | SparseLike,
    t: ArrayLike = 1,
    *,
    M: MatrixLike | None = None,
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
    M : sparse matrix or ndarray, optional
        A positive definite mass matrix, for a Hermitian A. The result is then f(t M⁻¹A) B.
    method : str
        "auto", "faber", "shift_invert", "chebyshev", "krylov", "selinv" or "dense".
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
    P = for_one_call(A, M, workers)
    vectors = checks.block(B, P.shape[0], "B")
    task = task_of(P, f, Action(vectors), tol, poles, leaf_size, lag, progress)
    scale = _scale_of(vectors, task)
    if scale != 1:
        vectors = vectors / scale
        task = replace(task, request=Action(vectors))
    if vectors.any():
        products, info = over_times(task, t, method, workers)
    else:
        products, info = zeros_over_times(t, vectors), Info("dense", "nothing to multiply", 0.0)
    if scale != 1:
        with np.errstate(over="ignore"):
            products = require_finite(products * scale, task)
    is_vector = len(cast(Array, B if sparse.issparse(B) else np.asarray(B)).shape) == 1
    result = products[..., 0] if is_vector else products
    return (result, info) if return_info else result


def _scale_of(B: Array, task: Task) -> float:
    """A power of 2 near B's largest entry if that is extreme, so that no square leaves the range.

    An exponential is not rescaled, since exp(tA) itself may be far out of range.
    """
    if task.f.exponent:
        return 1.0
    # A norm would wake the threads of BLAS, which then spin and take a core from our workers.
    size = largest(B)
    if not size or 1 / _EXTREME < size < _EXTREME:
        return 1.0
    return float(np.exp2(np.clip(np.round(np.log2(size)), -1000, 1000)))
