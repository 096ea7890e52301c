"""Banded matrices: tridiagonal eigenpairs, polynomials and sums of diagonal blocks."""

import numpy as np

from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import (
    IDENTITY,
    compiled,
    stedc,
)


@compiled
def tridiagonal_eigenpairs(diagonal: Array, off_diagonal: Array) -> tuple[Array, bool]:
    """The eigenvectors as rows, and whether they converged. The eigenvalues replace `diagonal`."""
    n = len(diagonal)
    Q = np.empty((n, n))
    work = np.empty(n * n + 4 * n + 1)
    iwork = np.empty(5 * n + 3, np.int32)
    info = np.empty(1, np.int32)
    lwork, liwork = len(work), len(iwork)
    stedc(IDENTITY, n, diagonal, off_diagonal, Q, n, work, lwork, work, 0, iwork, liwork, info)
    return Q, info[0] == 0


@compiled
def clenshaw(
    Z: Array, q: float, coefficients: Array, first: int, pointers: Array, result: Array
) -> None:
    """Rows of B₀ from `first` on, as CSR values; with no `pointers`, only their diagonal.

    Clenshaw's recurrence is Bₖ = cₖ I + Bₖ₊₁ Z − q Bₖ₊₂, with Z / 2 in place of Z for k = 0. A row
    of Bₖ needs only the same row of the others. They are stored by diagonals, and each step covers
    only those that its degree reaches. Entry (i, j) of Z is given at [b + i − j, half + j], where Z
    has the bandwidth b and the result the bandwidth `half`.
    """
    b = len(Z) // 2
    degree = len(coefficients) - 1
    half = b * degree
    count = len(pointers) - 1 if len(pointers) else len(result)
    newer = np.zeros((2 * (half + b) + 1, count), result.dtype)
    older = np.zeros_like(newer)
    for step in range(degree + 1):
        weight = 0.5 if step == degree else 1.0
        for d in range(half - step * b, half + step * b + 1):
            target = older[b + d]
            for e in range(2 * b + 1):
                source, factors = newer[d + e], Z[e, first + d :]
                kept = -q if e == 0 else 1.0  # the first pass also scales Bₖ₊₂
                for i in range(count):
                    target[i] = kept * target[i] + weight * source[i] * factors[i]
        for i in range(count):
            older[b + half, i] += coefficients[degree - step]
        newer, older = older, newer
    for i in range(count):
        if len(pointers):
            skipped = max(0, half - first - i)  # diagonals that begin left of column 0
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
