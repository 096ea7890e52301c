"""The chemical potential μ at which N(μ) = Σ 1 / (1 + exp(β(λ − μ))) is a given number.

Counts of eigenvalues are cheap, and enclose μ to about 1/β. They also give a first guess and the
slope of N there, from which the secant method takes about three traces. All of these share the
ordering of the matrix, and what is known of its spectrum.
"""

from __future__ import annotations

from dataclasses import replace
from numbers import Real

import numpy as np

from dcfunm.accuracy import warning_level
from dcfunm.api.arguments import task_of
from dcfunm.api.evaluation import evaluate
from dcfunm.api.factoring import resolution
from dcfunm.api.input_error import cause_of_distance, distance_of_eigenvalues
from dcfunm.api.prepared import MatrixLike, for_one_call
from dcfunm.api.staircase import Staircase
from dcfunm.functions.named import fermi_dirac
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import EPS, Interval
from dcfunm.methods.requests import DeterministicTrace
from dcfunm.methods.task import Task
from dcfunm.result import missed_tolerance, warn
from dcfunm.runtime.parallel import pool

# Counts narrow μ down to an interval of this length, in units of 1/β.
_WINDOW = 1.5
# The interval is widened by this much, in the same units, since its ends are not exact.
_PADDING = 0.01
_MOST_TRACES = 12


def chemical_potential(
    H: MatrixLike,
    electrons: float,
    beta: float = np.inf,
    *,
    M: MatrixLike | None = None,
    tol: float = 1e-8,
    workers: int | None = None,
) -> float:
    """The μ for which the trace of `fermi_dirac(beta, μ)` at H is `electrons`.

    Parameters
    ----------
    H : sparse matrix, ndarray, HSSMatrix or the result of `prepare`
        A Hermitian matrix.
    electrons : float
        Strictly between 0 and the number of rows. Each state holds one electron, so halve the
        number if it counts both spins.
    beta : float
        The inverse temperature, which is positive. If it is infinite, `electrons` must be a whole
        number, and μ lies in the middle half of the gap above the last filled state.
    M : sparse matrix or ndarray, optional
        The overlap matrix of a basis that is not orthogonal, as for `funm_multiply`.
    tol : float
        The relative error to aim for in the number of electrons.
    workers : int, optional
        As for `funm`.

    Raises
    ------
    ValueError
        If H is not Hermitian, or no μ gives that many electrons.

    Warns
    -----
    ConvergenceWarning
        If the number of electrons at μ may miss the tolerance.

    Examples
    --------
    >>> round(chemical_potential([[1.0, 0.0], [0.0, 2.0]], electrons=1, beta=10), 6)
    1.5
    """
    task = task_of(for_one_call(H, M, workers), "sign", DeterministicTrace(), tol)
    if not task.operator.hermitian:
        raise ValueError("chemical_potential needs a Hermitian matrix")
    if not isinstance(electrons, Real) or not 0 < float(electrons) < task.size:
        raise ValueError(
            f"electrons must lie strictly between 0 and {task.size}, not {electrons!r}"
        )
    if not isinstance(beta, Real) or not float(beta) > 0:
        raise ValueError(f"beta must be a positive number, not {beta!r}")
    electrons, beta = float(electrons), float(beta)
    with pool(checks.workers(workers)), np.errstate(all="ignore"):
        staircase = Staircase(task.operator)
        if beta * resolution(task.operator, 0.0) > 1:  # 1/β is lost in rounding
            return _at_zero_temperature(task, staircase, electrons)
        window = staircase.enclosure_of_mu(electrons, beta, _WINDOW / beta)
        mu, slope = staircase.guess_at_mu(electrons, beta)
        fewest, most = staircase.electrons_at(mu, beta)
        miss = max(most - electrons, electrons - fewest)
        if miss <= task.tol * electrons and not task.operator.input_distance:
            return mu  # as in a gap, where N is flat
        return _by_secants(task, electrons, beta, window, mu, slope)


def _at_zero_temperature(task: Task, staircase: Staircase, electrons: float) -> float:
    """The middle of the gap above the filled states."""
    if not electrons.is_integer():
        raise ValueError(f"at zero temperature electrons must be a whole number, not {electrons}")
    filled = int(electrons)
    gap = staircase.gap_above(filled)
    if gap is None:
        raise ValueError(
            f"at zero temperature no chemical potential gives {filled} electrons, since the "
            f"eigenvalues number {filled} and {filled + 1} are equal to rounding; "
            "take a finite beta"
        )
    if gap[1] - gap[0] < 2 * distance_of_eigenvalues(task.operator):
        warn(f"the gap above the filled states is uncertain: {cause_of_distance(task.operator)}")
    return (gap[0] + gap[1]) / 2


def _by_secants(
    task: Task, electrons: float, beta: float, window: Interval, mu: float, slope: float
) -> float:
    """The root of N − electrons in the window, from a guess and the slope of N there."""
    # Within the window, N changes by at most the factor exp(_WINDOW).
    request = DeterministicTrace(known_mean=electrons / task.size * np.exp(-_WINDOW))

    def excess_at(mu: float) -> float:
        trace, _ = evaluate(
            replace(task, functions=(fermi_dirac(beta, mu),), request=request), "auto"
        )
        return float(np.real(trace).item() - electrons)

    allowed = task.tol * electrons
    lowest, highest = window[0] - _PADDING / beta, window[1] + _PADDING / beta
    excess = excess_at(mu)
    for _ in range(_MOST_TRACES):
        if abs(excess) <= allowed or not slope > 0:
            break
        previous_mu, previous_excess = mu, excess
        mu = float(np.clip(mu - excess / slope, lowest, highest))
        if mu == previous_mu:
            break
        excess = excess_at(mu)
        slope = (excess - previous_excess) / (mu - previous_mu)
        # |N″| ≤ β N′, which bounds the relative error of that slope, as do the traces' errors.
        slope_error = beta * abs(mu - previous_mu) + allowed / abs(excess - previous_excess or EPS)
        if slope > 0 and slope_error < 1 / 2 and slope_error * abs(excess) <= allowed / 2:
            return mu - excess / slope
    if abs(excess) > warning_level(task.tol) * electrons:
        cause = "rounding makes the traces too rough in μ"
        warn(missed_tolerance(abs(excess) / electrons, task.tol, cause))
    return mu
