"""The error that is due to the form of the input, and not to the method.

A method works on the stored matrix, but the caller asks about theirs. The two differ by what an HSS
constructor has truncated, by an asymmetry that was taken for rounding, or by the errors of an
operator's products. In single precision it may also be open which eigenvalues are meant to be 0.
"""

from dataclasses import replace
from itertools import pairwise
from typing import cast

import numpy as np

from dcfunm.accuracy import ErrorEstimate
from dcfunm.api.arguments import NULL_SPACE_ROUNDING
from dcfunm.api.factoring import count_below
from dcfunm.functions.function import MatrixFunction
from dcfunm.functions.rounding import largest_change
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import Sparse, frobenius, gaussian, largest, relative
from dcfunm.methods.evidence import norms, worst
from dcfunm.methods.logarithm import is_log_determinant
from dcfunm.methods.requests import Action, Trace
from dcfunm.methods.task import Task
from dcfunm.operator.operator import Operator
from dcfunm.operator.pencil import Pencil
from dcfunm.plan.refusal import GIVING_UP
from dcfunm.plan.several import run_for_all_functions
from dcfunm.result import Attempt

# The effect of one perturbation tells that of another of its kind to about this factor.
MARGIN = 2
# A null space is set apart if the next eigenvalue is this many times further from 0.
_GAP = 10
_NO_ERROR = ErrorEstimate(0.0)


def input_error(task: Task, attempt: Attempt | None = None) -> ErrorEstimate:
    """The relative error, with its cause, of the attempt's result or else of all of f(A)."""
    operator = task.operator
    errors = [_NO_ERROR]
    if operator.input_distance:
        error = _effect_of_distance(task, attempt)
        errors.append(ErrorEstimate(error, cause=cause_of_distance(operator)))
    # Lanczos converges only if the null space has a gap, so its result needs no costly counts.
    is_by_lanczos = attempt is not None and attempt.method == "krylov"
    if operator.hermitian and not is_by_lanczos:
        errors.append(_error_of_null_space(task))
    return max(errors, key=lambda estimate: estimate.error)


def cause_of_distance(operator: Operator) -> str:
    """Why the stored matrix is not the caller's, and what to do about it."""
    distance = operator.input_distance
    if isinstance(operator.matrix, HSSMatrix):
        return (
            f"the HSSMatrix was truncated by up to {distance:.0e}, which f amplifies; "
            "construct it with tol=0"
        )
    if operator.entries is None:
        return (
            f"the operator's products err by about {distance:.0e}; "
            "compute them in float64, and to full accuracy"
        )
    return (
        f"the matrix was taken to be Hermitian, but is {distance:.0e} away from that; "
        "pass (A + Aᴴ)/2 if that is meant, or else pass it as float64"
    )


def distance_of_eigenvalues(operator: Operator) -> float:
    """How far the eigenvalues of the matrix that was meant may be from those of the stored one.

    A matrix with entries differs only by a skew part, which leaves the real parts where they are.
    """
    return 0.0 if operator.entries else min(operator.input_distance, 2 * operator.norm)


def _effect_of_distance(task: Task, attempt: Attempt | None) -> float:
    """A bound, if that meets the tolerance. It is seldom attained, so otherwise a measurement."""
    if task.operator.input_distance == np.inf:
        return np.inf
    bound = np.inf
    try:
        if task.operator.hermitian and task.structure.can_be_factored:
            bound = _hermitian_bound(task, attempt)
        return bound if bound <= task.tol else min(bound, _measured_effect(task, attempt))
    except GIVING_UP:
        return bound


def _hermitian_bound(task: Task, attempt: Attempt | None) -> float:
    """For a Hermitian matrix, f(A) changes by about as much as f does at the eigenvalues."""
    absolute, pointwise = np.transpose([_change_of_values(task, f) for f in task.functions])
    if attempt and isinstance(task.request, Action):
        changes = absolute * frobenius(task.request.vectors)
        return worst(changes, norms(np.asarray(attempt.value)))
    return worst(pointwise, np.ones(len(pointwise)))


