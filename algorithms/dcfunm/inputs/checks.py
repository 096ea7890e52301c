"""Checks of user input. They run once, at the door; inner code trusts its arguments."""

from numbers import Integral, Number, Real

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dcfunm.kernels.arrays import Array, Sparse, SparseLike


def numbers(values: object, name: str) -> Array:
    """A finite array of float64 or complex128."""
    array = np.asarray(values)
    if array.dtype.kind not in "biufc":
        found = array.dtype if isinstance(values, np.ndarray) else type(values).__name__
        raise TypeError(f"{name} must be an array of numbers, not {found}")
    array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} contains NaN or infinity")
    return array


def square(shape: tuple[int, ...]) -> int:
    """The order of a square, nonempty matrix."""
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"the matrix must be square, but its shape is {shape}")
    if shape[0] == 0:
        raise ValueError("the matrix is empty")
    return shape[0]


def dense_matrix(A: object) -> Array:
    """A square, finite, double-precision array."""
    if sparse.issparse(A):
        raise TypeError("expected a dense array, but the matrix is sparse")
    array = numbers(A, "the matrix")
    square(array.shape)
    return array


def sparse_matrix(A: SparseLike, *, stored_zeros: bool = False) -> Sparse:
    """A square, finite, double-precision CSR matrix, sorted and without duplicates."""
    if not sparse.issparse(A):
        raise TypeError(f"expected a SciPy sparse matrix, not {type(A).__name__}")
    square(A.shape)
    result = Sparse(A, dtype=complex if A.dtype.kind == "c" else float)
    if not (result.has_canonical_format and (stored_zeros or result.data.all())):
        result = result.copy()
        result.sum_duplicates()
        if not stored_zeros:
            result.eliminate_zeros()
    numbers(result.data, "the matrix")
    # One type of index needs one set of compiled loops, and the narrower is faster.
    if result.indices.itemsize > 4 and max(result.nnz, result.shape[0]) < 2**31:
        result.indices, result.indptr = (
            x.astype(np.int32) for x in (result.indices, result.indptr)
        )
    return result


def block(X: ArrayLike | SparseLike, rows: int, name: str) -> Array:
    """A vector or a block of vectors of the given length, as a two-dimensional array."""
    array = numbers(X.toarray() if hasattr(X, "toarray") else X, name)
    if array.ndim not in (1, 2) or len(array) != rows:
        raise ValueError(f"{name} must have {rows} rows, but the shape is {array.shape}")
    return array[:, None] if array.ndim == 1 else array


def scalar(value: object, name: str) -> complex:
    """A finite Python float, or complex if it has an imaginary part."""
    if not isinstance(value, Number):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    number = complex(numbers(value, name))
    return number if number.imag else number.real


def times(t: object) -> Array:
    """A number or a sequence of numbers."""
    array = numbers(t, "t")
    if array.ndim > 1:
        raise ValueError(f"t must be a number or a sequence, but its shape is {array.shape}")
    return array


def tolerance(tol: object) -> float:
    """A relative tolerance; 0 asks for all that rounding allows."""
    if not isinstance(tol, Real):
        raise TypeError(f"tol must be a real number, not {type(tol).__name__}")
    if not 0 <= float(tol) < 1:
        raise ValueError(f"tol must be at least 0 and below 1, not {tol}")
    return float(tol)


def positive_integer(value: object, name: str) -> int:
    """An integer of at least 1."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if int(value) < 1:
        raise ValueError(f"{name} must be at least 1, not {value}")
    return int(value)


def pole_cycle(poles: object) -> tuple[complex, ...]:
    """A nonempty sequence of poles, any of which may be infinite."""
    array = np.asarray(poles)
    if array.dtype.kind not in "iufc" or array.ndim != 1:
        raise TypeError("poles must be a sequence of numbers, where numpy.inf is allowed")
    if array.size == 0 or np.isnan(array).any():
        raise ValueError("poles must hold at least one pole, and no NaN")
    return tuple(np.inf if np.isinf(pole) else scalar(pole, "a pole") for pole in array)


def workers(count: object) -> int | None:
    """A number of threads, or None for all cores."""
    return None if count is None else positive_integer(count, "workers")
