"""Neighbourhoods and submatrices of a sparse matrix, and walks on its graph."""

import numpy as np

from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import compiled, in_order, in_place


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


@compiled
def spread(
    pointers: Array, links: Array, values: Array, number: Array, order: Array, inner: int, X: Array
) -> Array:
    """A X on the vertices in `order`, which gains the neighbours of those from `inner` on."""
    size = len(X)
    for vertex in order[inner : len(X)]:
        for other in links[pointers[vertex] : pointers[vertex + 1]]:
            if number[other] < 0:
                number[other], order[size], size = size, other, size + 1
    Y = np.empty((size, X.shape[1]), X.dtype)
    for i in range(size):
        row = Y[i]
        row[:] = 0
        for k in range(pointers[order[i]], pointers[order[i] + 1]):
            if 0 <= number[links[k]] < len(X):
                weight, source = values[k], X[number[links[k]]]
                for j in range(len(row)):
                    row[j] += weight * source[j]
    return Y


@compiled
def add_moments(
    X: Array, Y: Array, ratio: float, units: Array, totals: Array
) -> tuple[Array, Array]:
    """Add exp(unit) · (ratio · xᵀy + yᵀy) to exp(total) for each column; return log yᵀy and yᵀy."""
    odd, squares, logs = np.zeros(len(units)), np.zeros(len(units)), np.empty(len(units))
    for i in range(len(Y)):
        x, y, weight = X[min(i, len(X) - 1)], Y[i], 1.0 if i < len(X) else 0.0
        for j in range(len(y)):
            odd[j] += weight * x[j] * y[j]
            squares[j] += y[j] * y[j]
    for j in range(len(units)):
        both = units[j] + np.log(ratio * max(odd[j], 0.0) + squares[j])
        totals[j], logs[j] = np.logaddexp(totals[j], both), np.log(squares[j])
    return logs, squares


@in_place
def multiply_rows(pointers: Array, columns: Array, values: Array, X: Array, Y: Array) -> None:
    """Each row of Y becomes A times that row of X. Four share a pass over A."""
    for k in range(0, len(X), 4):
        # A last pass with fewer takes one of them several times.
        b, c, d = min(k + 1, len(X) - 1), min(k + 2, len(X) - 1), min(k + 3, len(X) - 1)
        w, x, y, z = X[k], X[b], X[c], X[d]
        for i in range(len(pointers) - 1):
            first, last = np.uint64(pointers[i]), np.uint64(pointers[i + 1])
            Y[k, i], Y[b, i], Y[c, i], Y[d, i] = _four_sums(
                columns, values, first, last, w, x, y, z
            )


@in_order
def _four_sums(
    columns: Array,
    values: Array,
    first: np.uint64,
    last: np.uint64,
    w: Array,
    x: Array,
    y: Array,
    z: Array,
) -> tuple[complex, complex, complex, complex]:
    a = b = c = d = w.dtype.type(0)
    for entry in range(first, last):
        j, value = np.uint64(columns[entry]), values[entry]
        a += value * w[j]
        b += value * x[j]
        c += value * y[j]
        d += value * z[j]
    return a, b, c, d
