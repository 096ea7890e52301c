"""Small factorisations without the GIL, which SciPy's wrappers of these routines would hold."""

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
    from dcfunm.kernels.loops.dense import householder

    return householder(by_columns(A), 0)[1].T if A.size else A[:0]


def dominant_columns(A: Array, threshold: float) -> Array:
    """An orthonormal Q with ‖A − Q Qᴴ A‖_F ≤ threshold, from a QR with column pivoting."""
    from dcfunm.kernels.loops.dense import dominant

    return dominant(by_columns(A), float(threshold)).T if A.size else A[:, :0]


def eigvalsh(A: Array) -> Array:
    """`np.linalg.eigvalsh`."""
    if not _FEW <= len(A) <= _MANY:
        return np.linalg.eigvalsh(A)
    from dcfunm.kernels.loops.dense import eigenpairs

    values, converged = eigenpairs(by_columns(A), False)
    if not converged:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    return values


def solve_lower(L: Array, B: Array) -> Array:
    """L⁻¹ B for a nonsingular lower triangular L."""
    from dcfunm.kernels.loops import dense

    X = by_columns(B, np.result_type(L, B))
    if X.size:
        dense.solve_lower(np.ascontiguousarray(L.T, X.dtype), X)
    return X.T


def by_columns(A: Array, dtype: DType | None = None) -> Array:
    """A copy for a compiled loop to overwrite, whose rows are the columns of A."""
    return np.array(A.T, dtype, order="C")
