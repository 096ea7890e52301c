"""A method from a user's file: `solve(A, f, tol)`, or `solve(A, f, b, tol)` for f(A) b."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import Array
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm_paper.measuring.cell import Cell, FailedError, Measured, Staged
from dcfunm_paper.measuring.probes import Products, pattern_of, probe_vectors, right_hand_side
from dcfunm_paper.measuring.problem import Problem
from dcfunm_paper.measuring.user_code import load_function

# Seconds for one call, unless the configuration gives a `time_limit`.
TIME_LIMIT = 30.0
# For each name under `methods`: its `run`, `wanted` and `time_limit`, and a digest of its `code`.
UsersMethods = Mapping[str, Mapping[str, Any]]

_CONVERSION_TOL = 1e-15
_COLUMNS_AT_ONCE = 256


def users_cell(name: str, method: Mapping[str, Any], like: Cell, time_limit: float | None) -> Cell:
    """A cell for the method, with the problem, references and tolerance of the cell `like`."""
    wanted = like.parameters.get("wanted", "matrix")
    parameters = {"run": method["run"], "wanted": wanted, "tol": like.parameters["tol"]}
    if method["wanted"] != wanted:
        parameters["returns"] = method["wanted"]
    return replace(
        like,
        name=name,
        runner=users_method,
        parameters=parameters,
        time_limit=method.get("time_limit") or time_limit or TIME_LIMIT,
        user_code=method["code"],
    )


def users_method(
    problem: Problem, *, run: str, wanted: str, tol: float, returns: str = ""
) -> Staged:
    """Each call gets a fresh copy of A and b. A matrix may be reduced to its diagonal or trace."""
    solve, A = load_function(run), problem.matrix
    if isinstance(A, Toeplitz):
        A = HSSMatrix.from_toeplitz(A.column, A.row, tol=_CONVERSION_TOL)
    vectors = [right_hand_side(A.shape[0])] if wanted == "multiply" else []
    arguments: list[object] = []

    def reset() -> None:
        arguments[:] = [deepcopy(A), problem.f, *deepcopy(vectors), tol]

    def accept(result: Measured) -> Measured:
        value = _checked(result.value, A, returns or wanted, wanted)
        details = {"chosen": run, "is_operator": isinstance(value, Products)}
        return Measured(value, details)

    return Staged(lambda: Measured(solve(*arguments)), reset, accept)


def _checked(value: Any, A: Any, returns: str, wanted: str) -> Any:
    """What is wanted of a returned value, in the form in which errors are taken."""
    size = A.shape[0]
    if returns == "trace":
        return _as_array(value, (), "a number")[()]
    if returns in ("diagonal", "multiply"):
        vector = _as_array(value, (size,), f"a vector of length {size}")
        return vector.sum() if wanted == "trace" else vector
    F = _as_matrix(value, size)
    if wanted == "entries":
        return _entries(F, *pattern_of(A), size)
    if wanted != "matrix":
        diagonal = _entries(F, np.arange(size), np.arange(size), size)
        return diagonal.sum() if wanted == "trace" else diagonal
    if isinstance(F, np.ndarray | sparse.csr_array):
        return F
    products = _product(F, probe_vectors(size))  # which also finds a NaN in an HSSMatrix
    return F if isinstance(F, HSSMatrix) else Products(products)


def _as_matrix(value: Any, size: int) -> Any:
    """An ndarray, a CSR array, an HSSMatrix, or else an object with `@`."""
    expected = f"a matrix of shape {size, size}"
    is_array = hasattr(value, "__array__") and not isinstance(value, HSSMatrix)
    if is_array or not hasattr(value, "__matmul__"):
        return _as_array(value, (size, size), expected)
    shape = tuple(getattr(value, "shape", (size, size)))
    if shape != (size, size):
        raise FailedError(f"it returned the shape {shape}, not {expected}")
    if sparse.issparse(value):
        value = sparse.csr_array(value)
        _require_finite(value.data)
    return value


def _as_array(value: Any, shape: tuple[int, ...], expected: str) -> Array:
    """A vector may come as a row or a column."""
    is_sparse_vector = sparse.issparse(value) and 1 in (value.ndim, *value.shape)
    if is_sparse_vector:
        value = value.toarray()
    found = np.shape(value)
    if not found and np.asarray(value).dtype.kind not in "iufc":
        raise FailedError(f"it returned {type(value).__name__}, not {expected}")
    if [length for length in found if length != 1] != [length for length in shape if length != 1]:
        raise FailedError(f"it returned the shape {found}, not {expected}")
    array = np.asarray(value).reshape(shape)
    array = array.astype(complex if np.iscomplexobj(array) else float, copy=False)
    _require_finite(array)
    return array


def _require_finite(values: Array) -> None:
    if not np.isfinite(values).all():
        raise FailedError("its result holds NaN or infinity")


def _product(F: Any, X: Array) -> Array:
    """F X. An operator that fails on a block of vectors gets them one at a time."""
    try:
        return _as_array(F @ X, X.shape, f"a product of shape {X.shape}")
    except (ValueError, TypeError, FailedError):
        expected = f"a product of length {len(X)}"
        return np.column_stack([_as_array(F @ x, x.shape, expected) for x in X.T.copy()])


def _entries(F: Any, rows: Array, columns: Array, size: int) -> Array:
    """F[rows, columns]. An operator is multiplied by all unit vectors."""
    if isinstance(F, np.ndarray | sparse.csr_array | HSSMatrix):
        entries = np.asarray(F[rows, columns])
        _require_finite(entries)
        return entries
    entries = np.zeros(len(rows), complex)
    for start in range(0, size, _COLUMNS_AT_ONCE):
        width = min(_COLUMNS_AT_ONCE, size - start)
        block = _product(F, np.eye(size, width, -start))
        inside = (start <= columns) & (columns < start + width)
        entries[inside] = block[rows[inside], columns[inside] - start]
    return entries