def _change_of_values(task: Task, f: MatrixFunction) -> tuple[float, float]:
    """How far f may change at an eigenvalue: absolutely, and relative to ‖f(A)‖_F."""
    domain = task.domain_of(f)
    distance = task.operator.input_distance
    samples = [domain.samples(interval) for interval in domain.intervals]
    points = np.concatenate([part.points for part in samples])
    values = np.concatenate([part.values for part in samples])
    changes = largest_change(f, points, values, distance)
    if len(domain.intervals) > 1:
        # Eigenvectors mix across a gap, which counts by the divided difference of f there.
        gaps = np.array([(below[1], above[0]) for below, above in pairwise(domain.intervals)])
        changes = np.maximum(changes, distance * largest(np.diff(f(gaps)) / np.diff(gaps)))
    sizes = np.maximum(np.abs(values), largest(values) / task.size**0.5)
    return largest(changes), largest(changes / sizes)


def _measured_effect(task: Task, attempt: Attempt | None) -> float:
    """The change of the result on a neighbour, which lies as far away as the caller's matrix."""
    task = replace(task, poles=None, progress=False)
    if attempt is None or isinstance(attempt.value, HSSMatrix | Sparse):
        task = replace(task, request=Action(gaussian(task.size, 2)))
        attempt = _as_action(task, attempt)
    nearby = replace(task, operator=task.operator.perturbed, domains={})
    other = run_for_all_functions(nearby, "auto")
    here = np.asarray(task.request.taken_from(attempt.value, task.tol))
    there = np.asarray(task.request.taken_from(other.value, task.tol))
    sizes = norms(here)
    if isinstance(task.request, Trace):  # a trace may cancel
        sizes = np.abs(np.atleast_2d(np.asarray(attempt.value))).sum(axis=1)
    if is_log_determinant(task):
        sizes = np.maximum(sizes, task.size)
    change = worst(norms(there - here), sizes)
    # The errors of the two methods explain some of the change, and are counted elsewhere.
    explained = min(attempt.error + other.error, 2 * task.tol)
    return MARGIN * max(change - explained, 0.0)


def _as_action(task: Task, whole: Attempt | None) -> Attempt:
    """f(A) times the task's vectors, taken from all of f(A) if that is accurate enough."""
    if whole is None or whole.error > task.tol:
        return run_for_all_functions(task, "auto")
    products = cast(Sparse, whole.value) @ cast(Action, task.request).vectors
    return replace(whole, value=products[None])


def _error_of_null_space(task: Task) -> ErrorEstimate:
    """Eigenvalues within the rounding of single precision count as 0. That is safe with a gap."""
    f = task.f
    operator = task.operator
    radius = f.jumps[0] if f.on_range else f.null_radius
    rounding = NULL_SPACE_ROUNDING * operator.rounding_norm
    if f.on_range and radius <= rounding and isinstance(operator, Pencil):
        return _error_of_low_modes(task, radius)
    if radius <= rounding or not operator.scale_entries:
        return _NO_ERROR
    if task.spectrum.gershgorin[0] > (radius if f.on_range else -rounding):
        return _NO_ERROR
    if not f.on_range and task.domain.interval_suits_f:
        return _NO_ERROR

    def has_eigenvalues(lowest: float, highest: float) -> bool:
        return count_below(operator, highest) > count_below(operator, lowest)

    some_count_as_zero = has_eigenvalues(-radius, -rounding)
    if f.on_range:
        some_count_as_zero = some_count_as_zero or has_eigenvalues(rounding, radius)
    if not some_count_as_zero:
        return _NO_ERROR
    if not (has_eigenvalues(radius, _GAP * radius) or has_eigenvalues(-_GAP * radius, -radius)):
        return _NO_ERROR
    at_zero, beside, at_norm = f(np.array([0, 2 * radius, operator.norm]))
    return ErrorEstimate(
        relative(abs(beside - at_zero), max(abs(beside), abs(at_norm))),
        cause=f"in single precision, eigenvalues within {radius:.0e} of 0 count as 0, but there is "
        "no gap between them and the others; pass the matrix as float64",
    )


def _error_of_low_modes(task: Task, radius: float) -> ErrorEstimate:
    """A fine mesh makes K so stiff that true eigenvalues may come near its rounding errors."""
    inner, outer = (task.structure.inertia(shift) for shift in (radius / _GAP, radius))
    if inner is None or outer is None or inner.below == outer.below:
        return _NO_ERROR
    return ErrorEstimate(
        1.0,
        cause=f"eigenvalues within {radius:.0e} of 0 count as 0, but one of them is too large for "
        "a rounding error; if K is not singular, do not use on_range",
    )
