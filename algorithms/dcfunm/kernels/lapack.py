"""LAPACK calls that release the GIL.

SciPy's Python wrappers of these routines hold the GIL, which would serialise the worker pool.
`scipy.linalg.cython_lapack` publishes the routines themselves, and ctypes calls them without it.
"""

import ctypes
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from scipy.linalg import cython_lapack

from dcfunm.kernels.arrays import Array

_BLOCK = 32
_UPPER = np.asfortranarray(np.triu(np.ones((320, 320))))
_NOTHING = np.zeros(1)
# Three times faster than `ndarray.ctypes`; ctypes passes such an array as a pointer.
_first_byte: Callable[..., object] = (ctypes.c_char * 1).from_buffer


def qr(A: Array, *, complete: bool = False) -> tuple[Array, Array]:
    """A = Q R with R of min(m, n) rows. Q has as many columns, or m if `complete`."""
    m, n = A.shape
    k = min(m, n)
    Q = np.eye(m, m if complete else k, dtype=A.dtype, order="F")
    if k == 0:
        return Q, A[:0]
    factors, T = _householder(A)
    block, work = len(T), np.empty(len(T) * m, A.dtype)
    _call("gemqrt", A, b"L", b"N", m, Q.shape[1], k, block, factors, m, T, block, Q, m, work)
    return Q, _upper(factors[:k])


def triangular_factor(A: Array) -> Array:
    """The R of A = Q R."""
    return _upper(_householder(A)[0][: min(A.shape)]) if A.size else A[:0]


def dominant_columns(A: Array, threshold: float) -> Array:
    """An orthonormal Q with ‖A − Q Qᴴ A‖_F ≤ threshold, from a QR with column pivoting."""
    m, n = A.shape
    if A.size == 0:
        return np.zeros((m, 0), A.dtype)
    factors = np.array(A, order="F")
    tau, pivots = np.empty(min(m, n), A.dtype), np.zeros(n, np.intc)
    work = np.empty(2 * n + (n + 1) * _BLOCK, A.dtype)
    real_work = (np.empty(2 * n),) if np.iscomplexobj(A) else ()
    _call("geqp3", A, m, n, factors, m, pivots, tau, work, len(work), *real_work)
    peak = abs(factors[0, 0])
    if peak < 1e-300:
        return np.zeros((m, 0), A.dtype)
    R = _upper(factors[: len(tau)]) / peak
    squares = np.einsum("ij,ij->i", R, R.conj()).real
    rank = int(np.count_nonzero(peak * np.sqrt(np.cumsum(squares[::-1])) > threshold))
    Q = np.array(factors[:, :rank], order="F")
    _call("ungqr" if real_work else "orgqr", A, m, rank, rank, Q, m, tau, work, len(work))
    return Q


def eigvalsh(A: Array) -> Array:
    """`np.linalg.eigvalsh`, which holds the GIL up to 500 rows."""
    n = len(A)
    if np.iscomplexobj(A) or not 32 <= n <= 500:
        return np.linalg.eigvalsh(A)
    values, work = np.empty(n), np.empty((_BLOCK + 2) * n)
    if _call("syev", A, b"N", b"L", n, np.array(A, order="F"), n, values, work, len(work)):
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    return values


def solve_lower(L: Array, B: Array) -> Array:
    """L⁻¹ B for a nonsingular lower triangular L."""
    X = np.array(B, np.result_type(L, B), order="F")
    if X.size:
        L = np.asfortranarray(L, X.dtype)
        _call("trtrs", X, b"L", b"N", b"N", len(L), X.shape[1], L, len(L), X, len(L))
    return X


def banded_cholesky(lower: Array) -> Callable[[Array], Array] | None:
    """A solver for the Hermitian matrix with lower[i − j, j] = A[i, j]; None unless definite."""
    factor = np.array(lower, order="F")
    height, n = factor.shape
    if _call("pbtrf", factor, b"L", n, height - 1, factor, height):
        return None

    def solve(B: Array) -> Array:
        X = np.array(B, factor.dtype, order="F")
        _call("pbtrs", X, b"L", n, height - 1, X.shape[1], factor, height, X, n)
        return X

    return solve


def banded_lu(band: Array) -> Callable[[Array], Array]:
    """A solver for the matrix with band[b + i − j, j] = A[i, j], by LU with row pivoting."""
    b, n = len(band) // 2, band.shape[1]
    factors, pivots = np.zeros((3 * b + 1, n), band.dtype, order="F"), np.empty(n, np.intc)
    factors[b:] = band
    if _call("gbtrf", band, n, n, b, b, factors, len(factors), pivots):
        raise np.linalg.LinAlgError("the banded matrix is singular")

    def solve(B: Array) -> Array:
        X = np.array(B, factors.dtype, order="F")
        _call("gbtrs", X, b"N", n, b, b, X.shape[1], factors, len(factors), pivots, X, n)
        return X

    return solve


def _householder(A: Array) -> tuple[Array, Array]:
    m, n = A.shape
    block = min(m, n, _BLOCK // 2)
    factors, T = np.array(A, order="F"), np.empty((block, min(m, n)), A.dtype, order="F")
    _call("geqrt", A, m, n, block, factors, m, T, block, np.empty(block * n, A.dtype))
    return factors, T


def _upper(A: Array) -> Array:
    """`np.triu`, without its overhead."""
    return A * _UPPER[: len(A), : A.shape[1]] if max(A.shape) <= len(_UPPER) else np.triu(A)


def _call(name: str, like: Array, *arguments: int | bytes | Array) -> int:
    """Call the routine for the dtype of `like`, and return its INFO. Arrays are in F order."""
    info = ctypes.c_int()
    pointers = [
        _first_byte(item.T if item.size else _NOTHING)
        if isinstance(item, np.ndarray)
        else _constant(item)
        for item in arguments
    ]
    _routine(("z" if like.dtype.kind == "c" else "d") + name)(*pointers, ctypes.byref(info))
    if info.value < 0:
        raise RuntimeError(f"LAPACK's {name} refused its argument {-info.value}")
    return info.value


@lru_cache(maxsize=4096)
def _constant(value: int | bytes) -> object:
    return value if isinstance(value, bytes) else ctypes.byref(ctypes.c_int(value))


@cache
def _routine(name: str) -> Callable[..., None]:
    capsule = cython_lapack.__pyx_capi__[name]
    get_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = get_name(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    if not signature.endswith(b", int *)"):
        raise RuntimeError("dcfunm needs a SciPy whose LAPACK has 32-bit integers")
    address = get_pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
    return ctypes.CFUNCTYPE(None)(address)
