"""Algorithm 1 on a user's matrix and factors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dcfunm.accuracy import warning_level
from dcfunm.api.arguments import task_of
from dcfunm.api.input_error import input_error
from dcfunm.api.prepared import MatrixLike, without_mass
from dcfunm.api.update_check import UpdateCheck
from dcfunm.errors import UndefinedFunctionError, noted_warnings
from dcfunm.functions.callables import Function
from dcfunm.functions.named import INV, INVSQRT, LOG, SQRT
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import Array, adjoint
from dcfunm.kernels.lapack import qr
from dcfunm.krylov.lag_test import LagTest
from dcfunm.krylov.projected import DenseProjection
from dcfunm.krylov.spaces import krylov_spaces
from dcfunm.krylov.update import MAX_DIMENSION, low_rank_update
from dcfunm.methods.requests import Whole
from dcfunm.methods.task import Task
from dcfunm.operator.blocks import perturbation
from dcfunm.result import missed_tolerance, warn
from dcfunm.runtime.parallel import pool

# The lag is multiplied by these in turn, until the update passes its check.
_LAG_FACTORS = 1, 5, 25
_CAUSE = "the problem is too ill-conditioned for it, or needs other poles"


def funm_update(
    A: MatrixLike,
    B: ArrayLike,
    J: ArrayLike,
    C: ArrayLike,
    f: Function,
    *,
    tol: float = 1e-8,
    poles: Sequence[complex] | None = None,
    lag: int = 1,
    workers: int | None = None,
) -> tuple[Array, Array, Array]:
    """Factors with f(A + B J Cᴴ) − f(A) ≈ U X Vᴴ, by rational Krylov projection (Algorithm 1).

    Parameters
    ----------
    B, C : array_like
        Vectors or blocks of vectors with as many rows as A.
    J : array_like
        The small matrix between them; a scalar for two vectors.
    A, f, tol, poles, lag, workers
        As for `funm`.

    Returns
    -------
    U, X, V : ndarray
        U and V have orthonormal columns, and are equal if both matrices are Hermitian.

    Raises
    ------
    ValueError, TypeError
        As for `funm`, and if the shapes do not match.

    Warns
    -----
    ConvergenceWarning
        If the actions of f before and after the change show that the update misses the tolerance.

    Examples
    --------
    >>> b = np.array([1.0, 0.0, 0.0])
    >>> U, X, V = funm_update(np.eye(3), b, 3.0, b, "sqrt")
    >>> round(float((U @ X @ V.T)[0, 0]), 12)
    1.0
    """
    task = task_of(without_mass(A, "funm_update"), f, Whole(), tol, poles, None, lag)
    left = checks.block(B, task.size, "B")
    right = checks.block(C, task.size, "C")
    core = np.atleast_2d(checks.numbers(J, "J"))
    if core.shape != (left.shape[1], right.shape[1]):
        raise ValueError(f"J must have shape {(left.shape[1], right.shape[1])}, not {core.shape}")
    with pool(checks.workers(workers)), noted_warnings() as notes, np.errstate(all="ignore"):
        factors, error = _checked_factors(task, f, left, core, right)
        of_input = input_error(task)
    if error + of_input.error > warning_level(task.tol):
        cause = of_input.cause if of_input.error > error else _CAUSE
        warn(missed_tolerance(error + of_input.error, task.tol, cause))
    elif notes:
        warn(notes[0])
    return factors


def _checked_factors(
    task: Task, f: Function, B: Array, J: Array, C: Array
) -> tuple[tuple[Array, Array, Array], float]:
    """The factors and their relative error. The lag test alone is fooled where f is flat."""
    check = UpdateCheck(task, f, B, J, C)
    task = replace(task, poles=task.poles or check.fitted_poles())
    error = np.inf
    for factor in _LAG_FACTORS:
        factors = _factors(replace(task, lag=factor * task.lag), B, J, C)
        previous = error
        error = check.error_of(*factors)
        if error <= warning_level(task.tol) or not error < 2 * previous:
            break
    # A root, a logarithm or an inverse varies at every Ritz value, so its lag test may stand in.
    is_never_flat = task.f.same_as(SQRT, INVSQRT, LOG, INV)
    return factors, 0.0 if error == np.inf and is_never_flat else error


def _factors(task: Task, B: Array, J: Array, C: Array) -> tuple[Array, Array, Array]:
    """U, X and V with f(A + B J Cᴴ) − f(A) ≈ U X Vᴴ."""
    operator = task.operator
    block = operator.block
    problem = perturbation(block, operator.in_internal_order(B), J, operator.in_internal_order(C))
    poles = task.poles or task.f.poles(*problem.spectral_interval())
    spaces = krylov_spaces(problem, task.f, poles, task.tol)
    threshold = task.tol * block.scale(task.f, poles).norm
    test = LagTest(task.f, poles, threshold, task.lag, problem.spectral_interval)
    update = low_rank_update(task.f, poles, spaces, DenseProjection(task.f).iterate, test)
    if update is None:
        if task.size <= MAX_DIMENSION:
            raise UndefinedFunctionError(f"{task.f.name} is undefined on A or on A + B J Cᴴ")
        raise ValueError(
            f"the update does not converge in {MAX_DIMENSION} vectors; try other poles"
        )
    U, X, V = spaces.factors(update.iterate).factors(task.size)
    # A Lanczos basis is orthonormal only locally.
    Q_U, R_U = qr(operator.in_callers_order(U))
    Q_V, R_V = qr(operator.in_callers_order(V))
    return Q_U, R_U @ X @ adjoint(R_V), Q_V
