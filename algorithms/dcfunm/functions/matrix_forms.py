"""Roots, the inverse, the logarithm and the exponential of a dense matrix, or of a stack."""

import numpy as np
import scipy.linalg

from dcfunm.functions.function import for_stacks
from dcfunm.kernels.arrays import EPS, Array, ScalarFunction, add_to_diagonal, largest, norm_bound
from dcfunm.kernels.exponential import expm_stack
from dcfunm.runtime.silence import silenced

# On more rows SciPy's logm is faster than ours, though it holds the GIL.
_SCIPY_LOGM_ROWS = 300
# On more rows SciPy's expm is faster than ours.
_SCIPY_EXPM_ROWS = 600
# Beyond this norm SciPy's expm loses the slow part of a stiff matrix, which ours keeps.
_STIFF_NORM = 1e6
# The Padé approximant of this degree gives log(I + X) to rounding for ‖X‖ ≤ 1/2.
_LOG_PADE_DEGREE = 10
# Each root about halves log A, so this many reach I unless rounding has made an eigenvalue 0.
_MOST_ROOTS = 200


def principal(function: ScalarFunction, z: Array) -> Array:
    """The principal branch of a power or log, as in `numpy.emath` but without its overhead."""
    if z.dtype.kind != "c" and (z < 0).any():
        z = z + 0j
    return np.asarray(function(z))


def square_root(A: Array) -> Array:
    """The principal square root of one matrix, by the Schur method."""
    with silenced():  # our estimate of the error says more than SciPy's warning
        root = scipy.linalg.sqrtm(A)
    if not np.isfinite(root).all():
        raise np.linalg.LinAlgError("the eigenvalue 0 is defective, so there is no square root")
    if np.iscomplexobj(A):
        return np.asarray(root)
    # Rounding may push a zero eigenvalue onto the negative axis.
    is_real = largest(root.imag) ** 2 <= 4 * EPS * norm_bound(A) / len(A)
    return np.asarray(root.real if is_real else root)


def inverse(A: Array) -> Array:
    """A⁻¹. Raises LinAlgError if A is singular to working precision."""
    X = np.linalg.inv(A)
    norms = np.abs(A).sum(axis=-1).max(axis=-1)
    inverse_norms = np.abs(X).sum(axis=-1).max(axis=-1)
    if not (norms * inverse_norms < 1 / EPS).all():
        raise np.linalg.LinAlgError("the matrix is singular to working precision")
    return X


def _require_nonsingular(A: Array) -> None:
    inverse(A)


def logarithm(A: Array) -> Array:
    """log(A) by inverse scaling and squaring (Higham, 2008, §11.5).

    After s square roots A has become I + X with a small X. Then log(A) = 2ˢ ∫₀¹ (I + tX)⁻¹ X dt,
    and Gauss–Legendre quadrature of that integral is the Padé approximant.
    """
    _require_nonsingular(A)
    if A.ndim == 2 and len(A) > _SCIPY_LOGM_ROWS:
        with silenced():  # our estimate of the error says more than SciPy's warning
            return np.asarray(scipy.linalg.logm(A))
    roots = 0
    X = add_to_diagonal(A, -1)
    while norm_bound(X) > 0.5:
        if roots == _MOST_ROOTS:
            raise np.linalg.LinAlgError("the matrix is singular to working precision")
        A = for_stacks(square_root)(A)
        X = add_to_diagonal(A, -1)
        roots += 1
    nodes, weights = np.polynomial.legendre.leggauss(_LOG_PADE_DEGREE)
    integral = sum(
        weight * np.linalg.solve(add_to_diagonal(t * X, 1), X)
        for t, weight in zip((1 + nodes) / 2, weights / 2, strict=True)
    )
    return np.asarray(2.0**roots * integral)


def exponential(A: Array) -> Array:
    """exp(A) by scaling and squaring."""
    if A.ndim == 2 and len(A) > _SCIPY_EXPM_ROWS and norm_bound(A) <= _STIFF_NORM:
        return np.asarray(scipy.linalg.expm(A))
    return expm_stack(A)


def inverse_square_root(A: Array) -> Array:
    """A^(−1/2), for a nonsingular A."""
    _require_nonsingular(A)  # the root has only the square root of the condition number
    return np.linalg.inv(for_stacks(square_root)(A))
