"""Orthonormalising a new block against a basis."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from dcfunm.kernels.arrays import Array
from dcfunm.kernels.lapack import by_columns

# What is left of a new block below this fraction of its norm is rounding.
BREAKDOWN = 1e-13


def orthonormalise(block: Array, V: Array, breakdown: float = BREAKDOWN) -> Array:
    """The directions of the block that V lacks."""
    from dcfunm.kernels.loops import dense

    X = by_columns(block, np.result_type(block, V))
    return dense.orthonormalised(X, np.ascontiguousarray(V.T, X.dtype), breakdown).T


def extend_basis(storage: Array, used: int, blocks: Sequence[Array]) -> list[int]:
    """Orthonormalise the blocks in turn into the columns from `used` on; return their widths."""
    from dcfunm.kernels.loops import dense

    widths = np.array([block.shape[1] for block in blocks])
    X = np.empty((widths.sum(), len(storage)), storage.dtype)
    np.concatenate([block.T for block in blocks], out=X)
    dense.extend(storage.T, used, X, widths, kept := widths.copy(), BREAKDOWN)
    return cast(list[int], kept.tolist())


def inner(V: Array, block: Array) -> Array:
    """Vᴴ · block. NumPy would hold the GIL for it, since the result is small."""
    from dcfunm.kernels.loops import dense

    dtype = np.result_type(V, block)
    return dense.inner(np.ascontiguousarray(V.T, dtype), np.ascontiguousarray(block.T, dtype)).T
