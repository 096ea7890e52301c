"""The task's functions as partial fractions, arranged as one sum over the resolvents of A."""

from typing import NamedTuple

import numpy as np

from dcfunm import tolerances
from dcfunm.approximation.fitting import fit_on_polygon, fit_with_poles, rational_fit
from dcfunm.approximation.partial_fractions import PartialFractions, conjugate_pairs
from dcfunm.errors import UnsuitableError
from dcfunm.functions.function import MatrixFunction
from dcfunm.kernels.arrays import Array, Interval, largest
from dcfunm.methods.task import Task
from dcfunm.operator.structures import SparseStructure

# With a worse fit the result is not worth checking.
_WORST_FIT = 1e-3
_NO_ENCLOSURE = "the spectrum has no enclosure that avoids the singularities of f"


class ResolventSum(NamedTuple):
    """fₜ(A) ≈ constants[t] + Σₖ weights[t, k] Gₖ + mirrored[t, k] Ḡₖ, for Gₖ = (A − poles[k])⁻¹.

    For a real A, Ḡₖ is the resolvent at the conjugate pole; otherwise `mirrored` is 0. `real` says
    that A and each fₜ(A) are real. At every eigenvalue, fₜ errs by at most
    relative_errors[t] · |fₜ| + absolute_errors[t]. Without a certain enclosure that is infinite.
    """

    poles: Array
    weights: Array
    mirrored: Array
    constants: Array
    real: bool
    relative_errors: Array
    absolute_errors: Array


def fractions(task: Task) -> ResolventSum:
    """The sum for the task. Raises UnsuitableError if there is none with few poles."""
    if all(f.is_reciprocal for f in task.functions):
        weights = np.array([f(np.ones(1)) for f in task.functions])
        real = task.operator.is_real and not np.iscomplexobj(weights)
        zeros = np.zeros(len(weights))
        return ResolventSum(np.zeros(1), weights, 0 * weights, zeros, real, zeros, zeros)
    return task.cached(
        f"fractions for {_least_fraction(task)}, {task.request.known_mean}", lambda: _fitted(task)
    )


def _fitted(task: Task) -> ResolventSum:
    if task.domain.oscillates:
        raise UnsuitableError(f"{task.f.name} oscillates too much for a rational function")
    operator, certain = task.operator, task.domain.certain_intervals
    intervals = certain or task.domain.intervals
    fit_all = _fits_on_intervals if operator.hermitian else _fits_on_numerical_range
    fits = fit_all(task, intervals)
    if fits is None or max(fit.error for fit in fits) > max(_WORST_FIT, task.tol):
        raise UnsuitableError(f"no rational function of low degree approximates {task.f.name}")
    poles = np.unique(np.concatenate([fit.poles for fit in fits]))
    if not len(poles):  # f is constant, but the check still needs a solve
        poles = np.array([1j * (operator.norm or 1.0)])
    residues = np.array([(poles[:, None] == fit.poles) @ fit.residues for fit in fits])
    constants = np.array([fit.constant for fit in fits])
    errors = _error_bounds(task, fits, certain)
    if not operator.is_real:
        return ResolventSum(poles, residues, 0 * residues, constants, False, *errors)
    upper_poles, pairs = conjugate_pairs(poles)
    weights = np.where(poles.imag >= 0, residues, 0) @ pairs
    mirrored = np.where(poles.imag < 0, residues, 0) @ pairs
    real = not any(f(np.ravel(intervals)).imag.any() for f in task.functions)
    return ResolventSum(upper_poles, weights, mirrored, constants, real, *errors)


def _error_bounds(
    task: Task, fits: list[PartialFractions], certain: list[Interval] | None
) -> tuple[Array, Array]:
    """The relative and the absolute error of each fit."""
    if certain is None:
        return np.zeros(len(fits)), np.full(len(fits), np.inf)
    relative, absolute = [], []
    for f, fit in zip(task.functions, fits, strict=True):
        max_modulus = max(task.domain_of(f).samples(interval).max_modulus for interval in certain)
        relative.append(fit.error if fit.floor < 1 else 0.0)
        absolute.append(fit.error * fit.floor * max_modulus)
    return np.array(relative), np.array(absolute)


def _fits_on_intervals(task: Task, intervals: list[Interval]) -> list[PartialFractions] | None:
    """A fit of each function, which adds poles only if those so far do not serve it."""
    fits, poles = [], np.zeros(0, complex)
    for f in task.functions:
        samples = [task.domain_of(f).samples(interval) for interval in intervals]
        max_modulus = max(part.max_modulus for part in samples)
        typical = _typical_fraction(task, f, max_modulus)
        # Zolotarev's poles can keep the error relative to f itself.
        floor = typical if f.has_known_poles else 1.0
        error = tolerances.FOR_FIT * task.tol * typical / floor
        fit = fit_with_poles(f, samples, poles, floor) if len(poles) or max_modulus == 0 else None
        if fit is None or not fit.error <= error:
            if task.has_several_functions:
                error *= tolerances.FOR_SHARED_FIT
            fit = rational_fit(f, samples, error, floor)
            if fit is None:
                return None
            poles = np.append(poles, fit.poles)
        fits.append(fit)
    return fits


def _fits_on_numerical_range(
    task: Task, intervals: list[Interval]
) -> list[PartialFractions] | None:
    """A fit of each function on a polygon, whose real parts lie in the one interval."""
    if len(intervals) > 1 or not isinstance(task.structure, SparseStructure):
        raise UnsuitableError(_NO_ENCLOSURE)
    polygon = task.spectrum.polygon(intervals[0])
    if not len(polygon.corners):  # the numerical range lies beside the interval, on the singularity
        raise UnsuitableError(_NO_ENCLOSURE)
    fits = []
    for f in task.functions:
        typical = _typical_fraction(task, f, largest(f(polygon.corners)))
        fit = fit_on_polygon(f, polygon, tolerances.FOR_FIT * task.tol * typical)
        if fit is None:
            return None
        fits.append(fit)
    return fits


def _typical_fraction(task: Task, f: MatrixFunction, max_modulus: float) -> float:
    """|f| at most eigenvalues, as a fraction of max|f|. A fit errs at all of them."""
    typical = np.median(np.abs(f(task.spectrum.gauss_rule.values)))
    typical = np.fmax(typical, task.request.known_mean) / (max_modulus or 1.0)
    return float(np.clip(np.nan_to_num(typical), _least_fraction(task), 1))


def _least_fraction(task: Task) -> float:
    """The errors at n eigenvalues add up in squares, but in a trace they simply add up."""
    return float(task.size ** (-1.0 if task.request.includes_trace else -0.5))
