"""The chemical potential μ at which N(μ) = Σ 1 / (1 + exp(β(λ − μ))) is a given number.

Counts of eigenvalues are cheap, and enclose μ to about 1/β. On so short an interval N is close to a
polynomial, which a few traces determine. Those traces share their poles.
"""

from __future__ import annotations

from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from dcfunm.accuracy import warning_level
from dcfunm.api.arguments import task_of
from dcfunm.api.evaluation import evaluate
from dcfunm.api.factoring import resolution
from dcfunm.api.input_error import cause_of_distance, distance_of_eigenvalues
from dcfunm.api.prepared import MatrixLike, for_one_call
from dcfunm.api.staircase import Staircase
from dcfunm.functions.named import fermi_dirac
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import EPS
from dcfunm.methods.requests import DeterministicTrace
from dcfunm.methods.task import Task
from dcfunm.result import missed_tolerance, warn
from dcfunm.runtime.parallel import pool

# Counts narrow μ down to an interval of this length, in units of 1/β.
_WINDOW = 1.5
# The interval is widened by this much, in the same units, since its ends are not exact.
_PADDING = 0.01
_MOST_NODES = 40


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
        lowest, highest = staircase.enclosure_of_mu(electrons, beta, _WINDOW / beta)
        middle = (lowest + highest) / 2
        fewest, most = staircase.electrons_at(middle, beta)
        miss = max(most - electrons, electrons - fewest)
        if miss <= task.tol * electrons and not task.operator.input_distance:
            return middle  # as in a gap, where N is flat
        radius = (highest - lowest) / 2 + _PADDING / beta
        return _by_traces(task, electrons, beta, middle, radius)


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


def _by_traces(task: Task, electrons: float, beta: float, middle: float, radius: float) -> float:
    """The root of the polynomial that interpolates N − electrons on middle ± radius."""
    from scipy.optimize import brentq  # slow to import

    nodes = chebyshev.chebpts1(_node_count(beta * radius, task.tol))
    # Poles that serve both ends of the interval serve the points between, so the ends come first.
    nodes = nodes[np.argsort(-np.abs(nodes), kind="stable")]
    functions = tuple(fermi_dirac(beta, middle + radius * node) for node in nodes)
    traces, _ = evaluate(replace(task, functions=functions), "auto")
    excesses = np.real(traces).ravel() - electrons
    excess = Chebyshev(chebyshev.chebfit(nodes, excesses, len(nodes) - 1))
    # Where N is flat, its rounding may hide the root. Then the middle is as good as any point.
    root = brentq(excess, -1, 1, xtol=EPS) if excess(-1) < 0 < excess(1) else 0.0
    error = (abs(excess(root)) + abs(excess.coef[-1])) / electrons
    if error > warning_level(task.tol):
        warn(missed_tolerance(error, task.tol, "rounding makes the traces too rough in μ"))
    return float(middle + radius * root)


def _node_count(radius: float, tol: float) -> int:
    """The Chebyshev points for an interval of this radius in units of 1/β.

    N is analytic up to the distance π/β from the real axis, which gives Bernstein's ellipse.
    """
    log_gain_per_node = np.arcsinh(np.pi / radius)
    log_gain = -np.log(max(tol, EPS))
    return int(np.clip(np.ceil(log_gain / log_gain_per_node) + 1, 3, _MOST_NODES))
