"""Functions of a dense non-Hermitian matrix that never diagonalise it.

The Schur form is cut into blocks until f is analytic on a disc around each block's eigenvalues.
There a Taylor series applies, with coefficients from values on a circle, so f needs no derivatives.
Sylvester equations join the blocks, as in the Schur–Parlett method (Davies and Higham, 2003).
"""

from collections.abc import Callable

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from dcfunm.kernels.arrays import EPS, Array, add_to_diagonal, adjoint, frobenius, largest

Scalar = Callable[[Array], Array]

_POINTS = 256
# The terms of a series may be this many times as large as their sum.
_CANCELLATION = 1e4


def schur_parlett(A: Array, f: Scalar) -> tuple[Array, float]:
    """f(A), and an estimate of its absolute error."""
    T, Z = scipy.linalg.schur(A)
    if not np.iscomplexobj(A):
        # By way of the real form, real eigenvalues stay on the upper side of a branch cut.
        T, Z = scipy.linalg.rsf2csf(T, Z)
    F, error = _of_triangular(np.triu(T), f)
    return Z @ F @ adjoint(Z), error if error >= 0 else np.inf


def matrix_sign(A: Array) -> Array:
    """sign(A) from a Schur form with the right half-plane first; NaN if it is undefined."""
    T, Z, count = scipy.linalg.schur(A, sort="rhp")
    if np.abs(T.diagonal().real).min() <= 8 * EPS * largest(T):
        return np.full(A.shape, np.nan)
    S = np.diag(np.where(np.arange(len(A)) < count, 1, -1)).astype(T.dtype)
    if 0 < count < len(A):
        S[:count, count:] = 2 * _decoupling(T, count)
    return Z @ S @ adjoint(Z)


def _of_triangular(T: Array, f: Scalar) -> tuple[Array, float]:
    """f(T) and an estimate of its error."""
    eigenvalues = T.diagonal()
    if not np.triu(T, 1).any():
        values = np.asarray(f(eigenvalues), complex)
        return np.diag(values), EPS * largest(values)
    if series := _taylor(T, f):
        return series
    first = _one_side_of_a_gap(eigenvalues)
    if first.all() or not first.any():
        return np.full(T.shape, np.nan + 0j), np.nan
    T, Q, _, k, *_ = lapack.ztrsen(first, T, np.eye(len(T), dtype=complex), job="N")
    (F1, error1), (F2, error2) = _of_triangular(T[:k, :k], f), _of_triangular(T[k:, k:], f)
    Y = _decoupling(T, k)
    F = np.block([[F1, F1 @ Y - Y @ F2], [np.zeros_like(Y.T), F2]])
    growth = 1 + (float(np.linalg.norm(Y, 2)) if np.isfinite(Y).all() else np.inf)
    return Q @ F @ adjoint(Q), growth * max(error1, error2)


def _decoupling(T: Array, k: int) -> Array:
    """The Y with T₁₁ Y − Y T₂₂ = T₁₂."""
    solve = lapack.ztrsyl if np.iscomplexobj(T) else lapack.dtrsyl
    Y, scale, _ = solve(T[:k, :k], T[k:, k:], T[:k, k:], isgn=-1)
    return Y / scale


def _one_side_of_a_gap(eigenvalues: Array) -> Array:
    """A mask that cuts the spectrum across its longer side, at a wide gap near the middle."""
    position = max(eigenvalues.real, eigenvalues.imag, key=np.ptp)
    ordered, n = np.sort(position), len(position)
    balance = np.minimum(np.arange(1, n), np.arange(n - 1, 0, -1))
    return position <= ordered[np.argmax(np.diff(ordered) * balance)]


def _taylor(T: Array, f: Scalar) -> tuple[Array, float] | None:
    """f(T) by one series and its error, or None if no disc gives an accurate one."""
    eigenvalues = T.diagonal()
    centre = eigenvalues.mean()
    M = add_to_diagonal(T, -centre)
    spread = largest(M.diagonal())
    circle = np.exp(2j * np.pi * np.arange(_POINTS) / _POINTS)
    radius = max(4 * spread, 2 * float(np.linalg.norm(M, 2)))
    smallest = max(1.4 * spread, 1e-8 * radius)
    while radius >= smallest:
        samples = np.asarray(f(centre + radius * circle), complex)
        peak = largest(samples)
        coefficients = np.fft.fft(samples) / _POINTS
        # An analytic f has no negative frequencies, and its positive ones die out.
        if np.isfinite(peak) and largest(coefficients[_POINTS // 2 :]) <= 50 * EPS * peak:
            F, total = _power_series(coefficients[: _POINTS // 2], M / radius, EPS * peak)
            # On a circle, a function that is not analytic may look like another that is.
            agrees = largest(F.diagonal() - f(eigenvalues)) <= _CANCELLATION * EPS * peak
            if agrees and peak * total <= _CANCELLATION * frobenius(F):
                return F, EPS * peak * total
        radius /= 1.5
    return None


def _power_series(coefficients: Array, M: Array, noise: float) -> tuple[Array, float]:
    """Σ cₖ Mᵏ and Σ ‖Mᵏ‖, which is how much errors in the coefficients grow."""
    power = np.eye(len(M), dtype=complex)
    F, total = np.zeros_like(power), 0.0
    for k, coefficient in enumerate(coefficients):
        F += coefficient * power
        size = frobenius(power)
        total += size
        if size * largest(coefficients[k:]) <= noise:
            break
        power = power @ M
    return F, total
