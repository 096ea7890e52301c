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
        error = _allowed(task, f, max(survey.peak for survey in surveys))
        fit = fit_with_poles(f, surveys, poles) if len(poles) else None
        if fit is None or not fit.error <= error:
            if f.singular_set == "origin":
                f = replace(f, singular_set="imaginary axis")
            # A fit that is better than needed serves its neighbours too.
            own = rational_fit(
                f, surveys, error / (1 if f.singular_set or len(task.functions) < 2 else 100)
            )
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
        error = _allowed(task, f, largest(f(polygon.corners)))
        if (fit := fit_on_polygon(f, polygon, error)) is None:
            return []
        fits.append(fit)
    return fits


def _allowed(task: Task, f: MatrixFunction, peak: float) -> float:
    """A fit errs relative to the peak of f at every eigenvalue, also at those where f is small."""
    values = f(task.spectrum.ends.glimpse)
    typical = np.median(np.abs(values)) / (peak or 1.0)
    return float(_FIT_SHARE * task.tol * np.clip(np.nan_to_num(typical), task.size**-0.5, 1))
