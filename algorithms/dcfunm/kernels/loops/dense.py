"""Factorisations of small matrices, and Gram–Schmidt on top of them, each in one call.

The arguments are C-ordered arrays that hold the transposes, so row j of each is column j.
"""

import numpy as np

from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import (
    ADJOINT,
    LEFT,
    LOWER,
    PLAIN,
    TRANSPOSED,
    VECTORS,
    compiled,
    gemm,
    gemqrt,
    geqrt,
    helper,
    inlined,
    larfg,
    orgqr,
    syevd,
    trtri,
    trtrs,
)

_BLOCK = 32
# A Gram matrix resolves the squares of singular values down to this share of the largest.
_RESOLVED = 1e-12
# A unit vector that keeps less than half of its length in a second pass was dependent.
_INDEPENDENT = 0.25


@compiled
def reflectors(A: Array) -> tuple[Array, Array]:
    """Overwrite A with the reflectors of its QR factorisation; return their block factors and R."""
    n, m = A.shape
    k, info = min(m, n), np.empty(1, np.int32)
    block = min(k, _BLOCK if k > 4 * _BLOCK else _BLOCK // 2)
    T, R = np.empty((k, block), A.dtype), np.zeros((n, k), A.dtype)
    geqrt(m, n, block, A, m, T, block, np.empty(block * n, A.dtype), info)
    for j in range(n):
        for i in range(min(j + 1, k)):
            R[j, i] = A[j, i]
    return T, R


@compiled
def reflect(V: Array, T: Array, X: Array, inverse: bool) -> None:
    """Overwrite X with Q X, or with Qᴴ X."""
    (k, block), (n, m), info = T.shape, X.shape, np.empty(1, np.int32)
    how = (ADJOINT if np.iscomplexobj(X) else TRANSPOSED) if inverse else PLAIN
    gemqrt(LEFT, how, m, n, k, block, V, m, T, block, X, m, np.empty(block * n, X.dtype), info)


@compiled
def householder(A: Array, columns: int) -> tuple[Array, Array]:
    """That many columns of Q, and R. A is overwritten."""
    T, R = reflectors(A)
    (k, block), m, info = T.shape, A.shape[1], np.empty(1, np.int32)
    Q, work = np.zeros((columns, m), A.dtype), np.empty(block * m, A.dtype)
    for j in range(columns):
        Q[j, j] = 1
    # From the last reflectors to the first, each block of them changes only a trailing corner of I.
    for j in range((k - 1) // block * block, -1, -block):
        b, V, C = min(block, k - j), A.reshape(-1)[j * m + j :], Q.reshape(-1)[j * m + j :]
        gemqrt(LEFT, PLAIN, m - j, columns - j, b, b, V, m, T[j], block, C, m, work, info)
    return Q, R


@compiled
def dominant(A: Array, threshold: float) -> Array:
    """An orthonormal Q with ‖A − Q Qᴴ A‖_F ≤ threshold. A is overwritten.

    Householder's QR with column pivoting. Unlike LAPACK's, it stops as soon as it may.
    """
    (n, m), size = A.shape, _normalise(A)
    squares, tau, info = np.empty(n), np.empty(n, A.dtype), np.empty(1, np.int32)
    for j in range(n):
        squares[j] = _overlap(A[j], A[j], 0).real
    rank = 0
    while rank < min(m, n):
        total, strongest = 0.0, rank
        for j in range(rank, n):
            total, strongest = (
                total + squares[j],
                j if squares[j] > squares[strongest] else strongest,
            )
        if size == 0 or size * total**0.5 <= threshold:
            break
        v, other = A[rank], A[strongest]
        for i in range(np.uint64(m)):
            v[i], other[i] = other[i], v[i]
        larfg(m - rank, v[rank:], v[rank + 1 :], 1, tau[rank:])
        v[rank] = 1
        for j in range(rank + 1, n):
            weight = tau[rank].conjugate() * _overlap(v, A[j], rank)
            squares[j] = _reflected(A[j], v, weight, rank + 1)
        rank += 1
    work = np.empty((rank + 1) * _BLOCK, A.dtype)
    orgqr(m, rank, rank, A, m, tau, work, len(work), info)
    return A[:rank].copy()


@inlined
def _overlap(v: Array, x: Array, first: int) -> complex:
    total: complex = v.dtype.type(0)
    for i in range(np.uint64(first), np.uint64(len(x))):
        total += v[i].conjugate() * x[i]
    return total


@inlined
def _reflected(x: Array, v: Array, weight: complex, first: int) -> float:
    """Subtract a multiple of v from x[first:], and return the squared norm of that."""
    square = 0.0
    for i in range(np.uint64(first), np.uint64(len(x))):
        x[i] = entry = x[i] - weight * v[i]
        square += entry.real * entry.real + entry.imag * entry.imag
    return square


@compiled
def eigenpairs(A: Array, vectors: bool) -> tuple[Array, bool]:
    """The eigenvalues of a Hermitian matrix, and whether they converged. The vectors replace A."""
    n, info = len(A), np.empty(1, np.int32)
    size = 2 * n * (n * vectors + _BLOCK + 3) + 1
    values, work, real = np.empty(n), np.empty(size, A.dtype), np.empty(size)
    whole = np.empty(5 * n + 3, np.int32)
    job = VECTORS if vectors else PLAIN
    syevd(job, LOWER, n, A, max(n, 1), values, work, size, real, size, whole, len(whole), info)
    return values, info[0] == 0


@compiled
def solve_lower(L: Array, X: Array) -> None:
    """Overwrite X with L⁻¹ X."""
    trtrs(LOWER, PLAIN, PLAIN, len(L), len(X), L, len(L), X, len(L), np.empty(1, np.int32))


@compiled
def invert_lower(L: Array) -> None:
    """Overwrite L with L⁻¹."""
    trtri(LOWER, PLAIN, len(L), L, len(L), np.empty(1, np.int32))


@compiled
def rough_norm(A: Array) -> float:
    """A lower bound on ‖A‖₂: what A does to the direction of its strongest row."""
    peak, strongest = 0.0, 0
    for i in range(len(A)):
        total = 0.0
        for j in range(A.shape[1]):
            total += abs(A[i, j].real) + abs(A[i, j].imag)
        if total > peak:
            peak, strongest = total, i
    if peak == 0:
        return 0.0
    direction = A[strongest : strongest + 1].copy()
    _normalise(direction)
    return _normalise(inner(A, direction))


@compiled
def inner(V: Array, X: Array) -> Array:
    """Vᴴ X."""
    G, rows = np.zeros((len(X), len(V)), X.dtype), X.shape[1]
    if G.size and rows:
        gemm(ADJOINT, PLAIN, len(V), len(X), rows, 1.0, V, rows, X, rows, 0.0, G, len(V))
    return G


@compiled
def orthonormalised(X: Array, V: Array, breakdown: float) -> Array:
    """Two passes of block Gram–Schmidt against V; the first decides the rank. X is overwritten."""
    if _normalise(X) == 0:
        return X[:0]
    _project_out(X, V)
    W = inner(X, X)
    squares = eigenpairs(W, True)[0]
    weak = _count_up_to(max(_RESOLVED * squares[-1], breakdown * breakdown), squares)
    # The Gram matrix is fast, but resolves only half of the digits.
    if weak == 0 or _normalise(_times(X, W[:weak])) <= breakdown:
        Q = _times(X, _scaled(W, squares, weak))
    else:
        Q = dominant(X, breakdown)
    _project_out(Q, V)
    W = inner(Q, Q)
    squares = eigenpairs(W, True)[0]
    return _times(Q, _scaled(W, squares, _count_up_to(_INDEPENDENT, squares)))


@compiled
def extend(
    storage: Array, used: int, X: Array, widths: Array, kept: Array, breakdown: float
) -> None:
    """Orthonormalise the blocks of X in turn into `storage` from `used` on; so many are `kept`."""
    if len(widths) > 1 and used:
        # Reading the basis is what takes the time, so all blocks share each pass over it.
        rest, first = X.copy(), 0
        for width in widths:
            _normalise(rest[first : first + width])
            first += width
        _project_out(rest, storage[:used])
        added = _in_turn(storage[used:], 0, rest, widths, kept, breakdown, True)
        Q = storage[used : used + added]
        _project_out(Q, storage[:used])
        W = inner(Q, Q)
        squares = eigenpairs(W, True)[0]
        if len(Q) == 0 or squares[0] > _INDEPENDENT:
            # Q (Qᴴ Q)^(−1/2) keeps each block near what it was.
            root, k = np.empty(W.shape, W.dtype), len(W)
            S, step = _scaled(W, squares, 0), max(1, k)
            gemm(PLAIN, ADJOINT, k, k, k, 1.0, S, step, W, step, 0.0, root, step)
            _store(_times(Q, root), Q)
            return
    _in_turn(storage, used, X, widths, kept, breakdown, False)


@helper
def _in_turn(
    storage: Array,
    used: int,
    X: Array,
    widths: Array,
    kept: Array,
    breakdown: float,
    shrunk: bool,
) -> int:
    """If the blocks have `shrunk`, they were of norm 1, to which `breakdown` is relative."""
    first = 0
    for k, width in enumerate(widths):
        block = X[first : first + width]
        size = _normalise(block) if shrunk else 1.0
        Q = orthonormalised(block, storage[:used], breakdown / max(size, 1e-300))
        _store(Q, storage[used : used + len(Q)])
        first, used, kept[k] = first + width, used + len(Q), len(Q)
    return used


@inlined
def _count_up_to(limit: float, values: Array) -> int:
    """NumPy's routines for this take a second to compile."""
    count = 0
    for value in values:
        count += value <= limit
    return count


@inlined
def _store(X: Array, target: Array) -> None:
    for j in range(len(X)):
        for i in range(X.shape[1]):
            target[j, i] = X[j, i]


@helper
def _normalise(X: Array) -> float:
    """Scale X to the Frobenius norm 1, and return what it was."""
    flat, size = X.reshape(-1), 1.0
    for _ in range(3):
        square = 0.0
        for k in range(len(flat)):
            square += flat[k].real ** 2 + flat[k].imag ** 2
        # Squares that overflow or underflow get another try.
        length = 1e200 if square > 1e280 else 1e-200 if square < 1e-280 else square**0.5
        factor = 1 / length
        for k in range(len(flat)):
            flat[k] *= factor
        size *= length
        if not (square > 1e280 or square < 1e-280):
            return size
    return 0.0


@helper
def _project_out(X: Array, V: Array) -> None:
    if X.size and len(V):
        rows = X.shape[1]
        gemm(PLAIN, PLAIN, rows, len(X), len(V), -1.0, V, rows, inner(V, X), len(V), 1.0, X, rows)


@helper
def _times(X: Array, W: Array) -> Array:
    Y, rows = np.empty((len(W), X.shape[1]), X.dtype), X.shape[1]
    if Y.size:
        gemm(PLAIN, PLAIN, rows, len(W), len(X), 1.0, X, rows, W, len(X), 0.0, Y, rows)
    return Y


@helper
def _scaled(W: Array, squares: Array, first: int) -> Array:
    """The eigenvectors from `first` on, each over the root of its eigenvalue."""
    S = W[first:].copy()
    for j in range(len(S)):
        for i in range(S.shape[1]):
            S[j, i] /= squares[first + j] ** 0.5
    return S
