"""Samples of a Gaussian field, given its precision matrix."""

from __future__ import annotations

import numpy as np

from dcfunm.accuracy import warning_level
from dcfunm.api.arguments import task_of
from dcfunm.api.multiply import funm_multiply
from dcfunm.api.prepared import MatrixLike, without_mass
from dcfunm.factors.dense import DenseFactor
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import Array
from dcfunm.methods.requests import Trace
from dcfunm.methods.task import Task
from dcfunm.result import missed_tolerance, warn
from dcfunm.runtime.machine import require_memory
from dcfunm.runtime.parallel import pool

_NOT_DEFINITE = (
    "Q must be positive definite, but it is indefinite, or singular to rounding; for an intrinsic "
    'field, apply on_range("invsqrt") to white noise with funm_multiply'
)
# The noise, the samples and the copies within a solve.
_COPIES = 4


def sample_gaussian(
    Q: MatrixLike,
    size: int | None = None,
    rng: np.random.Generator | int | None = None,
    *,
    tol: float = 1e-8,
    workers: int | None = None,
) -> Array:
    """Draws from the normal distribution N(0, Q⁻¹).

    With Cholesky's factor Q = L Lᴴ, a draw is L⁻ᴴ z for white noise z. A prepared matrix shares
    that factor with its log-determinant and its variances. For an `HSSMatrix` a draw is Q^(−1/2) z.

    Parameters
    ----------
    Q : sparse matrix, ndarray, HSSMatrix or the result of `prepare`
        The precision matrix, which is Hermitian and positive definite. If it is complex, the draws
        are circularly symmetric, with the mean of x xᴴ equal to Q⁻¹.
    size : int, optional
        The number of draws.
    rng : numpy.random.Generator or int, optional
        The source of the noise, or its seed, as for `numpy.random.default_rng`.
    tol : float
        The relative error that the covariance may have without a warning.
    workers : int, optional
        As for `funm`.

    Returns
    -------
    ndarray
        A row for each draw; without `size`, one vector.

    Raises
    ------
    ValueError
        If Q is not Hermitian and positive definite.

    References
    ----------
    H. Rue, Fast sampling of Gaussian Markov random fields, 2001.

    Examples
    --------
    >>> draws = sample_gaussian([[4.0, 0.0], [0.0, 0.25]], size=10000, rng=0)
    >>> draws.std(axis=0).round(1).tolist()
    [0.5, 2.0]
    """
    P = without_mass(Q, "sample_gaussian")
    count = 1 if size is None else checks.count(size, "size")
    task = task_of(P, "invsqrt", Trace(), tol)
    operator = task.operator
    if not operator.hermitian:
        raise ValueError("Q must be Hermitian")
    noise = _white_noise(np.random.default_rng(rng), count, task)
    with pool(checks.workers(workers)), np.errstate(all="ignore"):
        if operator.entries:
            draws = _through_factor(task, noise)
        else:
            _require_definite_hss(task)
            draws = funm_multiply(P, "invsqrt", noise, tol=tol)
    return draws[:, 0] if size is None else np.ascontiguousarray(draws.T)


def _white_noise(rng: np.random.Generator, count: int, task: Task) -> Array:
    """A column for each draw. The first draws do not depend on how many follow."""
    parts = 1 if task.operator.is_real else 2
    require_memory(_COPIES * 8 * parts * count * task.size, f"{count} samples")
    noise = rng.standard_normal((count, parts * task.size))
    return noise.T if task.operator.is_real else noise.view(complex).T / 2**0.5


def _through_factor(task: Task, noise: Array) -> Array:
    operator = task.operator
    factor = operator.cholesky_factor()
    if factor is None:
        raise ValueError(_NOT_DEFINITE)
    error = factor.entries.rounding_of_inverse
    if error > task.tol:
        error = factor.accuracy.norm
    if error > warning_level(task.tol):
        warn(missed_tolerance(error, task.tol, "Q is nearly singular"))
    draws = factor.solve_upper(noise) if noise.size else noise
    return draws if isinstance(factor.factor, DenseFactor) else operator.in_callers_order(draws)


def _require_definite_hss(task: Task) -> None:
    inertia = task.structure.inertia(0.0)
    if inertia is None or inertia.below:
        raise ValueError(_NOT_DEFINITE)
