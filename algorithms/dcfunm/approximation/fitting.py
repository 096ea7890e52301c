"""Partial fractions within a tolerance of f, on intervals or on a polygon.

The poles are chosen first, and the residues then follow by least squares. Zolotarev's poles serve
roots, the logarithm, the sign and gaps in the spectrum. AAA (Nakatsukasa, Sète and Trefethen,
2018) finds poles for any other f. Either source yields ever better fits, until one is good enough
on test points that did not build it.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import log

import numpy as np

from dcfunm.approximation.partial_fractions import PartialFractions
from dcfunm.approximation.poles import known_poles
from dcfunm.approximation.samples import Samples, graded, is_inside
from dcfunm.functions.function import MatrixFunction
from dcfunm.kernels.aaa import aaa_poles
from dcfunm.kernels.arrays import EPS, Array, Interval, largest
from dcfunm.kernels.polygons import Polygon

_MAX_POLES, _MAX_AAA_POLES, _MAX_DIGITS = 400, 80, 60
# A rational function with m poles has fewer than 2m turns.
MAX_TURNS = 2 * _MAX_AAA_POLES
_LEAST_ERROR = 20 * EPS
# Below this error, a fit that does not improve is held up by rounding.
_ROUNDING_LEVEL = 1e-11
# Zolotarev's bound is pessimistic, so the first fit aims at this fraction of the digits, and each
# further one at up to this many times more.
_FIRST_DIGITS, _MORE_DIGITS = 0.8, 1.15
# A function that Zolotarev's poles miss by this factor has more to it than a singularity at 0.
_FAR_OFF = 1e4
# AAA runs at most this often, each time with this many more nodes where it missed.
_AAA_ROUNDS, _ADDED_NODES = 8, 60
# The nodes of a fit: so many a decade towards the places where f may vary quickly, so many spread
# evenly, and so many on a polygon.
_GRADED_NODES, _EVEN_NODES, _BOUNDARY_NODES = 16, 200, 1200
# Where f moves by less than this fraction of max|f|, two nodes a decade are enough.
_FLAT = 1e-5

_NO_POLES = np.zeros(0)


def rational_fit(
    f: MatrixFunction, samples: list[Samples], error: float, floor: float = 1.0
) -> PartialFractions | None:
    """A fit within `error` on the sampled intervals, or else the best; None if f has no fit.

    With Zolotarev's poles, the error is relative to |f|, but to no less than `floor` · max|f|.
    """
    max_modulus = largest(np.array([part.max_modulus for part in samples]))
    if not 0 < max_modulus < np.inf or any(part.jump is not None for part in samples):
        return None
    error, best = max(error, _LEAST_ERROR), None
    for fits in _sources(f, samples, error, floor):
        least_of_source = np.inf
        for fit in fits:
            if fit.error <= error:
                fit = _tested(fit, samples)
            if best is None or fit.error < best.error:
                best = fit
            if best.error <= error:
                return best
            if _has_stalled(fit.error, least_of_source):
                return _tested(best, samples)
            least_of_source = min(least_of_source, fit.error)
    return None if best is None else _tested(best, samples)


def fit_with_poles(
    f: MatrixFunction, samples: list[Samples], poles: Array, floor: float
) -> PartialFractions:
    """The least squares fit with these poles, whatever its error."""
    z = _nodes(f, samples)
    z = np.concatenate([z, (z[1:] + z[:-1]) / 2])
    z = z[is_inside(z, _intervals(samples))]
    return _tested(_least_squares(z, f(z), poles, floor), samples)


def fit_on_polygon(f: MatrixFunction, polygon: Polygon, error: float) -> PartialFractions | None:
    """A fit with its poles outside, which is built on half of the boundary and tested on all."""
    z = polygon.boundary(_BOUNDARY_NODES)
    where_largest = z[np.argmax(np.abs(f(z)))]
    z = polygon.boundary(_BOUNDARY_NODES, towards=(0, where_largest, *(f.feature_points or ())))
    values = f(z)
    max_modulus = largest(values)
    if not 0 < max_modulus < np.inf:
        return None
    error, best = max(error, _LEAST_ERROR), None

    def fits() -> Iterator[PartialFractions]:
        if f.is_singular_at_zero:
            real_parts = float(z.real.min()), float(z.real.max())
            yield from _with_known_poles(f, z[::2], [real_parts], error)
        poles = aaa_poles(z[::2], values[::2] / max_modulus, error / 4, _MAX_AAA_POLES)
        yield _least_squares(z[::2], values[::2], poles[~polygon.holds(poles)])

    for fit in fits():
        fit = replace(fit, error=largest(fit(z) - values) / max_modulus)
        if best is None or fit.error < best.error:
            best = fit
        elif _has_stalled(fit.error, best.error):
            break
        if best.error <= error:
            break
    return best


def _sources(
    f: MatrixFunction, samples: list[Samples], error: float, floor: float
) -> Iterator[Iterator[PartialFractions]]:
    """The sequences of fits that suit f, from the cheapest on."""
    z, intervals = _nodes(f, samples), _intervals(samples)
    has_gaps = len(intervals) > 1
    if f.is_singular_at_zero or has_gaps:
        yield _with_known_poles(f, z, intervals, error, floor)
    if not f.has_known_poles and has_gaps:
        further = _aaa_on_each_interval(f, samples, error)
        yield _with_known_poles(f, z, intervals, error, floor, further)
    if not f.has_known_poles:
        yield _with_aaa_poles(f, z, samples, error)


def _has_stalled(error: float, least_so_far: float) -> bool:
    return least_so_far <= error and least_so_far < _ROUNDING_LEVEL


def _with_known_poles(
    f: MatrixFunction,
    z: Array,
    intervals: list[Interval],
    error: float,
    floor: float = 1.0,
    further: Array = _NO_POLES,
) -> Iterator[PartialFractions]:
    """Fits with ever more of Zolotarev's poles, each together with the `further` ones."""
    if f.is_black_box and all(first * last > 0 for first, last in intervals):
        yield _least_squares(z, f(z), np.zeros(1))  # f may be 1/z
    digits = _FIRST_DIGITS * log(1 / error)
    while True:
        poles = known_poles(f, intervals, digits, error)
        if len(poles) > _MAX_POLES:
            return
        fit = _least_squares(z, f(z), np.append(poles, further), floor)
        yield fit
        is_far_off = not f.has_known_poles and fit.error > _FAR_OFF * error
        if f.is_reciprocal or is_far_off or digits > _MAX_DIGITS:
            return
        # The error falls like exp(−digits), so a near miss needs only a few poles more.
        missing_digits = max(log(fit.error / error), 0) + 1
        digits += min(missing_digits, (_MORE_DIGITS - 1) * digits)


