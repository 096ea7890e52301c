"""From the standard form A of a pencil back to what the caller asks of K and M.

With the scaling S and S M S = L Lᴴ of `operator/pencil.py`, and with T = S L⁻ᴴ,

    f(M⁻¹K) B = T f(A) T⁻¹ B,      f(M⁻¹K) M⁻¹ = T f(A) Tᴴ,      trace f(M⁻¹K) = trace f(A).

A method that gives entries applies L itself, since L does not act entry by entry. T may amplify
the error of f(A), so the methods aim at a tighter tolerance.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from dcfunm.accuracy import ErrorEstimate, warning_level
from dcfunm.api.input_error import MARGIN
from dcfunm.kernels.arrays import EPS, Array, gaussian
from dcfunm.methods.evidence import norms, worst
from dcfunm.methods.logarithm import is_log_determinant
from dcfunm.methods.requests import Action, Entries, Trace
from dcfunm.methods.task import Task
from dcfunm.operator.mass import IDENTITY
from dcfunm.operator.pencil import Pencil
from dcfunm.plan.refusal import GIVING_UP
from dcfunm.plan.several import run_for_all_functions
from dcfunm.result import Attempt

# The tolerance is not tightened beyond this, since rounding would decide.
_TIGHTEST = 1e-13
# A solve with L errs by ε cond(M). A method takes up to about so many in a row.
_SOLVES = 1000
# A second run is this many times less accurate, so that it does not repeat the first one's error.
_LOOSER = 4
# The second run multiplies K and M by this number. It is no power of 2, so all roundings change.
_MULTIPLE = 1.37
_PROBE_VECTORS = 2


def run_for_pencil(task: Task, method: str) -> Attempt:
    """The result for K and M. If the amplified error would draw a warning, it is measured."""
    amplification = _amplification(task)
    aim = min(1.0, max(1 / amplification, _TIGHTEST / (task.tol or EPS)))
    attempt = _run_in_standard_form(replace(task, aim=aim), method)
    error = amplification * attempt.error + _rounding_of_mass(task)
    if attempt.error <= warning_level(task.tol) < error:
        change = _change_in_second_run(replace(task, aim=_LOOSER * aim), method, attempt)
        error = min(error, max(attempt.error, MARGIN * change))
    rounding = amplification * attempt.estimate.rounding + _rounding_of_mass(task)
    return replace(attempt, estimate=ErrorEstimate(error, min(rounding, error)))


def _run_in_standard_form(task: Task, method: str) -> Attempt:
    """The requested part for K and M, with the relative error of f(A)."""
    pencil = cast(Pencil, task.operator)
    request, mass, scaling = task.request, pencil.mass, pencil.callers_mass.scaling
    if isinstance(request, Action):
        relative_scaling = (scaling / scaling.min())[:, None]  # so that B keeps its size
        standard = replace(
            task, request=Action(mass.times_upper(request.vectors / relative_scaling))
        )
        attempt = run_for_all_functions(standard, method)
        products = [relative_scaling * mass.solve_upper(Y) for Y in np.asarray(attempt.value)]
        return replace(attempt, value=np.array(products))
    attempt = run_for_all_functions(task, method)
    if isinstance(request, Trace):
        return attempt
    values = np.asarray(request.taken_from(attempt.value, task.tol))
    if isinstance(request, Entries):
        weights = scaling[request.rows] * scaling[request.template.indices]
        return replace(attempt, value=weights * values)
    return replace(attempt, value=scaling**2 * values)


def _amplification(task: Task) -> float:
    """The factor by which the relative error of the result may exceed that of f(A)."""
    if isinstance(task.request, Trace):
        return 1.0
    pencil = cast(Pencil, task.operator)
    spread: Array = (pencil.callers_mass.scaling / pencil.callers_mass.scaling.min()) ** 2
    if isinstance(task.request, Action):
        return float(spread.max() * pencil.mass.condition) ** 0.5
    # Errors spread over the eigenvalues, and ε at each adds at most ε ‖M⁻¹‖_F to f(M⁻¹K) M⁻¹.
    return float(np.mean(spread**2) ** 0.5 * pencil.mass.condition)


def _rounding_of_mass(task: Task) -> float:
    """The error that solves with L may add, of which the methods know nothing."""
    mass = task.operator.mass
    if mass is IDENTITY or is_log_determinant(task):
        return 0.0
    return _SOLVES * EPS * mass.condition


def _change_in_second_run(task: Task, method: str, first: Attempt) -> float:
    """The relative difference from a run with other roundings and a looser tolerance."""
    operator = cast(Pencil, task.operator).times(_MULTIPLE)
    try:
        second = _run_in_standard_form(replace(task, operator=operator, domains={}), method)
        sizes = _sizes(task, np.asarray(first.value))
    except GIVING_UP:
        return np.inf
    here = np.asarray(task.request.taken_from(first.value, task.tol))
    there = np.asarray(task.request.taken_from(second.value, task.tol))
    if not isinstance(task.request, Action | Trace):
        there = _MULTIPLE * there  # for the factor M⁻¹
    return worst(norms(there - here), sizes)


def _sizes(task: Task, values: Array) -> Array:
    """For each function, the norm to which the error of its values is relative."""
    if isinstance(task.request, Action):
        return norms(values)
    if isinstance(task.request, Trace):
        return np.asarray(np.abs(np.atleast_2d(values)).sum(axis=1))  # a trace may cancel
    # The entries may be a small part of F = f(M⁻¹K) M⁻¹. For a Gaussian x, ‖F x‖ is about ‖F‖_F.
    pencil = cast(Pencil, task.operator)
    mass, scaling = pencil.mass, pencil.callers_mass.scaling[:, None]
    x = gaussian(task.size, _PROBE_VECTORS) / _PROBE_VECTORS**0.5
    B = scaling * mass.solve_upper(mass.solve_lower(scaling * x))
    probe = _run_in_standard_form(replace(task, request=Action(B), poles=None), "auto")
    return np.maximum(norms(values), norms(np.asarray(probe.value)))
