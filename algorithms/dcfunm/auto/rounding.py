"""Dense arithmetic, with an estimate of what rounding does to it."""

from typing import Any

import numpy as np

from dcfunm.functions import from_eigenvectors
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.hss.tree import single_leaf
from dcfunm.kernels.arrays import EPS, Array, frobenius, gaussian, is_hermitian, largest
from dcfunm.krylov.projection import sensitivity
from dcfunm.methods.dense import cores_for, dense_function, require_dense_memory
from dcfunm.request import Request


def dense_with_estimate(request: Request) -> tuple[Any, float]:
    """f(A) as an HSS matrix of one leaf, so that nothing is truncated, or its diagonal."""
    A: Array = request.A if isinstance(request.A, np.ndarray) else request.A.toarray()
    f, hermitian = request.f, is_hermitian(A)
    require_dense_memory(request.size, hermitian)
    if not hermitian:
        F = dense_function(A, f, hermitian)
        return HSSMatrix(single_leaf(F), request.tol), rounding_error(A, F)
    with cores_for(A):
        eigenvalues, Q = np.linalg.eigh(A)
        values = f.on_spectrum(eigenvalues)
        estimate = frobenius(sensitivity(f, eigenvalues, values)) / (frobenius(values) or 1.0)
        if request.wanted != "matrix":
            return np.abs(Q) ** 2 @ values, estimate
        return HSSMatrix(single_leaf(from_eigenvectors(Q, values)), request.tol), estimate


def rounding_error(A: Any, F: Any) -> float:
    """How far F is from commuting with A, relative to both: a lower bound on its error."""
    X = gaussian(A.shape[0], 2)
    AX, FX = A @ X, F @ X
    a, b = largest(AX) or 1.0, largest(FX) or 1.0
    return max(EPS, frobenius(A @ (FX / b) / a - F @ (AX / a) / b) / frobenius(X))
