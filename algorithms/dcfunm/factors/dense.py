"""The factorisation of an array by LAPACK."""

from functools import cached_property, partial

import numpy as np
import scipy.linalg

from dcfunm.factors.factor import Factor, Selection, Substitutions
from dcfunm.kernels.arrays import Array


class DenseFactor(Factor):
    """Cholesky's factor of a Hermitian positive definite array, or else LU with row pivoting."""

    def __init__(self, A: Array, hermitian: bool) -> None:
        self._A = A
        self.dtype = A.dtype
        self.nbytes = 3 * A.nbytes  # the matrix, its factor and its inverse
        self._factor: Array
        self._swaps: Array | None = None  # None for Cholesky's factor
        potrf, getrf = scipy.linalg.get_lapack_funcs(("potrf", "getrf"), (A,))
        if hermitian:
            self._factor, info = potrf(A)
            if info == 0:
                return
        self._factor, self._swaps, info = getrf(A)
        if info:
            raise np.linalg.LinAlgError("the matrix is singular")

    @property
    def is_cholesky(self) -> bool:
        """Whether the array proved to be Hermitian positive definite."""
        return self._swaps is None

    def selected_inverse(self, selection: Selection, *, overwrite: bool = False) -> Array:
        return np.asarray(self.inverse[selection.rows, selection.columns])

    @cached_property
    def inverse(self) -> Array:
        """The whole inverse."""
        potri, getri = scipy.linalg.get_lapack_funcs(("potri", "getri"), (self._factor,))
        if self._swaps is not None:
            return np.asarray(getri(self._factor, self._swaps, lwork=64 * len(self._A))[0])
        upper = potri(self._factor)[0]
        return np.asarray(upper + np.triu(upper, 1).conj().T)

    def pivots(self) -> Array:
        if self._swaps is None:
            return np.asarray(self._factor.diagonal().real ** 2)
        return signed_pivots(self._factor, self._swaps)

    @cached_property
    def negative_count(self) -> int:
        return 0 if self._swaps is None else negative_eigenvalues(self._A)

    def _solve(self, B: Array, halves: Substitutions) -> Array:
        R = self._factor
        if self._swaps is not None:
            return np.asarray(scipy.linalg.lu_solve((R, self._swaps), B, check_finite=False))
        if all(halves):
            return np.asarray(scipy.linalg.cho_solve((R, False), B, check_finite=False))
        # Cholesky's Rᴴ R is L U for L = Rᴴ D^(−1/2) and U = D^(1/2) R.
        solve = partial(scipy.linalg.solve_triangular, R, check_finite=False)
        if halves.forward:
            return np.asarray(self._pivot_roots * solve(B, trans="C"))
        return np.asarray(solve(B / self._pivot_roots))


def signed_pivots(LU: Array, swaps: Array) -> Array:
    """The diagonal of getrf's U, negated at each row swap, so that its product is det A."""
    diagonal = LU.diagonal()
    return np.where(swaps == np.arange(len(swaps)), diagonal, -diagonal)


def negative_eigenvalues(A: Array) -> int:
    """How many eigenvalues of a Hermitian array are negative, by Bunch and Kaufman's L D Lᴴ."""
    if len(A) == 0:
        return 0
    factorise = scipy.linalg.get_lapack_funcs("hetrf" if np.iscomplexobj(A) else "sytrf", (A,))
    LD, swaps, _ = factorise(A, lwork=64 * len(A))
    # Negative swaps mark the 2 × 2 blocks of D, each of which has one eigenvalue of either sign.
    in_pairs = np.count_nonzero(swaps < 0) // 2
    return int(in_pairs + np.count_nonzero(LD.diagonal().real[swaps > 0] < 0))
