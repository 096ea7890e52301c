"""A matrix that is Hermitian to rounding is Hermitian."""

import numpy as np

from dcfunm.kernels.arrays import EPS, Array, Sparse, frobenius

# Each entry of a product such as Q Λ Q⁻¹ gathers this many roundings, times √(its terms).
_ROUNDINGS = 16
# In single precision that much could be meant, so only this many roundings are forgiven.
_SINGLE_ROUNDINGS = 8
# A single row may be this many times less symmetric than the whole.
_ROW_SLACK = 100


def hermitian_part(A: Array | Sparse, precision: float = EPS) -> Array | Sparse | None:
    """A if it is Hermitian, (A + Aᴴ) / 2 if it is so to its precision, and else None."""
    skew = A - A.conj().T
    entries, asymmetry = (M if isinstance(M, np.ndarray) else M.data for M in (A, skew))
    if not asymmetry.any():
        return A
    terms = entries.size / A.shape[0]
    allowed = max(_ROUNDINGS * terms**0.5 * EPS, _SINGLE_ROUNDINGS * precision)
    # Row by row, or a few huge entries would hide the asymmetry of all others.
    sizes, misses = (np.asarray(abs(M).sum(axis=1)) for M in (A, skew))
    is_rounding = frobenius(asymmetry) <= allowed * frobenius(entries)
    return (
        A - skew / 2
        if is_rounding and (misses <= _ROW_SLACK * allowed * sizes + EPS * sizes.max()).all()
        else None
    )
