"""Orthonormalising a new block against a basis."""

import numpy as np

from dcfunm.kernels.arrays import Array, adjoint, frobenius
from dcfunm.kernels.lapack import dominant_columns

# What is left of a new block below this fraction of its norm is rounding.
BREAKDOWN = 1e-13


def orthonormalise(block: Array, V: Array, breakdown: float = BREAKDOWN) -> Array:
    """Two passes of block Gram–Schmidt; the first decides the rank."""
    size = frobenius(block)
    if size == 0:
        return block[:, :0]
    rest = block - V @ inner(V, block)
    rest /= size
    Q = _range(rest, breakdown)
    Q -= V @ inner(V, Q)
    squares, W = np.linalg.eigh(inner(Q, Q))
    independent = squares > 0.25
    return Q @ (W[:, independent] / np.sqrt(squares[independent]))


def inner(V: Array, block: Array) -> Array:
    """Vᴴ · block, without a conjugated copy of V."""
    return (V.T @ block.conj()).conj()


def _range(block: Array, threshold: float) -> Array:
    """Nearly orthonormal columns that span the block within the threshold."""
    # The Gram matrix is fast, but resolves only half of the digits.
    squares, W = np.linalg.eigh(adjoint(block) @ block)
    resolved = squares > max(1e-12 * squares[-1], threshold**2)
    if resolved.all() or frobenius(block @ W[:, ~resolved]) <= threshold:
        return block @ (W[:, resolved] / np.sqrt(squares[resolved]))
    return dominant_columns(block, threshold)
