"""Banded matrices: LAPACK's solvers, Chebyshev series and sums of diagonal blocks."""

import numpy as np

from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import (
    IDENTITY,
    LOWER,
    PLAIN,
    compiled,
    gbtrf,
    gbtrs,
    gttrf,
    gttrs,
    helper,
    pbtrf,
    stedc,
)

# So many solves overlap their waits for the row before, and still fit in the cache.
_TOGETHER = 4


@compiled
def factor(
    pointers: Array, columns: Array, values: Array, shift: complex, b: int, definite: bool
) -> tuple[Array, Array, bool]:
    """The LU of A − shift·I with its row exchanges, and whether it exists.

    If `definite`, Cholesky's factor instead, with the length of each column up to its last nonzero.
    """
    n, top, info = len(pointers) - 1, 0 if definite else 2 * b, np.empty(1, np.int32)
    band, rows = np.zeros((n, top + b + 1), values.dtype), np.empty(n, np.int32)
    for i in range(n):
        for k in range(pointers[i], pointers[i + 1]):
            if top + i >= columns[k]:
                band[columns[k], top + i - columns[k]] = values[k]
        band[i, top] -= shift
    if definite:
        pbtrf(LOWER, n, b, band, b + 1, info)
        for i in range(n):
            rows[i] = min(b + 1, n - i)
            while rows[i] > 1 and band[i, rows[i] - 1] == 0:
                rows[i] -= 1
    else:
        gbtrf(n, n, b, b, band, 3 * b + 1, rows, info)
    return band, rows, info[0] == 0


@compiled
def solve_by_lu(band: Array, exchanges: Array, B: Array) -> Array:
    """The solutions, as rows, for the rows of B."""
    (n, height), X, info = band.shape, _converted(B, band), np.empty(1, np.int32)
    gbtrs(PLAIN, n, height // 3, height // 3, len(X), band, height, exchanges, X, n, info)
    return X


@compiled
def solve_by_cholesky(band: Array, lengths: Array, B: Array) -> Array:
    """The same. LAPACK would take a vector at a time, and multiply the zeros of a ragged band."""
    X = _converted(B, band)
    for first in range(0, len(X), _TOGETHER):
        vectors = range(first, min(first + _TOGETHER, len(X)))
        for i in range(len(band)):
            column, length, inverse = band[i], np.uint64(lengths[i]), 1 / band[i, 0].real
            for k in vectors:
                x = X[k, i:]
                x[0] = entry = x[0] * inverse
                for j in range(np.uint64(1), length):
                    x[j] -= column[j] * entry
        for i in range(len(band) - 1, -1, -1):
            column, length, inverse = band[i], np.uint64(lengths[i]), 1 / band[i, 0].real
            for k in vectors:
                x = X[k, i:]
                entry = x[0]
                for j in range(np.uint64(1), length):
                    entry -= column[j].conjugate() * x[j]
                x[0] = entry * inverse
    return X


@compiled
def factor_tridiagonal(
    pointers: Array,
    columns: Array,
    values: Array,
    shift: complex,
    diagonals: Array,
    exchanges: Array,
) -> bool:
    """The routines for any band would call BLAS for each row. The fourth diagonal is for fill."""
    n, info = len(exchanges), np.empty(1, np.int32)
    below, main, above, fill = diagonals[0], diagonals[1], diagonals[2], diagonals[3]
    for i in range(n):
        below[i - 1], main[i], above[i] = 0, 0, 0
        for k in range(pointers[i], pointers[i + 1]):
            diagonals[1 + columns[k] - i, min(i, columns[k])] += values[k]
        main[i] -= shift
    gttrf(n, below, main, above, fill, exchanges, info)
    return info[0] == 0


@compiled
def solve_tridiagonal(diagonals: Array, exchanges: Array, B: Array) -> Array:
    """The solutions, as rows, for the rows of B."""
    n, X, info = len(exchanges), _converted(B, diagonals), np.empty(1, np.int32)
    below, main, above, fill = diagonals[0], diagonals[1], diagonals[2], diagonals[3]
    gttrs(PLAIN, n, len(X), below, main, above, fill, exchanges, X, n, info)
    return X


@helper
def _converted(B: Array, like: Array) -> Array:
    X = np.empty(B.shape, like.dtype)
    for k in range(len(B)):
        for i in range(np.uint64(B.shape[1])):
            X[k, i] = B[k, i]
    return X


@compiled
def tridiagonal_eigenpairs(diagonal: Array, beside: Array) -> tuple[Array, bool]:
    """The eigenvectors as rows, and whether they converged. The eigenvalues replace `diagonal`."""
    n, info = len(diagonal), np.empty(1, np.int32)
    Q, work, whole = np.empty((n, n)), np.empty(n * n + 4 * n + 1), np.empty(5 * n + 3, np.int32)
    stedc(IDENTITY, n, diagonal, beside, Q, n, work, len(work), work, 0, whole, len(whole), info)
    return Q, info[0] == 0


@compiled
def clenshaw(twice: Array, coefficients: Array, first: int, pointers: Array, result: Array) -> None:
    """Rows of Σ cₖ Tₖ(A) from `first` on, as CSR values; with no `pointers`, only their diagonal.

    twice[b + i − j, half + j] holds 2A[i, j]. A row needs only the same row of each Tₖ, and each
    step is only as wide as its degree makes it.
    """
    b, degree = len(twice) // 2, len(coefficients) - 1
    half = b * degree
    count = len(pointers) - 1 if len(pointers) else len(result)
    newer = np.zeros((2 * (half + b) + 1, count), result.dtype)
    older = np.zeros_like(newer)
    for step in range(degree + 1):
        weight = 0.5 if step == degree else 1.0
        for d in range(half - step * b, half + step * b + 1):
            target = older[b + d]
            for e in range(2 * b + 1):
                source, factors, sign = newer[d + e], twice[e, first + d :], 1.0 if e else -1.0
                for i in range(count):
                    target[i] = sign * target[i] + weight * source[i] * factors[i]
        for i in range(count):
            older[b + half, i] += coefficients[degree - step]
        newer, older = older, newer
    for i in range(count):
        if len(pointers):
            skipped = max(0, half - first - i)
            for k in range(pointers[i + 1] - pointers[i]):
                result[pointers[i] + k] = newer[b + skipped + k, i]
        else:
            result[i] = newer[b + half, i]


@compiled
def add_blocks(entries: Array, column_zero: Array, starts: Array, stack: Array) -> None:
    """Add diagonal blocks to a matrix whose entry (i, j) is entries[column_zero[i] + j]."""
    for k in range(len(stack)):
        for i in range(stack.shape[1]):
            source, target = stack[k, i], entries[column_zero[starts[k] + i] + starts[k] :]
            for j in range(len(source)):
                target[j] += source[j]
