"""Adding up the blocks of a splitting, straight into the arrays of the result."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import empty_profile
from dcfunm.methods.splitting.stacks import Blocks


def sum_matrix(terms: Sequence[Blocks], n: int) -> Sparse:
    """The sum as a CSR matrix. Each block covers the diagonal, so each row is one interval."""
    terms = [term for term in terms if len(term.starts)]
    starts = np.concatenate([term.starts for term in terms])
    stops = np.concatenate([term.starts + term.values.shape[1] for term in terms])
    first, last = np.full(n, n), np.zeros(n, int)
    np.minimum.at(first, stops - 1, starts)
    np.maximum.at(last, starts, stops)
    first, last = np.minimum.accumulate(first[::-1])[::-1], np.maximum.accumulate(last)
    result = empty_profile(first, last, _common_type(terms))
    column_zero = result.indptr[:-1] - first
    for own, values in _disjoint(terms):
        size = values.shape[1]
        places = column_zero[own[:, None] + np.arange(size)] + own[:, None]
        sliding_window_view(result.data, size, writeable=True)[places] += values
    return result


def sum_diagonal(terms: Sequence[Blocks], n: int) -> Array:
    """The diagonal of the sum."""
    result = np.zeros(n, _common_type(terms))
    for term in terms:
        diagonals = term.diagonals()
        np.add.at(result, term.starts[:, None] + np.arange(diagonals.shape[1]), diagonals)
    return result


def _disjoint(terms: Sequence[Blocks]) -> Iterator[Blocks]:
    """Stacks whose blocks do not overlap, since indexed `+=` would count an overlap once."""
    for starts, values in terms:
        stride = -(-values.shape[1] // np.diff(starts).min(initial=values.shape[1]))
        for offset in range(min(stride, len(starts))):
            yield Blocks(starts[offset::stride], values[offset::stride])


def _common_type(terms: Sequence[Blocks]) -> np.dtype[Any]:
    return np.result_type(*{term.values.dtype for term in terms})
