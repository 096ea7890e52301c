"""Checks of the two matrices of a pencil."""

import numpy as np
from scipy.sparse import csr_array

from dcfunm.inputs.symmetry import hermitian_part
from dcfunm.kernels.arrays import Sparse


def hermitian_matrix(A: object, name: str, precision: float) -> Sparse:
    """A checked matrix in CSR form, without the asymmetry that its rounding has left."""
    if not isinstance(A, csr_array | np.ndarray):
        raise TypeError(
            f"with M=, both matrices must be sparse or arrays, but {name} is a {type(A).__name__}"
        )
    part = hermitian_part(A, precision)
    if part is None:
        raise ValueError(f"with M=, both matrices must be Hermitian, but {name} is not")
    return part if part is A and isinstance(part, csr_array) else Sparse(part).sorted_indices()


def both_patterns(K: Sparse, M: Sparse) -> Sparse:
    """A canonical matrix that stores each entry that K or M stores."""
    if K.shape != M.shape:
        raise ValueError(f"M must have the shape of A, {K.shape}, not {M.shape}")
    if np.array_equal(K.indptr, M.indptr) and np.array_equal(K.indices, M.indices):
        return K
    return Sparse(_ones_like(K) + _ones_like(M))


def _ones_like(A: Sparse) -> Sparse:
    return Sparse((np.ones(A.nnz), A.indices, A.indptr), A.shape)
