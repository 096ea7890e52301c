"""Small factorisations without the GIL, which SciPy's wrappers of these routines would hold."""

from collections.abc import Sequence

import numpy as np

from dcfunm.kernels.arrays import Array, DType

# NumPy's own releases the GIL beyond this many rows, and below that many it hardly matters.
_FEW, _MANY = 32, 500


def qr(A: Array, *, complete: bool = False) -> tuple[Array, Array]:
    """A = Q R with R of min(m, n) rows. Q has as many columns, or m if `complete`."""
    from dcfunm.kernels.loops.dense import householder

    columns = len(A) if complete else min(A.shape)
    if A.size == 0:
        return np.eye(len(A), columns, dtype=A.dtype), A[:0]
    Q, R = householder(by_columns(A), columns)
    return Q.T, R.T


def triangular_factor(A: Array) -> Array:
    """The R of A = Q R."""
    from dcfunm.kernels.loops.dense import reflectors

    return reflectors(by_columns(A))[1].T if A.size else A[:0]


class Reflectors:
    """The square Q of A = Q R, which is cheaper to apply than to form."""

    def __init__(self, A: Array) -> None:
        from dcfunm.kernels.loops.dense import reflectors

        self._V = by_columns(A)
        self._T, R = reflectors(self._V) if A.size else (A[:0], A[:0].T)
        self.R: Array = R.T

    def times(self, B: Array, *, adjoint: bool = False) -> Array:
        """Q B, or Qᴴ B."""
        from dcfunm.kernels.loops.dense import reflect

        X = by_columns(B, np.result_type(self._V, B))
        if X.size and self._V.size:
            reflect(np.asarray(self._V, X.dtype), np.asarray(self._T, X.dtype), X, adjoint)
        return X.T


def dominant_columns(A: Array, threshold: float) -> Array:
    """An orthonormal Q with ‖A − Q Qᴴ A‖_F ≤ threshold, from a QR with column pivoting."""
    from dcfunm.kernels.loops.dense import dominant

    return dominant(by_columns(A), float(threshold))[0].T if A.size else A[:, :0]


def dominant_factors(parts: Sequence[Array], threshold: float) -> tuple[Array, Array]:
    """That Q for the parts side by side, and a square L with Qᴴ A = L Z for orthonormal rows Z."""
    from dcfunm.kernels.loops.dense import dominant, reflectors

    A = np.empty((sum(part.shape[1] for part in parts), len(parts[0])), np.result_type(*parts))
    if A.size == 0:
        return A[:0].T, A[:0, :0]
    Q, R = dominant(np.concatenate([part.T for part in parts], out=A), float(threshold))
    return Q.T, reflectors(R)[1] if R.size else R[:, :0]


def eigvalsh(A: Array) -> Array:
    """`np.linalg.eigvalsh`."""
    return _eigenpairs(A, False)[0] if _FEW <= len(A) <= _MANY else np.linalg.eigvalsh(A)


def eigh(A: Array, width: float = np.inf) -> tuple[Array, Array]:
    """`np.linalg.eigh` for a matrix of this bandwidth; a tridiagonal one needs no reduction."""
    if width <= 1 and len(A) >= _FEW and not np.iscomplexobj(A):
        from dcfunm.kernels.loops.bands import tridiagonal_eigenpairs

        Q, converged = tridiagonal_eigenpairs(values := A.diagonal().copy(), A.diagonal(-1).copy())
        if converged:
            return values, Q.T
    return _eigenpairs(A, True) if 0 < len(A) < _FEW else np.linalg.eigh(A)


def _eigenpairs(A: Array, vectors: bool) -> tuple[Array, Array]:
    from dcfunm.kernels.loops.dense import eigenpairs

    values, converged = eigenpairs(Q := by_columns(A), vectors)
    if not converged:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    return values, Q.T


def solve_lower(L: Array, B: Array) -> Array:
    """L⁻¹ B for a nonsingular lower triangular L."""
    from dcfunm.kernels.loops import dense

    X = by_columns(B, np.result_type(L, B))
    if X.size:
        dense.solve_lower(np.ascontiguousarray(L.T, X.dtype), X)
    return X.T


def lower_inverse(L: Array) -> Array:
    """L⁻¹ for a nonsingular lower triangular L."""
    from dcfunm.kernels.loops.dense import invert_lower

    if (X := by_columns(L)).size:
        invert_lower(X)
    return X.T


def by_columns(A: Array, dtype: DType | None = None) -> Array:
    """A copy for a compiled loop to overwrite, whose rows are the columns of A."""
    return np.array(A.T, dtype, order="C")


def add_product(C: Array, A: Array, B: Array) -> None:
    """C += A B without a temporary, for a C that is stored by rows."""
    from dcfunm.kernels.loops import dense

    if C.size and A.size:
        dense.add_product(C, np.ascontiguousarray(A, C.dtype), np.ascontiguousarray(B, C.dtype))


def as_rows(A: Array) -> Array:
    """`by_columns` for a loop that only reads, so that what is stored by columns is not copied."""
    return np.ascontiguousarray(A.T) if A.flags.writeable else by_columns(A)
