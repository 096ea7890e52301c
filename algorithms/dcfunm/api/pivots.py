"""What the pivots of one factorisation tell: the determinant, and counts of eigenvalues."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from dcfunm.accuracy import warning_level
from dcfunm.api.arguments import task_of
from dcfunm.api.factoring import count_below, determinant_of, resolution
from dcfunm.api.input_error import MARGIN, cause_of_distance, distance_of_eigenvalues
from dcfunm.api.prepared import MatrixLike, for_one_call, without_mass
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import EPS, Array
from dcfunm.methods.requests import Trace
from dcfunm.methods.task import Task
from dcfunm.operator.determinant import Determinant
from dcfunm.operator.operator import Operator
from dcfunm.result import missed_tolerance, warn
from dcfunm.runtime.parallel import pool

# A caller does not take a distance beyond this fraction of the bound for mere rounding.
_COARSE = 1e-3


class SlogdetResult(NamedTuple):
    """det A = sign · exp(logabsdet)."""

    sign: float | complex
    logabsdet: float


def slogdet(A: MatrixLike, *, tol: float = 1e-8, workers: int | None = None) -> SlogdetResult:
    """The sign and the logarithm of the modulus of det A, as `numpy.linalg.slogdet` gives them.

    The matrix is equilibrated and factored with pivoting, so it may be of any kind.

    Parameters
    ----------
    A, tol, workers
        As for `funm`.

    Returns
    -------
    sign : float or complex
        Of modulus 1; but 0 if A is singular to working precision.
    logabsdet : float
        log |det A|, which is −inf for a singular A. The two are a named tuple.

    Warns
    -----
    ConvergenceWarning
        If the rounding error may exceed the tolerance.

    Examples
    --------
    >>> slogdet([[0.0, 1.0], [1.0, 0.0]])
    SlogdetResult(sign=-1.0, logabsdet=0.0)
    """
    task = task_of(without_mass(A, "slogdet"), "log", Trace(), tol)
    with pool(checks.workers(workers)), np.errstate(all="ignore"):
        found = determinant_of(task.operator, task.tol)
        input_error = _input_error(task, found)
    error = (found.error if found else 0.0) + input_error
    if error > warning_level(task.tol):
        is_from_input = input_error >= error / 2
        cause = (
            cause_of_distance(task.operator) if is_from_input else "the matrix is nearly singular"
        )
        warn(missed_tolerance(error, task.tol, cause))
    if found is None:
        return SlogdetResult(0.0 if task.operator.is_real else 0j, -np.inf)
    sign = complex(np.exp(1j * found.angle))
    if task.operator.is_real or task.operator.hermitian:
        sign = complex(np.sign(sign.real))
    return SlogdetResult(sign.real if task.operator.is_real else sign, found.log_modulus)


@overload
def count_eigenvalues(
    A: MatrixLike, below: float = 0.0, *, M: MatrixLike | None = None, workers: int | None = None
) -> int: ...
@overload
def count_eigenvalues(
    A: MatrixLike,
    below: Sequence[float] | Array,
    *,
    M: MatrixLike | None = None,
    workers: int | None = None,
) -> Array: ...
def count_eigenvalues(
    A: MatrixLike,
    below: ArrayLike = 0.0,
    *,
    M: MatrixLike | None = None,
    workers: int | None = None,
) -> int | Array:
    """How many eigenvalues of a Hermitian matrix lie below a number, from one factorisation.

    Parameters
    ----------
    below : float or sequence of float
        An eigenvalue that equals it to rounding is not counted. A sequence gives an array of
        counts, which share one ordering.
    M : sparse matrix or ndarray, optional
        Count the λ of A v = λ M v, for a positive definite M.
    A, workers
        As for `funm`.

    Raises
    ------
    ValueError
        If A is not Hermitian, or `below` is not real.

    Warns
    -----
    ConvergenceWarning
        If what an `HSSMatrix` has truncated may have moved an eigenvalue across `below`, or if the
        rounding of the matrix's norm is not small beside `below`, and hides an eigenvalue.

    Examples
    --------
    >>> count_eigenvalues([[2.0, 1.0], [1.0, 2.0]], below=1.5)
    1
    >>> count_eigenvalues([[2.0, 1.0], [1.0, 2.0]], below=[0, 4, 2]).tolist()
    [0, 2, 1]
    """
    bounds = checks.real_bounds(below, "below")
    operator = task_of(for_one_call(A, M, workers), "sign", Trace()).operator
    if not operator.hermitian:
        raise ValueError("count_eigenvalues needs a Hermitian matrix")
    distinct, places = np.unique(bounds.ravel(), return_inverse=True)
    with pool(checks.workers(workers)), np.errstate(all="ignore"):
        counts = np.array([_checked_count(operator, bound) for bound in distinct.tolist()], int)
    return counts[places] if bounds.ndim else int(counts[0])


def _checked_count(operator: Operator, bound: float) -> int:
    """The count, after a warning if that of the matrix that was meant may differ."""
    if abs(bound) > operator.norm / EPS:
        return operator.size if bound > 0 else 0
    distance = distance_of_eigenvalues(operator)
    if distance:
        least = count_below(operator, bound - distance)
        most = count_below(operator, bound + distance)
        if least < most:
            warn(f"the count may be anything from {least} to {most}: {cause_of_distance(operator)}")
    count = count_below(operator, bound)
    unresolved = resolution(operator, bound)
    if bound and unresolved > _COARSE * abs(bound):
        most = count_below(operator, bound + unresolved)
        if count < most:
            warn(
                f"the count may be anything from {count} to {most}: the norm of the matrix is so "
                f"large that eigenvalues within {unresolved:.0e} of the bound count as equal"
            )
    return count


def _input_error(task: Task, found: Determinant | None) -> float:
    """The relative change of log det A between the stored matrix and the one that was meant."""
    if not task.operator.input_distance:
        return 0.0
    if found is None or task.operator.input_distance == np.inf:
        return np.inf
    other = determinant_of(task.operator.perturbed, task.tol)
    if other is None:
        return np.inf
    turn = np.angle(np.exp(1j * (other.angle - found.angle)))
    change = abs(complex(other.log_modulus - found.log_modulus, turn))
    if task.operator.is_real and abs(turn) > np.pi / 2:
        return np.inf  # not even the sign is certain
    return MARGIN * change / max(abs(found.log_modulus), task.size)
