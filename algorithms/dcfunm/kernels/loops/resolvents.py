"""Block tridiagonal elimination of a Hermitian n×n array, in blocks of t rows.

All arrays are flat and stored by rows, so BLAS gets each product's factors in the other order. Rows
k to k + t of `inverses` hold the inverse of a Schur complement, and those of `gains` minus its
product with the block beside.
"""

import numpy as np

from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import (
    ADJOINT,
    LEFT,
    LOWER,
    PLAIN,
    TRANSPOSED,
    compiled,
    gemm,
    in_place,
    inlined,
    ormtr,
    sytrd,
)

# Enough work space for the blocked routines of LAPACK, for each row and each right-hand side.
_WORK = 128


@in_place
def eliminate(A: Array, n: int, t: int, poles: Array, inverses: Array, gains: Array) -> None:
    """The last two have a row for each pole."""
    for p in range(len(poles)):
        for k in range(0, n, t):
            own, S, G = min(t, n - k), inverses[p, k * t :], gains[p, k * t :]
            for i in range(own):
                for j in range(own):
                    S[i * t + j] = A[(k + i) * n + k + j] - (poles[p] if i == j else 0.0)
            if k:
                before, left = gains[p, (k - t) * t :], A[k * n + k - t :]
                gemm(PLAIN, PLAIN, own, own, t, 1.0, before, t, left, n, 1.0, S, t)
            _invert(S, own, t)
            if k + t < n:
                beside = min(t, n - k - t)
                gemm(PLAIN, PLAIN, beside, t, t, -1.0, A[k * n + k + t :], n, S, t, 0.0, G, t)


@in_place
def solve(n: int, t: int, inverses: Array, gains: Array, B: Array, X: Array) -> None:
    """Each row of B has the right-hand sides for one pole, and is overwritten."""
    m = B.shape[1] // n
    for p in range(len(B)):
        for k in range(0, n, t):
            own, beside, given = min(t, n - k), min(t, n - k - t), B[p, k * m :]
            S, G = inverses[p, k * t :], gains[p, k * t :]
            gemm(PLAIN, PLAIN, m, own, own, 1.0, given, m, S, t, 0.0, X[p, k * m :], m)
            if beside > 0:
                gemm(PLAIN, ADJOINT, m, beside, t, 1.0, given, m, G, t, 1.0, given[t * m :], m)
        for k in range((n - 1) // t * t - t, -1, -t):
            G, x = gains[p, k * t :], X[p, k * m :]
            gemm(PLAIN, PLAIN, m, t, min(t, n - k - t), 1.0, x[t * m :], m, G, t, 1.0, x, m)


@in_place
def add_up(
    n: int, t: int, inverses: Array, gains: Array, weights: Array, rows: Array, total: Array
) -> None:
    """The two `rows` take turns to hold a block row of a resolvent, from the diagonal on."""
    for p in range(len(weights)):
        for k in range((n - 1) // t * t, -1, -t):
            own, beside, G = min(t, n - k), min(t, n - k - t), gains[p, k * t :]
            row, below = rows[k // t % 2, k:], rows[1 - k // t % 2, k + own :]
            for i in range(own):
                for j in range(np.uint64(own)):
                    row[np.uint64(i * n) + j] = inverses[p, np.uint64((k + i) * t) + j]
            if beside > 0:
                gemm(PLAIN, PLAIN, n - k - t, t, beside, 1.0, below, n, G, t, 0.0, row[t:], n)
                gemm(ADJOINT, PLAIN, t, t, beside, 1.0, row[t:], n, G, t, 1.0, row, n)
            for i in range(own):
                for j in range(np.uint64(n - k)):
                    total[np.uint64((k + i) * n + k) + j] += weights[p] * row[np.uint64(i * n) + j]
    for i in range(n):
        for j in range(i):
            total[np.uint64(i * n + j)] = total[np.uint64(j * n + i)].conjugate()


@compiled
def shifted_solutions(G: Array, B: Array, poles: Array) -> Array:
    """(G − pole)⁻¹ B for each pole and a full G. All hold their transposes; G and B are lost."""
    (k, n), info = B.shape, np.empty(1, np.int32)
    X, work = np.empty((len(poles), k, n), B.dtype), np.empty(_WORK * (n + k * len(poles)), B.dtype)
    diagonal, beside, gains, tau = np.empty(n), np.zeros(n), np.empty(n), np.empty(n, B.dtype)
    sytrd(LOWER, n, G, n, diagonal, beside, tau, work, len(work), info)
    inverse = ADJOINT if np.iscomplexobj(B) else TRANSPOSED
    ormtr(LEFT, LOWER, inverse, n, k, G, n, tau, B, n, work, len(work), info)
    for p in range(len(poles)):
        for i in range(n):
            fill = beside[i - 1] * gains[i - 1] if i else 0.0
            inverse_pivot = 1 / (diagonal[i] - poles[p] - fill)
            gains[i] = beside[i] * inverse_pivot
            for j in range(k):
                known = beside[i - 1] * X[p, j, i - 1] if i else 0.0
                X[p, j, i] = (B[j, i] - known) * inverse_pivot
        for i in range(n - 2, -1, -1):
            for j in range(k):
                X[p, j, i] -= gains[i] * X[p, j, i + 1]
    ormtr(LEFT, LOWER, PLAIN, n, k * len(poles), G, n, tau, X, n, work, len(work), info)
    return X


@inlined
def _invert(S: Array, size: int, t: int) -> None:
    """By Gauss and Jordan. A definite matrix needs no exchanges."""
    for k in range(size):
        inverse, pivots = 1 / S[k * (t + 1)], np.uint64(k * t)
        S[k * (t + 1)] = 1
        for j in range(np.uint64(size)):
            S[pivots + j] *= inverse
        for i in range(size):
            if i != k:
                multiple, S[i * t + k] = S[i * t + k], 0
                for j in range(np.uint64(size)):
                    S[np.uint64(i * t) + j] -= multiple * S[pivots + j]
