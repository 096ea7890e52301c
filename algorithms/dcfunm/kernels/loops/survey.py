"""What one pass over a canonical CSR matrix shows."""

from typing import NamedTuple

import numpy as np

from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.loops.compiler import in_place


class Survey(NamedTuple):
    """It `is_hermitian` to the last bit. The `row_sizes` are sums of moduli."""

    is_hermitian: bool
    width: int
    diagonal: Array
    row_sizes: Array


def survey(A: Sparse) -> Survey:
    """Each of these alone would take NumPy as long as all do here."""
    diagonal, sizes = np.zeros(A.shape[0], A.dtype), np.empty(A.shape[0])
    pointers, columns = unsigned(A.indptr), unsigned(A.indices)
    values = np.ascontiguousarray(A.data)
    return Survey(
        *_look(pointers, columns, values, pointers.copy(), diagonal, sizes), diagonal, sizes
    )


def outgrows_every_band(A: Sparse, width: int) -> bool:
    """Whether some row reaches more others in k steps than a band of this width allows."""
    is_reached, queue = np.zeros(A.shape[0], bool), np.empty(A.shape[0], np.int64)
    return _outgrows(unsigned(A.indptr), unsigned(A.indices), width, is_reached, queue)


def unsigned(indices: Array) -> Array:
    """Such indices need no test for wrapping around."""
    return np.ascontiguousarray(indices).view(f"u{indices.itemsize}")


@in_place
def _look(
    pointers: Array, columns: Array, values: Array, mirrors: Array, diagonal: Array, sizes: Array
) -> tuple[bool, int]:
    """mirrors[j] moves along row j, as the rows above it meet column j."""
    is_hermitian, width = True, 0
    for i in range(len(sizes)):
        size, start, stop = 0.0, pointers[i], pointers[i + 1]
        is_hermitian = is_hermitian and (mirrors[i] == stop or columns[mirrors[i]] >= i)
        for k in range(start, stop):
            j, entry = columns[k], values[k]
            size += abs(entry)
            if j == i:
                diagonal[j] = entry
            if j >= i and is_hermitian:
                at = mirrors[j]
                mirrors[j] += 1
                is_stored = at < pointers[j + 1] and columns[at] == i
                is_hermitian = is_stored and values[at] == entry.conjugate()
        sizes[i] = size
        if start < stop:
            first, last = int(np.int64(columns[start])), int(np.int64(columns[np.int64(stop) - 1]))
            width = max(width, i - first, last - i)
    return is_hermitian, width


@in_place
def _outgrows(pointers: Array, columns: Array, width: int, is_reached: Array, queue: Array) -> bool:
    queue[0], first, count, steps = len(queue) // 2, 0, 1, 0
    is_reached[queue[0]] = True
    while first < count <= 2 * steps * width + 1:
        frontier, first, steps = queue[first:count], count, steps + 1
        for i in frontier:
            for k in range(pointers[i], pointers[i + 1]):
                if not is_reached[columns[k]]:
                    is_reached[columns[k]], queue[count] = True, columns[k]
                    count += 1
    return first < count