def _with_aaa_poles(
    f: MatrixFunction, z: Array, samples: list[Samples], error: float
) -> Iterator[PartialFractions]:
    """Fits on ever more nodes, which are added where the last fit missed f."""
    intervals, max_modulus = _intervals(samples), _max_modulus(samples)
    test_points = np.concatenate([part.points for part in samples])
    for _ in range(_AAA_ROUNDS):
        poles = aaa_poles(z, f(z) / max_modulus, error / 4, _MAX_AAA_POLES)
        poles = _off_the_intervals(poles, intervals)
        between = (z[:-1, None] + np.diff(z)[:, None] * np.array([0.25, 0.5, 0.75])).ravel()
        between = between[is_inside(between, intervals)]
        finer = np.concatenate([z, between])
        values = f(finer)
        if not np.isfinite(values).all() or not values.any():
            return
        fit = replace(_least_squares(finer, values, poles), adapted=True)
        yield fit
        if len(poles) >= _MAX_AAA_POLES - 10:
            return
        if fit.error > error:
            errors = np.abs(fit(between) - f(between))
            added = between[np.argsort(errors)[-_ADDED_NODES:]]
        else:
            errors = np.concatenate([part.errors(fit) for part in samples])
            missed = np.sort(test_points[errors > error * max_modulus])
            added = missed[:: 1 + len(missed) // _ADDED_NODES]
        z = np.union1d(z, added)


def _aaa_on_each_interval(f: MatrixFunction, samples: list[Samples], error: float) -> Array:
    """The poles that f needs on each interval by itself, unless they lie on another."""
    poles = [np.zeros(0, complex)]
    for part in samples:
        if part.max_modulus:
            z = np.unique(_nodes_of_interval(f, part, beside_gap=False))
            tol = error * _max_modulus(samples) / part.max_modulus / 8
            poles.append(aaa_poles(z, f(z) / part.max_modulus, tol, _MAX_AAA_POLES))
    return _off_the_intervals(np.concatenate(poles), _intervals(samples))


def _off_the_intervals(poles: Array, intervals: list[Interval]) -> Array:
    """The poles without the real ones among the nodes, which are artefacts of AAA."""
    poles = np.where(np.abs(poles.imag) <= 1e-12 * np.abs(poles), poles.real, poles)
    return np.asarray(poles[(poles.imag != 0) | ~is_inside(poles.real, intervals)])


def _least_squares(z: Array, values: Array, poles: Array, floor: float = 1.0) -> PartialFractions:
    """The fit with these poles, and its error on the nodes z."""
    max_modulus = largest(values) or 1.0
    units = np.maximum(np.abs(values), floor * max_modulus)
    cauchy = 1 / (z[:, None] - poles)
    basis = np.column_stack([np.ones(len(z)), cauchy]) * (max_modulus / units)[:, None]
    column_sizes = np.abs(basis).max(axis=0)
    if not np.isfinite(column_sizes).all():  # a pole has fallen on a node
        return _least_squares(z, values, poles[np.isfinite(column_sizes[1:])], floor)
    basis, target = basis / column_sizes, values / units
    solution = np.linalg.lstsq(basis, target, rcond=4 * EPS)[0]
    error = largest(basis @ solution - target)
    coefficients = max_modulus * solution / column_sizes
    weights = np.abs(solution[1:])
    return PartialFractions(poles + 0j, coefficients[1:], coefficients[0], weights, error, floor)


def _tested(fit: PartialFractions, samples: list[Samples]) -> PartialFractions:
    """The fit, with its error on the test points too."""
    least_unit = fit.floor * (_max_modulus(samples) or 1.0)
    errors = [part.errors(fit) / np.maximum(np.abs(part.values), least_unit) for part in samples]
    error = largest(np.concatenate(errors))
    return replace(fit, error=np.inf if np.isnan(error) else max(fit.error, error))


def _nodes(f: MatrixFunction, samples: list[Samples]) -> Array:
    """The ascending points on which a fit is built."""
    has_gaps = len(samples) > 1
    return np.unique(np.concatenate([_nodes_of_interval(f, part, has_gaps) for part in samples]))


def _nodes_of_interval(f: MatrixFunction, samples: Samples, beside_gap: bool) -> Array:
    """Nodes that are graded only as far as f varies, which keeps AAA's problems small.

    Poles crowd towards a gap, and towards a singularity at 0, however flat f is. The nodes do too.
    """
    lowest, highest = samples.interval
    z = np.unique(graded(samples.interval, f.feature_points or (), _GRADED_NODES))
    gap_is_at_singularity = f.is_singular_at_zero and not f.jumps
    if not beside_gap or gap_is_at_singularity:
        variation = np.cumsum(np.abs(np.diff(f(z), prepend=f(z[:1]))))
        levels = np.floor(variation / (samples.max_modulus or 1.0) / _FLAT)
        first_of_level = np.unique(levels, return_index=True)[1]
        z = np.union1d(z[first_of_level], z[:: _GRADED_NODES // 2])
    if f.is_singular_at_zero and lowest * highest > 0:
        decades = abs(np.log10(highest / lowest))
        z = np.union1d(z, np.geomspace(lowest, highest, int(2 * _GRADED_NODES * decades)))
    where_largest = samples.points[np.argmax(np.abs(samples.values))]
    return np.concatenate([z, np.linspace(lowest, highest, _EVEN_NODES), [where_largest]])


def _intervals(samples: list[Samples]) -> list[Interval]:
    return [part.interval for part in samples]


def _max_modulus(samples: list[Samples]) -> float:
    return max(part.max_modulus for part in samples)
