"""f(A), or its action, by the polynomial that interpolates f in Chebyshev points."""

from dataclasses import dataclass
from math import inf

import numpy as np
from scipy import sparse

from dcfunm.errors import NotBandedError
from dcfunm.functions.function import POLYNOMIAL
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import bandwidth, empty_profile, is_narrow, to_diagonals
from dcfunm.kernels.graphs import Ball, for_each_vertex
from dcfunm.kernels.series import Interval, apply_series, centre_and_radius, interpolant
from dcfunm.methods import costs
from dcfunm.methods.method import (
    MAX_HALF_WIDTH,
    Method,
    Outcome,
    Task,
    needs_entries,
)
from dcfunm.runtime.parallel import fork_map
from dcfunm.runtime.progress import advance

_MAX_TERMS, _MAX_PRODUCTS = 2048, 8192
# f(A) b is often far smaller than ‖f(A)‖ ‖b‖, and a longer series costs little.
_IMAGE_SHARE = 1e-3
# Entries of p(A) that one chunk of rows may hold, so that its recurrence stays in the cache.
_CHUNK = 2**15


@dataclass(frozen=True)
class Chebyshev(Method):
    """By default on the spectral interval, and in as many points as the tolerance needs."""

    interval: Interval | None = None
    points: int | None = None
    name = "chebyshev"
    gives = ("matrix", "entries", "diagonal", "trace", "action")

    def objection(self, task: Task) -> str | None:
        if task.wanted == "action":
            return None if task.operator.hermitian else "needs a Hermitian matrix"
        return needs_entries(task, hermitian=True)

    def least_cost(self, task: Task) -> float:
        if task.wanted == "action":
            return (10 + 100 * bool(task.f.singular_set)) * costs.product_seconds(task)
        return 100 * costs.product_seconds(task) + 1e-6 * task.size * (
            1 + 20 * (task.operator.kind == "graph")
        )

    def cost(self, task: Task) -> float:
        operator = task.operator
        if task.wanted == "action":
            series = action_series(task, task.tol)
            terms = inf if series is None else max(map(len, series))
            return terms * costs.product_seconds(task) * (1 + task.vectors.shape[1] / 2)
        if operator.kind == "banded":
            longest = MAX_HALF_WIDTH // max(1, operator.width)
        elif operator.kind == "graph" and not task.needs_matrix:
            longest = _MAX_TERMS
        else:
            return inf
        if (own := task.spectrum.series(task.tol, longest)) is None:
            return inf
        if operator.kind == "graph":
            return costs.vertex_seconds(task, len(own) // 2 + 2)
        entries = len(own) * (operator.width * len(own) + 1) * (2 * operator.width + 4)
        return self.least_cost(task) + 3e-10 * costs.arithmetic(task) * task.size * entries

    def run(self, task: Task) -> Outcome:
        if task.wanted == "action":
            if (series := action_series(task, task.tol)) is None:
                raise NotBandedError(
                    f"no polynomial of degree {_MAX_PRODUCTS} approximates {task.f.name}"
                )
            return Outcome(
                series_action(task, series, task.operator.sorted(task.vectors)), task.operator.order
            )
        interval = self.interval or task.spectrum.hull
        if self.points:
            coefficients = interpolant(task.f.on_spectrum, interval, self.points)
        else:
            coefficients = _shortest_series(task, interval)
        evaluate = _matrix if task.needs_matrix else series_diagonal
        return Outcome(evaluate(task.operator.sparse, coefficients, interval), task.operator.order)


def action_series(task: Task, tol: float) -> list[Array] | None:
    """One for each function, on the hull; None if one is too long."""
    if task.f.singular_set and not task.spectrum.is_plain:
        return None
    hull, found = task.spectrum.hull, []
    for f in task.functions:
        survey = task.operator.spectrum(f).survey(hull)
        if (series := survey.series(_IMAGE_SHARE * tol * survey.peak, _MAX_PRODUCTS)) is None:
            return None
        found.append(series)
    return found


def series_action(task: Task, series: list[Array], X: Array) -> Array:
    """The stack of each series times X, in the operator's order."""
    block = task.operator.block
    X = X.astype(np.result_type(X, block.window().dtype), copy=False)
    with np.errstate(all="ignore"):
        return apply_series(series, block.mapped(task.spectrum.hull), X)


def _shortest_series(task: Task, interval: Interval) -> Array:
    f, spectrum = task.f, task.spectrum
    survey = spectrum.survey(interval)
    scale = survey.peak if spectrum.is_plain else task.operator.block.scale(f, POLYNOMIAL).norm
    coefficients = survey.series(task.uniform_tol * scale, _MAX_TERMS)
    if coefficients is None:
        raise NotBandedError(
            f"no polynomial of degree {_MAX_TERMS} approximates {f.name} on "
            f"[{interval[0]:.6g}, {interval[1]:.6g}]; use method='dac'"
        )
    return coefficients


def _matrix(A: Sparse, coefficients: Array, interval: tuple[float, float]) -> Sparse:
    """Σ cₖ Tₖ(A), with `interval` mapped to [−1, 1]."""
    n, half = A.shape[0], bandwidth(A) * (len(coefficients) - 1)
    indices = np.arange(n)
    first, last = np.maximum(indices - half, 0), np.minimum(indices + half + 1, n)
    result = empty_profile(first, last, np.result_type(A.dtype, coefficients))

    _by_chunks(A, coefficients, interval, result.data, result.indptr)
    return result


def series_diagonal(A: Sparse, coefficients: Array, interval: tuple[float, float]) -> Array:
    """The diagonal of the same sum, for a Hermitian A that need not be banded."""
    if not is_narrow(A, bandwidth(A)):
        centre, radius = centre_and_radius(interval)
        twice = Sparse((A - centre * sparse.eye_array(A.shape[0])) * (2 / radius))
        return for_each_vertex(twice, lambda ball: _at_centres(ball, coefficients))
    result = np.empty(A.shape[0], np.result_type(A.dtype, coefficients))

    _by_chunks(A, coefficients, interval, result, None)
    return result


def _at_centres(ball: Ball, coefficients: Array) -> Array:
    """Each product gives two terms, by T_(2k) = 2 Tₖ² − 1 and T_(2k−1) = 2 Tₖ Tₖ₋₁ − T₁."""
    previous, current = np.zeros((0, ball.size)), np.eye(ball.size)
    moments = [np.ones(ball.size)]
    while len(moments) < len(coefficients):
        following = ball.multiply(current)
        if len(moments) == 1:
            following /= 2
        following[: len(previous)] -= previous
        mixed = np.einsum("ij,ij->j", current.conj(), following[: len(current)]).real
        moments.append(mixed if len(moments) == 1 else 2 * mixed - moments[1])
        moments.append(2 * np.einsum("ij,ij->j", following.conj(), following).real - 1)
        previous, current = current, following
    return np.asarray(coefficients @ moments[: len(coefficients)])


def _by_chunks(
    A: Sparse, coefficients: Array, interval: Interval, result: Array, pointers: Array | None
) -> None:
    """Fill in the values of the CSR matrix with these pointers, or else the diagonal."""
    from dcfunm.kernels.loops.bands import clenshaw

    n, b = A.shape[0], bandwidth(A)
    half = b * (len(coefficients) - 1)
    centre, radius = centre_and_radius(interval)
    band = to_diagonals(A, b)
    band[b] -= centre
    twice = np.pad(band * (2 / radius), ((0, 0), (half, half)))
    height, nothing = max(16, _CHUNK // (2 * half + 1)), A.indptr[:0]

    def evaluate(start: int) -> None:
        if pointers is None:
            clenshaw(twice, coefficients, start, nothing, result[start : start + height])
        else:
            clenshaw(twice, coefficients, start, pointers[start : start + height + 1], result)
        advance(min(height, n - start))

    fork_map(evaluate, range(0, n, height))
