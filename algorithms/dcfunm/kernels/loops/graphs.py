"""Gathering neighbourhoods and submatrices of a sparse matrix."""

import numpy as np

from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import compiled


@compiled
def with_neighbours(pointers: Array, links: Array, rows: Array) -> tuple[Array, Array]:
    """The rows and their neighbours in order, and the places of those with a link beyond them."""
    inside = np.zeros(len(pointers) - 1, np.bool_)
    for i in rows:
        inside[i] = True
        for k in range(pointers[i], pointers[i + 1]):
            inside[links[k]] = True
    wider, rim = np.empty(len(inside), np.int64), np.empty(len(inside), np.int64)
    count = on_rim = 0
    for i in range(len(inside)):
        if inside[i]:
            for k in range(pointers[i], pointers[i + 1]):
                if not inside[links[k]]:
                    rim[on_rim], on_rim = count, on_rim + 1
                    break
            wider[count], count = i, count + 1
    return wider[:count].copy(), rim[:on_rim].copy()


@compiled
def submatrix(
    pointers: Array, columns: Array, values: Array, rows: Array
) -> tuple[Array, Array, Array]:
    """The values, columns and pointers of A[rows, rows], for sorted rows."""
    first, total = rows[0], 0
    places = np.full(rows[-1] + 1 - first, -1)
    for k in range(len(rows)):
        places[rows[k] - first] = k
        total += pointers[rows[k] + 1] - pointers[rows[k]]
    kept, indices = np.empty(total, values.dtype), np.empty(total, columns.dtype)
    starts, count = np.zeros(len(rows) + 1, columns.dtype), 0
    for i in range(len(rows)):
        for k in range(pointers[rows[i]], pointers[rows[i] + 1]):
            if first <= columns[k] <= rows[-1] and places[columns[k] - first] >= 0:
                kept[count], indices[count] = values[k], places[columns[k] - first]
                count += 1
        starts[i + 1] = count
    return kept[:count], indices[:count], starts
