"""A matrix that is Hermitian to rounding is Hermitian."""

import numpy as np
from scipy.linalg import ishermitian

from dcfunm.kernels.arrays import EPS, Array, Sparse, frobenius, gaussian, is_hermitian

# Each entry of a product such as Q Λ Q⁻¹ gathers this many roundings, times √(its terms).
_ROUNDINGS = 16
# In single precision that much could be meant, so only this many roundings are forgiven.
_SINGLE_ROUNDINGS = 8
# A single entry may be this many times less symmetric than the whole.
_ENTRY_SLACK = 10
# On more than a few rows, one random vector shows an asymmetry of this size beyond doubt.
_FEW_ROWS, _PLAIN = 20, 1e-4


def hermitian_part(A: Array | Sparse, precision: float = EPS) -> Array | Sparse | None:
    """A if it is Hermitian, (A + Aᴴ) / 2 if it is so to its precision, and else None."""
    x = gaussian(A.shape[0], 1)[:, 0]
    image, mirrored = A @ x, (A.T @ x).conj()
    # Two products settle most cases: those of a sparse Hermitian matrix round alike.
    if np.array_equal(image, mirrored) or (isinstance(A, np.ndarray) and _equals_adjoint(A)):
        return A
    if len(x) > _FEW_ROWS and _plainly_differ(image, mirrored):
        return None
    skew = A - A.conj().T
    entries, asymmetry = (M if isinstance(M, np.ndarray) else M.data for M in (A, skew))
    terms = entries.size / A.shape[0]
    allowed = max(_ROUNDINGS * terms**0.5 * EPS, _SINGLE_ROUNDINGS * precision)
    is_rounding = frobenius(asymmetry) <= allowed * frobenius(entries)
    # Entry by entry too, or a few huge ones would hide the asymmetry of all others.
    return A - skew / 2 if is_rounding and is_hermitian(A, _ENTRY_SLACK * allowed) else None


def _plainly_differ(image: Array, mirrored: Array) -> bool:
    """In norm, or in most rows."""
    differences = np.abs(image - mirrored)
    if frobenius(differences) > _PLAIN * frobenius(image):
        return True
    return bool(np.mean(differences > _PLAIN * np.abs(image)) > 0.5)


def _equals_adjoint(A: Array) -> bool:
    return bool(np.array_equal(A[0], A[:, 0].conj()) and ishermitian(A))
