"""The forms in which a caller may give a matrix, and the check of each."""

from typing import TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dcfunm.hss.matrix import HSSMatrix
from dcfunm.inputs import checks
from dcfunm.inputs.networks import NetworkXGraph, adjacency_matrix
from dcfunm.inputs.operators import require_sound_operator
from dcfunm.inputs.pencils import hermitian_matrix
from dcfunm.inputs.sparse_formats import is_permutation, require_well_formed
from dcfunm.kernels.arrays import EPS, Array, Sparse, SparseLike
from dcfunm.operator.operator import Matrix

Plain: TypeAlias = SparseLike | ArrayLike | HSSMatrix | NetworkXGraph | LinearOperator


def checked_matrix(A: Plain, stored_zeros: bool) -> Matrix | LinearOperator:
    """A in double precision, with a graph as its adjacency matrix. Raises if A is unusable."""
    if sparse.issparse(A):
        return checks.sparse_matrix(A, stored_zeros=stored_zeros)
    if isinstance(A, HSSMatrix | LinearOperator):
        checks.square(A.shape)
        require_sound_operator(A)
        return A
    if not isinstance(A, np.ndarray) and isinstance(A, NetworkXGraph):
        return checks.sparse_matrix(adjacency_matrix(A, "weight"), stored_zeros=stored_zeros)
    return checks.dense_matrix(A)


def checked_hermitian(A: Plain, name: str) -> Sparse:
    """One of the two matrices of a pencil. A refusal calls it by this name."""
    if isinstance(A, np.ndarray) and A.ndim == 1:
        raise ValueError(
            f"{name} must be a matrix; for a diagonal, pass scipy.sparse.diags_array({name})"
        )
    try:
        matrix = checked_matrix(A, stored_zeros=True)
    except (ValueError, TypeError) as error:
        raise type(error)(str(error).replace("the matrix", name)) from None
    return hermitian_matrix(matrix, name, precision_of(A))


def require_sound_pickle(
    matrix: Matrix | LinearOperator, orders: tuple[Array | None, Array | None] | None
) -> None:
    """Raise ValueError if an unpickled matrix or its orderings have indices out of place."""
    size = checks.square(matrix.shape)
    if sparse.issparse(matrix):
        stored = cast(Sparse, matrix)
        require_well_formed(stored, "the pickled matrix")
        # A new matrix on the same arrays does not trust the pickled flag.
        if stored.format != "csr" or not Sparse(stored).has_canonical_format:
            raise ValueError("the pickled matrix is damaged: its indices are not sorted")
    if not all(order is None or is_permutation(order, size) for order in orders or ()):
        raise ValueError("the pickled matrix is damaged: its ordering is no permutation")


def precision_of(A: Plain) -> float:
    """The machine precision of the type in which A was given."""
    dtype = getattr(A, "dtype", None)
    is_inexact = isinstance(dtype, np.dtype) and dtype.kind in "fc"
    return max(EPS, float(np.finfo(dtype).eps)) if is_inexact else EPS
