"""SuperLU's factor of a sparse matrix, with partial pivoting."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from dcfunm.factors.factor import Analysis, Factor, Selection, Substitutions
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.runtime.machine import fits_in_memory

# A longer row or column may fill SuperLU's factor, whose ordering is that of Aᵀ A.
_LONGEST_ROW = 32
# If a factor without pivoting takes longer for a row, the interpreter's overhead does not matter.
_MOST_ROW_SECONDS = 1e-5
# SuperLU may take so many bytes for each number in such a factor.
_ENTRY_BYTES = 64


def suits_superlu(A: Sparse, analysis: Analysis) -> bool:
    """Whether the fronts are so small that SuperLU is faster than delayed pivots."""
    longest = max(np.diff(A.indptr).max(), np.bincount(A.indices).max(initial=0))
    return bool(
        longest <= _LONGEST_ROW
        and analysis.seconds(symmetric=True) <= _MOST_ROW_SECONDS * A.shape[0]
        and fits_in_memory(_ENTRY_BYTES * analysis.storage(symmetric=False))
    )


class SuperLUFactor(Factor):
    """It gives solves and the determinant, but neither the inertia nor a quick selected inverse."""

    def __init__(self, A: Sparse) -> None:
        try:
            self._lu = splu(sparse.csc_array(A))
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from error
        self.dtype = A.dtype
        self.nbytes = 2 * self._lu.nnz * (A.dtype.itemsize + 4)  # `pivots` makes it keep a copy

    def selected_inverse(self, selection: Selection, *, overwrite: bool = False) -> Array:
        return self.inverse_by_solves(selection, self._lu.shape[0])

    def pivots(self) -> Array:
        from dcfunm.factors.matching import is_odd  # loads the compiler

        pivots: Array = self._lu.U.diagonal()
        if is_odd(self._lu.perm_r[self._lu.perm_c].astype(np.int64)):
            pivots[0] *= -1
        return pivots

    def _solve(self, B: Array, halves: Substitutions) -> Array:
        return np.asarray(self._lu.solve(B))
