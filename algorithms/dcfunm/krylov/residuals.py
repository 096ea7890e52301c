"""The error of a Krylov approximation, from its residual and the values of f on the spectrum.

If A V = V G + R, then

    f(A) V c − V f(G) c = ∫ dP(λ) R (G − λ)⁻¹ (f(G) − f(λ)) c

over the spectral measure P of A. So the largest norm of the integrand, over `points` that stand for
all places where an eigenvalue λ may lie, bounds the error of a Hermitian matrix and estimates that
of any other. Unlike the difference of two iterates, it sees where f differs from its Ritz values.
Only that part of the integrand is counted which exceeds its rounding error.
"""

import numpy as np
import scipy.linalg

from dcfunm.functions.function import MatrixFunction
from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius, largest

_ROUNDING = 8 * EPS
_DIFFERENCES_AT_ONCE = 2**16
# A point next to a Ritz value tells nothing new if f differs there by less than this fraction.
_SAME_VALUE = 1e-2


def hermitian_bound(
    f: MatrixFunction, ritz: Array, c: Array, R: Array, R_error: float, points: Array
) -> float:
    """The bound for G = diag(ritz), where the integrand holds divided differences of f.

    R may be any few rows with the norms ‖R y‖ of the residual. Its entries err by `R_error`.
    """
    points = np.append(points, (ritz[1:] + ritz[:-1]) / 2)
    values = f(points)
    is_defined = np.isfinite(values)
    points, values = points[is_defined], values[is_defined]
    at_ritz = f.on_spectrum(ritz)
    # In these units no divided difference and no square overflows.
    f_units = np.maximum(np.abs(values), max(largest(at_ritz), 1e-300))
    c_unit = frobenius(c) or 1.0
    R_unit = max(frobenius(R), R_error) or 1.0
    c, R, R_error = c / c_unit, R / R_unit, R_error / R_unit
    # The integrand is weights @ differences, with a row for each row of R and column of c.
    weights = (R[:, None, :] * c.T).reshape(-1, len(ritz))
    weight_errors = np.linalg.norm(c, axis=1) * R_error
    weight_errors += _ROUNDING * np.linalg.norm(R, axis=0) * frobenius(c)
    too_close = EPS**0.5 * np.abs(ritz) + _ROUNDING * largest(ritz)
    pieces = 1 + len(points) * len(ritz) // _DIFFERENCES_AT_ONCE
    bound = 0.0
    for piece in np.array_split(np.arange(len(points)), pieces):
        distances = ritz[:, None] - points[piece]
        differences = (at_ritz[:, None] - values[piece]) / f_units[piece]
        is_too_close = np.abs(distances) <= too_close[:, None]
        distances[is_too_close] = np.inf
        # The terms of the integrand cancel, so a point that lacks one of them is left out.
        rows, columns = np.nonzero(is_too_close)
        differences[:, columns[np.abs(differences[rows, columns]) <= _SAME_VALUE]] = 0
        differences *= R_unit / distances
        units = np.abs(differences).max(axis=0)
        differences /= np.where(units > 0, units, 1.0)
        norms = np.linalg.norm(weights @ differences, axis=0)
        rounding = weight_errors @ np.abs(differences)
        excess = units * (norms - rounding).clip(0)
        bound = np.max(f_units[piece] * excess, initial=bound)
    return np.inf if np.isnan(bound) else float(bound * c_unit)


def quadrature_bounds(
    nodes: Array, values: Array, weights: Array, points: Array, at_points: Array
) -> Array:
    """The bound for each of a stack of Lanczos runs, whose `weights` are R times c, entrywise."""
    is_defined = np.isfinite(at_points)
    distances = nodes[:, :, None] - points[is_defined]
    distances[np.abs(distances) <= EPS**0.5 * np.abs(nodes[:, :, None])] = np.inf
    differences = (values[:, :, None] - at_points[is_defined]) / distances
    moduli = np.abs(np.einsum("ik,ikp->ip", weights, differences))
    norms = np.abs(nodes).max(axis=1, keepdims=True)
    rounding = _ROUNDING * norms * np.abs(differences).sum(axis=1)
    return np.asarray((moduli - rounding).max(axis=1, initial=0.0))


def general_estimate(
    f: MatrixFunction, G: Array, c: Array, y: Array, R: Array, R_error: float, points: Array
) -> float:
    """The estimate for any G, given y = f(G) c. Each point takes two solves with G's Schur form."""
    T, Q = scipy.linalg.schur(G, "complex")
    c, y, R = adjoint(Q) @ c, adjoint(Q) @ y, R @ Q
    ritz, estimate = T.diagonal().copy(), 0.0
    solve = scipy.linalg.get_lapack_funcs("trtrs", (T,))
    for point, value in zip(points, f(points), strict=True):
        distances = ritz - point
        if not np.isfinite(value) or (np.abs(distances) <= EPS**0.5 * np.abs(ritz)).any():
            continue
        np.fill_diagonal(T, distances)
        differences = solve(T, y - value * c)[0]
        amplification = frobenius(solve(T, R.T, trans=1)[0])
        rounding = _ROUNDING * amplification * (frobenius(y) + abs(value) * frobenius(c))
        excess = frobenius(R @ differences) - R_error * frobenius(differences) - rounding
        if np.isfinite(excess):
            estimate = max(estimate, excess)
    return estimate


def thinned(points: Array, count: int) -> Array:
    """At most `count` of the points, among them the least and the largest."""
    points = np.unique(points)
    return np.asarray(points[np.unique(np.linspace(0, len(points) - 1, count).astype(int))])
