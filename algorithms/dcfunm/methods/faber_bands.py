"""All of f(A) for a band that need not be Hermitian, by one Faber series p ≈ f.

If an ellipse holds the numerical range of A, its Faber polynomials have ‖Fₖ(A)‖₂ ≤ 2 (Beckermann,
2005). So ‖p(A) − f(A)‖₂ is at most twice the sum of the moduli of the dropped coefficients.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from dcfunm import rates, tolerances
from dcfunm.accuracy import ErrorEstimate
from dcfunm.approximation.bands import band_of_series, diagonal_of_series
from dcfunm.approximation.faber import faber_sums
from dcfunm.approximation.faber_series import FaberSeries, shortest_series
from dcfunm.errors import NotBandedError
from dcfunm.kernels.arrays import frobenius, gaussian, relative
from dcfunm.kernels.polygons import Polygon
from dcfunm.methods import costs
from dcfunm.methods.method import MAX_HALF_WIDTH, Outcome
from dcfunm.methods.task import Task
from dcfunm.operator.enclosures import Box, numerical_range
from dcfunm.operator.structures import BandStructure

# Without symmetry the other methods are slow, so a wider result is still worth having.
_MAX_HALF_WIDTH = 3 * MAX_HALF_WIDTH
# A polygon around the numerical range takes as long as so many products: by discs, and by Lanczos.
_PRODUCTS_FOR_DISCS, _PRODUCTS_FOR_LANCZOS = 200, 1500
# A result without a bound has to be probed, so its series must be shorter by this factor.
_WORTH_A_PROBE = 1.5


class _Approximation(NamedTuple):
    """A series, and whether its ellipse is certain to hold the numerical range."""

    series: FaberSeries
    is_certain: bool


def least_band_seconds(task: Task) -> float:
    """A lower bound on the time, which covers the search for a series."""
    if task.operator.hermitian or not isinstance(task.structure, BandStructure):
        return inf
    search = 5 * rates.POWER_SERIES + _PRODUCTS_FOR_DISCS * costs.product_seconds(task)
    return search + rates.CHEBYSHEV_BAND_ROW * task.size


def band_seconds(task: Task) -> float:
    """The predicted time; infinite if there is no short series."""
    found = _approximation(task)
    return least_band_seconds(task) + _summing_seconds(task, found.series) if found else inf


def by_series_on_band(task: Task) -> Outcome:
    """f(A) or its diagonal, with a bound if the ellipse is certain and the bound meets `tol`."""
    found = _approximation(task)
    if found is None:
        raise NotBandedError(
            f"method='faber' gives more than an action only for a narrow band on whose numerical "
            f"range a short polynomial approximates {task.f.name}; use method='dac'"
        )
    A, order = task.operator.as_sparse.matrix, task.operator.order
    ellipse, coefficients, dropped, rounding = found.series
    doubled = np.append(coefficients[0], 2 * coefficients[1:])
    # The Frobenius norm of each Fₖ(A) is at most this. Their roundings add up in squares.
    term_norm = Box.faber_bound * task.size**0.5
    rounding *= term_norm * (len(coefficients) + 16) ** 0.5
    error = dropped * term_norm + rounding

    def bound(size: float) -> ErrorEstimate | None:
        estimate = ErrorEstimate(relative(error, size), relative(rounding, size))
        return estimate if found.is_certain and estimate.error <= task.tol else None

    if not task.request.needs_matrix:
        X = gaussian(task.size, 2).astype(A.dtype)
        estimate = bound(frobenius(faber_sums(A, ellipse, coefficients[None], X).sums) / 2**0.5)
        if estimate:
            return Outcome(diagonal_of_series(A, ellipse, doubled), order, estimate)
    F = band_of_series(A, ellipse, doubled)
    return Outcome(F, order, bound(frobenius(F.data)))


def _approximation(task: Task) -> _Approximation | None:
    """The series on Gershgorin's polygon, unless Lanczos steps give a much shorter one."""
    structure = task.structure
    if not isinstance(structure, BandStructure):
        return None
    tol = tolerances.FOR_FIT * task.whole_tol / Box.faber_bound

    def around(polygon: Polygon, longest: int) -> FaberSeries | None:
        return shortest_series(task.f, polygon.corners, tol, longest, task.operator.is_real)

    def search() -> _Approximation | None:
        longest = _MAX_HALF_WIDTH // max(1, structure.pattern.width)
        certain = around(numerical_range(structure.matrix, by_lanczos=False), longest)
        if certain:
            lanczos_seconds = _PRODUCTS_FOR_LANCZOS * costs.product_seconds(task)
            if _summing_seconds(task, certain) <= 2 * lanczos_seconds:
                return _Approximation(certain, True)
            longest = int(len(certain.coefficients) / _WORTH_A_PROBE)
        likely = around(numerical_range(structure.matrix, by_lanczos=True), longest)
        if likely:
            return _Approximation(likely, False)
        return _Approximation(certain, True) if certain else None

    return task.cached(f"Faber series within {tol}", search)


def _summing_seconds(task: Task, series: FaberSeries) -> float:
    width = task.operator.as_sparse.pattern.width
    return clenshaw_seconds(task, len(series.coefficients), width)


def clenshaw_seconds(task: Task, terms: int, width: int) -> float:
    """The time of Clenshaw's recurrence on a band."""
    multiplications_per_row = terms * (width * terms + 1) * (2 * width + 4)
    return rates.BAND_MULTIPLICATION * costs.arithmetic(task) * task.size * multiplications_per_row
