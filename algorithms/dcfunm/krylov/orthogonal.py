"""Orthonormalising new blocks against a basis."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from dcfunm.kernels.arrays import EPS, Array
from dcfunm.kernels.lapack import by_columns
from dcfunm.runtime.parallel import fork_map

# What is left of a new block below this fraction of its norm is rounding.
BREAKDOWN = 1e-13
# So many vectors share a pass over the basis. A wider block is left to matrix products.
_PANEL = 24
# A Lanczos block may lose orthogonality up to this share of what is negligible.
_LOSS = 0.01
# A product with a basis is shared out in strips, each with at least so many rows and entries.
_STRIP_ROWS, _STRIP_ENTRIES = 2048, 2**17
_LEAST_STRIPS, _MOST_STRIPS = 4, 8


def extend_basis(storage: Array, used: int, blocks: Sequence[Array]) -> list[int]:
    """Orthonormalise the blocks in turn into the columns from `used` on; return their widths."""
    kept: list[int] = []
    for panel in _panels(blocks):
        first, widths = used + sum(kept), np.array([block.shape[1] for block in panel])
        V, X = storage.T[:first], storage.T[first : first + widths.sum()]
        np.concatenate([block.T for block in panel], out=X)
        if len(X) > _PANEL:
            Q = _by_gram_matrix(X, V, BREAKDOWN)
            X[: len(Q)], widths[0] = Q, len(Q)
        else:
            _by_sweeps(X, widths, V)
        kept += widths.tolist()
    return kept


def next_lanczos_block(image: Array, older: Array, newer: Array, breakdown: float) -> Array:
    """The directions of the image that the last two blocks lack."""
    from dcfunm.kernels.loops.gram_schmidt import by_sweeps

    X = by_columns(image)
    if len(X) > _PANEL:
        both = np.empty((older.shape[1] + newer.shape[1], len(image)), X.dtype)
        return _by_gram_matrix(X, np.concatenate([older.T, newer.T], out=both), breakdown).T
    V, W = (np.ascontiguousarray(block.T, X.dtype) for block in (older, newer))
    widths = np.array([len(X)])
    by_sweeps(X, widths, V, W, breakdown, EPS / (_LOSS * breakdown))
    return X[: widths[0]].T


def inner(V: Array, block: Array) -> Array:
    """Vᴴ · block. NumPy would hold the GIL for it, since the result is small."""
    from dcfunm.kernels.loops import dense

    dtype = np.result_type(V, block)
    V, X = np.ascontiguousarray(V.T, dtype), np.ascontiguousarray(block.T, dtype)
    strips = _strips(V, X)
    return (_overlaps(V, X, strips) if strips else dense.inner(V, X)).T


def _panels(blocks: Sequence[Array]) -> Iterator[Sequence[Array]]:
    first = width = 0
    for k, block in enumerate(blocks):
        if k > first and width + block.shape[1] > _PANEL:
            yield blocks[first:k]
            first, width = k, 0
        width += block.shape[1]
    yield blocks[first:]


def _by_sweeps(X: Array, widths: Array, V: Array) -> None:
    """At least two, on rows. The products with a large basis are shared out."""
    from dcfunm.kernels.loops.gram_schmidt import SETTLED, by_sweeps, subtract, sweep, weigh

    nothing, enough = V[:0], np.inf
    if not (strips := _strips(V, X)):
        by_sweeps(X, widths, V, nothing, BREAKDOWN, enough)
        return
    weights = weigh(X, widths)
    while len(X := X[: widths.sum()]):
        fork_map(partial(subtract, V, X, _overlaps(V, X, strips)), strips[:-1], strips[1:])
        if sweep(X, widths, weights, nothing, nothing, BREAKDOWN) >= enough:
            return
        enough = SETTLED


def _by_gram_matrix(X: Array, V: Array, breakdown: float) -> Array:
    from dcfunm.kernels.loops.gram_schmidt import orthonormalised

    return orthonormalised(X, V, breakdown)


def _strips(V: Array, X: Array) -> list[int]:
    """Their bounds; none for a small product. Sizes decide, so no sum depends on the workers."""
    rows = V.shape[1]
    count = min(rows // _STRIP_ROWS, V.size // _STRIP_ENTRIES, _MOST_STRIPS) if len(X) else 0
    return [rows * k // count for k in range(count + 1)] if count >= _LEAST_STRIPS else []


def _overlaps(V: Array, X: Array, strips: Sequence[int]) -> Array:
    from dcfunm.kernels.loops.gram_schmidt import overlaps

    shares = np.empty((len(strips) - 1, len(X), len(V)), X.dtype)
    fork_map(partial(overlaps, V, X), shares, strips[:-1], strips[1:])
    return np.asarray(shares.sum(axis=0))
