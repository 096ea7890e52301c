"""Orthonormalising a new block against a basis."""

from collections.abc import Sequence

import numpy as np

from dcfunm.kernels.arrays import Array, adjoint, consecutive, frobenius
from dcfunm.kernels.lapack import dominant_columns

# What is left of a new block below this fraction of its norm is rounding.
BREAKDOWN = 1e-13


def orthonormalise(block: Array, V: Array, breakdown: float = BREAKDOWN) -> Array:
    """Two passes of block Gram–Schmidt; the first decides the rank."""
    size = frobenius(block)
    if size == 0:
        return block[:, :0]
    rest = block - V @ inner(V, block)
    if block.shape[1] == 1:  # the same steps, without the overhead of two eigenproblems
        length = frobenius(rest)
        rest -= V @ inner(V, rest)
        kept = frobenius(rest)
        return rest / kept if kept > length / 2 > breakdown * size / 2 else rest[:, :0]
    rest /= size
    Q = _range(rest, breakdown)
    Q -= V @ inner(V, Q)
    squares, W = np.linalg.eigh(inner(Q, Q))
    independent = squares > 0.25
    return Q @ (W[:, independent] / np.sqrt(squares[independent]))


def extend_basis(storage: Array, used: int, blocks: Sequence[Array]) -> list[int]:
    """Orthonormalise the blocks in turn into the columns from `used` on; return their widths."""
    V = storage[:, :used]
    if len(blocks) > 1 and used:
        # Reading V is what takes the time, so all blocks share each pass over it.
        rest = np.hstack([block / (frobenius(block) or 1.0) for block in blocks])
        rest -= V @ inner(V, rest)
        parts = [rest[:, own] for own in consecutive(block.shape[1] for block in blocks)]
        floors = [BREAKDOWN / (frobenius(part) or 1.0) for part in parts]
        widths = _in_turn(storage[:, used:], 0, parts, floors)
        Q = storage[:, used : used + sum(widths)]
        Q -= V @ inner(V, Q)
        squares, W = np.linalg.eigh(inner(Q, Q))
        if (squares > 0.25).all():
            Q[...] = Q @ (W / np.sqrt(squares) @ adjoint(W))
            return widths
    return _in_turn(storage, used, blocks, [BREAKDOWN] * len(blocks))


def _in_turn(
    storage: Array, used: int, blocks: Sequence[Array], floors: Sequence[float]
) -> list[int]:
    widths = []
    for block, floor in zip(blocks, floors, strict=True):
        Q = orthonormalise(block, storage[:, :used], floor)
        storage[:, used : used + Q.shape[1]] = Q
        used += Q.shape[1]
        widths.append(Q.shape[1])
    return widths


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
