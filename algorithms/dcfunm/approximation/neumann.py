"""A⁻¹ X by the Neumann series around the centre c of a disc, with an extrapolation now and then.

After m terms of A⁻¹ = Σ Mᵏ / c, with M = I − A / c, the residual is Mᵐ X. On a graph one eigenvalue
of M often stands out, so the residual soon is its eigenvector. A step along the residual removes
that mode, and the series goes on at the rate of the next eigenvalue.
"""

from collections.abc import Callable
from math import ceil, log
from typing import NamedTuple

import numpy as np

from dcfunm.approximation.ellipses import Ellipse
from dcfunm.approximation.faber import faber_sums
from dcfunm.kernels.arrays import EPS, Array, Product, Sparse, frobenius

# The terms between two extrapolations.
_TERMS = 10
# If an extrapolation reduces the residual by less than this factor, the terms are doubled.
_GOOD_GAIN = 4


class Solution(NamedTuple):
    """A⁻¹ X, a bound on the error of stopping, and an estimate of the rounding error."""

    values: Array
    truncation: float
    rounding: float


def neumann_solution(
    A: Sparse | Product, disc: Ellipse, norm: Callable[[Array], float], X: Array, tol: float
) -> Solution:
    """The solution within `tol` of itself, if ‖A − centre‖ ≤ radius < |centre| in the `norm`.

    That norm must be at least the Frobenius norm. It bounds the error by ‖residual‖ / distance,
    for the distance of the disc from 0.
    """
    multiply = A if callable(A) else A.__matmul__
    distance = abs(disc.centre) - disc.radius
    rate = max(disc.radius / abs(disc.centre), EPS)
    solution, residual, terms = np.zeros_like(X), X, _TERMS
    residual_norm, added = norm(X), 0.0
    allowed = max(tol, EPS) * frobenius(X) / (abs(disc.centre) + disc.radius) * distance
    while residual_norm > allowed:
        enough = ceil(log(allowed / residual_norm) / log(rate))
        correction, residual = _partial_sum(A, disc.centre, residual, min(terms, enough))
        residual_norm = norm(residual)

        product = multiply(residual)
        steps = _least_squares_steps(product, residual)
        extrapolated = residual - steps * product
        extrapolated_norm = norm(extrapolated)
        terms = _TERMS if _GOOD_GAIN * extrapolated_norm < residual_norm else 2 * terms
        if extrapolated_norm < residual_norm:
            correction += steps * residual
            residual, residual_norm = extrapolated, extrapolated_norm

        solution += correction
        added += frobenius(correction)
        allowed = max(allowed, tol * frobenius(solution) * distance)
    condition = (abs(disc.centre) + disc.radius) / distance
    return Solution(solution, residual_norm / distance, EPS * condition * added)


def _partial_sum(A: Sparse | Product, centre: complex, X: Array, terms: int) -> tuple[Array, Array]:
    """The sum of so many terms, and its residual."""
    size = frobenius(X)
    # On the disc of radius |centre|, Faber polynomials are powers of A / centre − 1, up to phases.
    phases = (-abs(centre) / centre) ** np.arange(terms + 1)
    coefficients = np.append(phases[:-1] * (size / centre), 0)
    sums, _, last = faber_sums(A, Ellipse(centre, abs(centre), 0.0), coefficients[None], X / size)
    return sums[0], last * (phases[-1] * size)


def _least_squares_steps(product: Array, residual: Array) -> Array:
    """For each column, the α for which residual − α · product is shortest."""
    unit = frobenius(product) or 1.0
    scaled = product / unit
    squares = np.einsum("ij,ij->j", scaled.conj(), scaled).real
    overlaps = np.einsum("ij,ij->j", scaled.conj(), residual) / unit
    return np.asarray(overlaps / np.where(squares > 0, squares, 1))
