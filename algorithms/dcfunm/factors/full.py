"""An array, factored by LAPACK."""

from functools import cached_property

import numpy as np
import scipy.linalg

from dcfunm.factors.factor import Factor, Selection
from dcfunm.kernels.arrays import Array


class FullFactor(Factor):
    """LU with row exchanges, or Cholesky's factor if the matrix is Hermitian and positive."""

    def __init__(self, A: Array, hermitian: bool) -> None:
        self._A, self.dtype, self.nbytes = A, A.dtype, 3 * A.nbytes
        potrf, getrf = scipy.linalg.get_lapack_funcs(("potrf", "getrf"), (A,))
        self._exchanges: Array | None = None
        self._factor: Array
        self._factor, failed = potrf(A) if hermitian else (A, True)
        if failed:
            self._factor, self._exchanges, zero_pivot = getrf(A)
            if zero_pivot:
                raise np.linalg.LinAlgError("the matrix is singular")

    def selected(self, selection: Selection, *, last_use: bool = False) -> Array:
        return np.asarray(self.inverse[selection.rows, selection.columns])

    @cached_property
    def inverse(self) -> Array:
        """All of it."""
        potri, getri = scipy.linalg.get_lapack_funcs(("potri", "getri"), (self._factor,))
        if self._exchanges is not None:
            return np.asarray(getri(self._factor, self._exchanges, lwork=64 * len(self._A))[0])
        upper = potri(self._factor)[0]
        return np.asarray(upper + np.triu(upper, 1).conj().T)

    def pivots(self) -> Array:
        diagonal = self._factor.diagonal()
        if self._exchanges is None:
            return np.asarray(diagonal.real**2)
        return np.where(self._exchanges == np.arange(len(diagonal)), diagonal, -diagonal)

    @cached_property
    def negative_count(self) -> int:
        if self._exchanges is None:
            return 0
        D = scipy.linalg.ldl((self._A + self._A.conj().T) / 2, check_finite=False)[1]
        signs = scipy.linalg.eigvalsh_tridiagonal(D.diagonal().real, np.abs(D.diagonal(1)))
        return int(np.count_nonzero(signs < 0))

    def _solved(self, B: Array) -> Array:
        if self._exchanges is None:
            return np.asarray(scipy.linalg.cho_solve((self._factor, False), B, check_finite=False))
        lu = self._factor, self._exchanges
        return np.asarray(scipy.linalg.lu_solve(lu, B, check_finite=False))
