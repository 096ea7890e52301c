"""f(A), its diagonal and its trace in dense arithmetic, for one matrix."""

from contextlib import AbstractContextManager, nullcontext

import numpy as np

from dcfunm.functions.function import MatrixFunction
from dcfunm.kernels.arrays import Array
from dcfunm.kernels.lapack import eigvalsh
from dcfunm.runtime.machine import fits_in_memory, require_memory
from dcfunm.runtime.parallel import threaded_blas

# Below this many rows, a second BLAS thread costs more than it gains.
_THREADED = 1000


def dense_function(A: Array, f: MatrixFunction, hermitian: bool) -> Array:
    """f(A)."""
    with cores_for(A):
        return f.of_matrix(A, hermitian)


def dense_diagonal(A: Array, f: MatrixFunction, hermitian: bool) -> Array:
    """The diagonal of f(A)."""
    if not hermitian:
        return dense_function(A, f, hermitian).diagonal().copy()
    with cores_for(A):
        eigenvalues, Q = np.linalg.eigh(A)
    return np.abs(Q) ** 2 @ f.on_spectrum(eigenvalues)


def dense_trace(A: Array, f: MatrixFunction, hermitian: bool) -> complex:
    """The trace of f(A). Eigenvalues serve only if A is Hermitian: others may be inaccurate."""
    if not hermitian:
        return dense_function(A, f, hermitian).trace()
    with cores_for(A):
        return f.on_spectrum(eigvalsh(A)).sum()


def dense_fits(size: int, hermitian: bool) -> bool:
    """Whether there is memory to evaluate f on a matrix of this size."""
    return fits_in_memory(_workspace(size, hermitian))


def require_dense_memory(size: int, hermitian: bool) -> None:
    """Refuse a matrix for which `dense_fits` is false."""
    require_memory(_workspace(size, hermitian), f"dense arithmetic on {size} rows")


def _workspace(size: int, hermitian: bool) -> int:
    return (6 if hermitian else 14) * 8 * size**2


def cores_for(A: Array) -> AbstractContextManager[None]:
    """Threaded BLAS, if A is large enough to gain from it."""
    return threaded_blas() if len(A) >= _THREADED else nullcontext()
