"""The task's functions as partial fractions with the same poles."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dcfunm.errors import UnsuitableError
from dcfunm.functions.function import MatrixFunction
from dcfunm.kernels.arrays import Array, largest
from dcfunm.krylov.approximation import RationalFit, fit_on_polygon, fit_with_poles, rational_fit
from dcfunm.methods.method import Task

# With a worse fit the result is not worth checking.
_WORST_FIT = 1e-3
# Of the tolerance, the fit gets this share.
_FIT_SHARE = 0.5
# Poles this close, relative to their distance from the real axis, are each other's conjugates.
_TWINS = 1e-9
# A fit that is this much better than needed serves the neighbouring times too.
_FOR_NEIGHBOURS = 1e-2


class Fractions(NamedTuple):
    """fₜ(x) ≈ constants[t] + Σₖ weights[t, k] / (x − poles[k]) + mirrored[t, k] / (x − p̄oles[k]).

    `real` says that each is real on the spectrum of a real matrix.
    """

    poles: Array
    weights: Array
    mirrored: Array
    constants: Array
    real: bool


def single_pole(task: Task) -> Fractions:
    """For multiples of the inverse."""
    weights = np.array([f(np.ones(1)) for f in task.functions or [task.f]])
    real = task.operator.is_real and not np.iscomplexobj(weights)
    return Fractions(np.zeros(1), weights, 0 * weights, np.zeros(len(weights)), real)


def fractions(task: Task) -> Fractions:
    """Raises UnsuitableError if there are none of low degree, or the spectrum has no enclosure."""
    functions, operator = task.functions or (task.f,), task.operator
    fits = _on_intervals(task) if operator.hermitian else _on_numerical_range(task)
    if not fits or max(fit.error for fit in fits) > _WORST_FIT:
        raise UnsuitableError(f"no rational function of low degree approximates {task.f.name}")
    poles = np.unique(np.concatenate([fit.poles for fit in fits]))
    if not len(poles):  # f is constant, but the check still needs a solve
        poles = np.array([1j * operator.block.norm])
    residues = np.array([(poles[:, None] == fit.poles) @ fit.residues for fit in fits])
    constants, ends = np.array([fit.constant for fit in fits]), np.ravel(task.spectrum.intervals)
    real = operator.is_real and not any(f(ends).imag.any() for f in functions)
    if not operator.is_real:
        return Fractions(poles, residues, 0 * residues, constants, real)
    # For a real matrix, the inverse at a conjugate pole is the conjugate inverse.
    upper = poles.real + 1j * np.abs(poles.imag)
    twins = np.abs(upper[:, None] - upper) <= _TWINS * upper.imag
    first = np.unique(np.argmax(twins, axis=0))
    groups = np.argmax(twins, axis=0)[:, None] == first
    weights, mirrored = (residues * side @ groups for side in (poles.imag >= 0, poles.imag < 0))
    return Fractions(upper[first], weights, mirrored, constants, real)


def _on_intervals(task: Task) -> list[RationalFit]:
    """Each function adds poles only if those so far do not serve it."""
    spectrum, fits, poles = task.spectrum, [], np.zeros(0, complex)
    for f in task.functions or (task.f,):
        surveys = [task.operator.spectrum(f).survey(interval) for interval in spectrum.intervals]
        typical = _typical(task, f, max(survey.peak for survey in surveys))
        floor = typical if f.singular_set and not f.is_black_box else 1.0
        error = _FIT_SHARE * task.tol * typical / floor
        fit = fit_with_poles(f, surveys, poles, floor) if len(poles) else None
        if fit is None or not fit.error <= error:
            if f.singular_set == "origin":
                f = replace(f, singular_set="imaginary axis")
            shared = len(task.functions) > 1 and not f.singular_set
            own = rational_fit(f, surveys, error * (_FOR_NEIGHBOURS if shared else 1), floor)
            if own is None:
                return []
            fit, poles = own, np.append(poles, own.poles)
        fits.append(fit)
    return fits


def _on_numerical_range(task: Task) -> list[RationalFit]:
    intervals = task.spectrum.intervals
    if len(intervals) > 1 or not task.operator.is_sparse:
        raise UnsuitableError("the spectrum has no enclosure that avoids the singularities of f")
    polygon, fits = task.spectrum.ends.polygon(intervals[0]), []
    for f in task.functions or (task.f,):
        error = _FIT_SHARE * task.tol * _typical(task, f, largest(f(polygon.corners)))
        if (fit := fit_on_polygon(f, polygon, error)) is None:
            return []
        fits.append(fit)
    return fits


def _typical(task: Task, f: MatrixFunction, peak: float) -> float:
    """The share of its peak that f has at most eigenvalues; a fit errs at all of them."""
    values = f(task.spectrum.ends.glimpse)
    typical = np.median(np.abs(values)) / (peak or 1.0)
    return float(np.clip(np.nan_to_num(typical), task.size**-0.5, 1))
