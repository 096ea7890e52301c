"""Checks of user input. The public functions run them, and inner code trusts its arguments.

Each returns its argument in the form that its docstring names, or raises TypeError or ValueError.
"""

from math import prod
from numbers import Integral, Number, Real
from sys import float_info
from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dcfunm import rates
from dcfunm.inputs.foreign import as_array, conversion_advice
from dcfunm.inputs.sparse_formats import require_well_formed
from dcfunm.kernels.arrays import Array, Sparse, SparseLike
from dcfunm.runtime.machine import refusing_what_does_not_fit, require_memory

# A longer sequence of times is refused before it is converted to an array.
MOST_TIMES = 10**7
# An array with fewer entries surely fits, and asking for the free memory would take longer.
_FEW_ENTRIES = 2**18
_REAL = np.dtype(float)
_COMPLEX = np.dtype(complex)


def numbers(values: object, name: str) -> Array:
    """A finite array of float64 or complex128."""
    array = as_array(values, name)
    if array.dtype.kind not in "biufc":
        found = array.dtype if isinstance(values, np.ndarray) else type(values).__name__
        raise TypeError(f"{name} must be an array of numbers, not {found}")
    dtype = _COMPLEX if array.dtype.kind == "c" else _REAL
    if array.size > _FEW_ENTRIES:  # a broadcast or mapped array may be far larger than the memory
        copy_bytes = 0 if array.dtype == dtype else dtype.itemsize
        require_memory(array.size * (copy_bytes + 1), name)  # the test for NaN takes one byte
    array = array.astype(dtype, copy=False)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} contains NaN or infinity")
    return array


def square(shape: tuple[int, ...]) -> int:
    """The order of a square, nonempty matrix, for whose vectors there is room."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"the matrix must be square, but its shape is {shape}")
    if shape[0] == 0:
        raise ValueError("the matrix is empty")
    require_memory(rates.ROW_BYTES * int(shape[0]), f"a matrix of {shape[0]} rows")
    return shape[0]


def dense_matrix(A: object) -> Array:
    """A square, finite, double-precision array."""
    if sparse.issparse(A):
        raise TypeError("expected a dense array, but the matrix is sparse")
    array = numbers(A, "the matrix")
    square(array.shape)
    return array


@refusing_what_does_not_fit
def sparse_matrix(A: SparseLike, *, stored_zeros: bool = False) -> Sparse:
    """A square, finite, double-precision CSR matrix, sorted and without duplicates."""
    if not sparse.issparse(A):
        found = type(A).__name__ + conversion_advice(A)
        raise TypeError(f"expected a SciPy sparse matrix, not {found}")
    square(A.shape)
    require_well_formed(A, "the matrix")
    result = Sparse(A, dtype=complex if A.dtype.kind == "c" else float)
    has_unwanted_zeros = not stored_zeros and not result.data.all()
    if has_unwanted_zeros or not result.has_canonical_format:
        result = result.copy()
        result.sum_duplicates()
        if not stored_zeros:
            result.eliminate_zeros()
    numbers(result.data, "the matrix")
    # One type of index needs one set of compiled loops, and the narrower is faster.
    index_type = np.int32 if max(result.nnz, result.shape[0]) < 2**31 else np.int64
    result.indices = result.indices.astype(index_type, copy=False)
    result.indptr = result.indptr.astype(index_type, copy=False)
    return result


def block(X: ArrayLike | SparseLike, rows: int, name: str) -> Array:
    """A vector or a block of vectors of the given length, as a two-dimensional array."""
    if sparse.issparse(X):
        shape = cast(Sparse, X).shape
        _require_rows(shape, rows, name)
        require_well_formed(X, name)
        needed = rates.DENSIFIED_ENTRY_BYTES * prod(map(int, shape))
        require_memory(needed, f"{name} as a dense array of the shape {shape}")
    array = numbers(X.toarray() if hasattr(X, "toarray") else X, name)
    _require_rows(array.shape, rows, name)
    return array[:, None] if array.ndim == 1 else array


def _require_rows(shape: tuple[int, ...], rows: int, name: str) -> None:
    if len(shape) not in (1, 2) or shape[0] != rows:
        raise ValueError(f"{name} must have {rows} rows, but the shape is {shape}")


def pattern(given: ArrayLike | SparseLike) -> Array | SparseLike:
    """A well-formed sparse matrix, or a finite array."""
    if not sparse.issparse(given):
        return numbers(given, "pattern")
    require_well_formed(given, "pattern")
    return given


def indices(given: object, size: int, name: str) -> Array:
    """A sequence of indices from 0 to `size` − 1. Negative ones count from the end."""
    array = as_array(given, name)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise TypeError(f"{name} must be a sequence of integers")
    outside = array[(array < -size) | (array >= size)]
    if outside.size:
        raise ValueError(f"{name} holds {outside[0]}, but the matrix has {size} rows")
    return array.astype(np.intp) % size


def scalar(value: object, name: str) -> complex:
    """A finite Python float, or complex if it has an imaginary part."""
    if not isinstance(value, Number):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    number = complex(numbers(value, name))
    return number if number.imag else number.real


def times(t: object) -> Array:
    """A number or a sequence of numbers."""
    if isinstance(t, (int, float)) and abs(t) <= float_info.max:  # a shortcut for the usual case
        return np.array(float(t))
    count = len(t) if isinstance(t, (list, tuple, range)) else getattr(t, "size", 1)
    if isinstance(count, int) and count > MOST_TIMES:
        raise ValueError(f"t holds {count} times, but one call takes at most {MOST_TIMES}")
    array = numbers(t, "t")
    if array.ndim > 1:
        raise ValueError(f"t must be a number or a sequence, but its shape is {array.shape}")
    return array


def real_bounds(given: object, name: str) -> Array:
    """A real number or a sequence of them, which may be infinite."""
    array = np.asarray(float(given) if isinstance(given, Real) else given)
    if array.ndim > 1 or array.dtype.kind not in "iuf" or np.isnan(array).any():
        raise ValueError(f"{name} must be a real number or a sequence of them, not {given!r}")
    return array.astype(float)


def tolerance(tol: object) -> float:
    """A relative tolerance; 0 asks for all that rounding allows."""
    if not isinstance(tol, Real):
        raise TypeError(f"tol must be a real number, not {type(tol).__name__}")
    if not 0 <= float(tol) < 1:
        raise ValueError(f"tol must be at least 0 and below 1, not {tol}")
    return float(tol)


def positive_integer(value: object, name: str) -> int:
    """An integer of at least 1."""
    return count(value, name, least=1)


def count(value: object, name: str, least: int = 0) -> int:
    """An integer that is not negative, or not below `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def pole_cycle(poles: object) -> tuple[complex, ...]:
    """A nonempty sequence of poles, any of which may be infinite."""
    array = as_array(poles, "poles")
    if array.dtype.kind not in "iufc" or array.ndim != 1:
        raise TypeError("poles must be a sequence of numbers, where numpy.inf is allowed")
    if array.size == 0 or np.isnan(array).any():
        raise ValueError("poles must hold at least one pole, and no NaN")
    return tuple(np.inf if np.isinf(pole) else scalar(pole, "a pole") for pole in array)


def workers(count: object) -> int | None:
    """A number of threads, or None for all cores."""
    return None if count is None else positive_integer(count, "workers")
