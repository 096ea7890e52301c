"""f(A), its diagonal or its action, by a Chebyshev series p ≈ f on the spectral interval.

For a Hermitian A, ‖p(A) − f(A)‖₂ ≤ max|p − f| on any interval that holds the spectrum.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from dcfunm import rates, tolerances
from dcfunm.accuracy import ErrorEstimate
from dcfunm.approximation.chebyshev import ChebyshevSeries, chebyshev_diagonals, chebyshev_products
from dcfunm.errors import NotBandedError
from dcfunm.functions.function import POLYNOMIAL, MatrixFunction
from dcfunm.kernels.arrays import EPS, Array, Interval, Sparse, frobenius, gaussian
from dcfunm.methods import costs
from dcfunm.methods.evidence import norms, worst
from dcfunm.methods.faber_bands import clenshaw_seconds
from dcfunm.methods.method import MAX_HALF_WIDTH, Method, Outcome, needs_entries
from dcfunm.methods.requests import Action, Diagonal, Entries, Whole
from dcfunm.methods.task import Task
from dcfunm.methods.time_stepping import rays_of
from dcfunm.operator.structures import BandStructure, GraphStructure

_MAX_TERMS, _MAX_TERMS_FOR_ACTION = 2048, 8192
# For the action of a function that oscillates: the terms for each turn, and the most of all.
_MAX_TERMS_PER_TURN, _MAX_TERMS_IF_OSCILLATING = 8, 2**21
# The fewest terms for a smooth f, and for one that is singular at 0.
_FEWEST_TERMS, _FEWEST_TERMS_IF_SINGULAR = 10, 110
# Up to this many rays of times, time stepping is faster than one series for all times.
_FEW_RAYS = 2


class _Approximation(NamedTuple):
    """A series, its largest distance from f on the interval, and the largest |f| there."""

    series: ChebyshevSeries
    error: float
    max_modulus: float

    def rounding(self, terms: int) -> float:
        """The rounding error of a recurrence with so many terms."""
        return float(EPS * (terms + 16) ** 0.5 * self.max_modulus)


@dataclass(frozen=True)
class Chebyshev(Method):
    """Interpolation in Chebyshev points.

    By default the `interval` is the spectrum's, and there are as many `points` as `tol` needs.
    """

    interval: Interval | None = None
    points: int | None = None
    name = "chebyshev"
    takes_pencils = True
    errs_uniformly = True
    gives = (Whole, Entries, Diagonal, Action)
    gives_for_several = (Diagonal, Action)

    def objection(self, task: Task) -> str | None:
        if isinstance(task.request, Action):
            return None if task.operator.hermitian else "needs a Hermitian matrix"
        return needs_entries(task, hermitian=True)

    def why_not_approximable(self, task: Task) -> str | None:
        if isinstance(task.request, Action) and _for_action(task):
            return None  # the series answers that, and the general test might factor A
        return super().why_not_approximable(task)

    def least_cost(self, task: Task) -> float:
        if task.f.jumps:
            return inf
        if not isinstance(task.request, Action):
            per_row = (
                rates.CHEBYSHEV_GRAPH_ROW
                if isinstance(task.structure, GraphStructure)
                else rates.CHEBYSHEV_BAND_ROW
            )
            return 100 * costs.product_seconds(task) + per_row * task.size
        if task.f.exponent and len(rays_of(task)) <= _FEW_RAYS:
            return inf
        terms = _FEWEST_TERMS_IF_SINGULAR if task.f.is_singular_at_zero else _FEWEST_TERMS
        return rates.SAMPLING + costs.series_seconds(task, terms)

    def cost(self, task: Task) -> float:
        structure = task.structure
        if isinstance(task.request, Action):
            approximations = _for_action(task)
            if approximations is None:
                return inf
            terms = max(len(found.series) for found in approximations)
            return rates.SAMPLING + costs.series_seconds(task, terms)
        if isinstance(structure, BandStructure) and not task.has_several_functions:
            return self.least_cost(task) + _band_seconds(task, structure.pattern.width)
        if not isinstance(structure, BandStructure | GraphStructure) or task.request.needs_matrix:
            return inf
        series = task.domain.series(task.tol, _MAX_TERMS)
        return inf if series is None else costs.vertex_seconds(task, len(series) // 2 + 2)

    def run(self, task: Task) -> Outcome:
        order = task.operator.order
        if isinstance(task.request, Action):
            approximations = _for_action(task)
            if approximations is None:
                degree = _longest_for_action(task)
                raise NotBandedError(f"no polynomial of degree {degree} approximates {task.f.name}")
            products, estimate = _products(task, approximations, task.vectors)
            return Outcome(products, order, estimate)
        A = task.operator.as_sparse.matrix
        interval = self.interval or task.domain.series_interval or task.domain.interval
        if self.points:
            series = ChebyshevSeries.interpolating(task.f.on_spectrum, interval, self.points)
            return Outcome(series.of_band(A), order)
        approximations = [_for_entries(task, f, interval) for f in task.functions]
        if task.request.needs_matrix:
            F = approximations[0].series.of_band(A)
            return Outcome(F, order, _bound_for_matrix(task, approximations[0], F))
        # Two random vectors show the norm of f(A), and any eigenvalue outside the interval.
        _, estimate = _products(task, approximations, gaussian(task.size, 2))
        diagonals = chebyshev_diagonals([found.series for found in approximations], A)
        return Outcome(diagonals, order, estimate)


def _band_seconds(task: Task, width: int) -> float:
    series = task.domain.series(task.tol, MAX_HALF_WIDTH // max(1, width))
    return inf if series is None else clenshaw_seconds(task, len(series), width)


def _products(
    task: Task, approximations: list[_Approximation], X: Array
) -> tuple[Array, ErrorEstimate]:
    """p(A) X for each series, and a bound on the error.

    Tₖ(A) X outgrows X only if an eigenvalue lies outside the interval, and the error grows alike.
    """
    block, series = task.operator.block, [found.series for found in approximations]
    X = X.astype(np.result_type(X, block.window().dtype), copy=False)
    # Rounding in (A − centre) / radius moves the eigenvalues this far, and p by that times p′.
    drift = EPS / 2 * (series[0].radius + abs(series[0].centre))
    slopes = np.array([np.abs(p.derivative.coefficients).sum() for p in series])
    max_moduli = np.array([found.max_modulus for found in approximations])
    is_steep = (drift * slopes > tolerances.FOR_ACTION_SERIES * task.tol * max_moduli).any()
    derivatives = [p.derivative for p in series] if is_steep else []
    sums, term_norms = chebyshev_products(series + derivatives, block.multiplier, X)
    products, derivative_products = np.split(sums, [len(series)])
    terms, first_norm, last_norm = len(term_norms), term_norms[0], term_norms[-1]
    drifts = drift * (norms(derivative_products) if is_steep else slopes * first_norm)

    roundings = np.array([found.rounding(terms) for found in approximations])
    errors = np.array([found.error for found in approximations]) + roundings
    amplification = first_norm if last_norm <= 2 * first_norm else terms * last_norm
    sizes = norms(products)
    estimate = ErrorEstimate(
        worst(errors * amplification + drifts, sizes), worst(roundings * first_norm + drifts, sizes)
    )
    return products, estimate


def _bound_for_matrix(task: Task, approximation: _Approximation, F: Sparse) -> ErrorEstimate | None:
    """√n max|p − f| / ‖F‖_F; None if the interval is not certain, or the bound misses `tol`."""
    lowest, highest = task.spectrum.gershgorin
    first, last = approximation.series.interval
    size = frobenius(F.data)
    if first > lowest or last < highest or not size:
        return None
    rounding = approximation.rounding(len(approximation.series))
    factor = task.size**0.5 / size
    bound = ErrorEstimate((approximation.error + rounding) * factor, rounding * factor)
    return bound if bound.error <= task.tol else None


def _for_action(task: Task) -> list[_Approximation] | None:
    """A series for each function; None if one would be too long."""
    tol, longest = tolerances.FOR_ACTION_SERIES * task.tol, _longest_for_action(task)
    for interval in _intervals_for_action(task):
        approximations = []
        for f in task.functions:
            error = tol * task.domain_of(f).samples(interval).max_modulus
            found = _approximation(task, f, interval, error, longest)
            if found is None:
                break
            approximations.append(found)
        else:
            return approximations
    return None


def _longest_for_action(task: Task) -> int:
    terms = _MAX_TERMS_FOR_ACTION + _MAX_TERMS_PER_TURN * task.domain.turns
    return min(terms, _MAX_TERMS_IF_OSCILLATING)


def _intervals_for_action(task: Task) -> Iterator[Interval]:
    """The intervals that are worth a search. Only a long series repays counting eigenvalues."""
    domain = task.domain
    if domain.turns > _MAX_TERMS_IF_OSCILLATING:
        return
    may_count = domain.oscillates and task.spectrum.has_cheap_counts and not domain.interval_suits_f
    if domain.series_interval and (task.f.is_singular_at_zero or not may_count):
        yield domain.series_interval
    if may_count and len(domain.intervals) == 1:
        yield domain.intervals[0]


def _for_entries(task: Task, f: MatrixFunction, interval: Interval) -> _Approximation:
    """The series for f(A) or its diagonal. Raises NotBandedError if it would be too long."""
    domain = task.domain_of(f)
    if domain.interval_suits_f:
        norm = domain.samples(interval).max_modulus
    else:
        norm = task.operator.block.scale(f, POLYNOMIAL).norm
    found = _approximation(task, f, interval, task.uniform_tol * norm, _MAX_TERMS)
    if found is None:
        raise NotBandedError(
            f"no polynomial of degree {_MAX_TERMS} approximates {f.name} on "
            f"[{interval[0]:.6g}, {interval[1]:.6g}]; use method='dac'"
        )
    return found


def _approximation(
    task: Task, f: MatrixFunction, interval: Interval, error: float, longest: int
) -> _Approximation | None:
    domain = task.domain_of(f)

    def search() -> _Approximation | None:
        samples = domain.samples(interval)
        series = samples.series(error, longest)
        if series is None:
            return None
        return _Approximation(series, samples.series_error(series), samples.max_modulus)

    return domain.cache.get(("chebyshev", interval, error, longest), search)
