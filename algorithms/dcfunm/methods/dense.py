"""Dense arithmetic, with an estimate of what rounding does to it."""

from dataclasses import dataclass

import numpy as np

from dcfunm.functions.dense import cores_for, dense_function, require_dense_memory
from dcfunm.functions.function import from_eigenvectors
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.hss.tree import single_leaf
from dcfunm.kernels.arrays import EPS, Array, Sparse, frobenius, gaussian, largest
from dcfunm.krylov.projection import sensitivity
from dcfunm.methods.method import Method, Outcome, Task


@dataclass(frozen=True)
class Dense(Method):
    """The full result is an HSS matrix of one leaf, so nothing is truncated."""

    name = "dense"
    direct = True

    def run(self, task: Task) -> Outcome:
        f, hermitian = task.f, task.operator.hermitian
        require_dense_memory(task.size, hermitian)
        A = task.operator.toarray()
        if not hermitian:
            F = dense_function(A, f, hermitian)
            return Outcome(HSSMatrix(single_leaf(F), task.tol), estimate=rounding_error(A, F))
        with cores_for(A):
            eigenvalues, Q = np.linalg.eigh(A)
            values = f.on_spectrum(eigenvalues)
            estimate = frobenius(sensitivity(f, eigenvalues, values)) / (frobenius(values) or 1.0)
            if task.wanted != "matrix":
                return Outcome(np.abs(Q) ** 2 @ values, estimate=estimate)
            F = from_eigenvectors(Q, values)
        return Outcome(HSSMatrix(single_leaf(F), task.tol), estimate=estimate)


def rounding_error(A: Array | Sparse, F: Array | Sparse) -> float:
    """How far F is from commuting with A, relative to both: a lower bound on its error."""
    X = gaussian(A.shape[0], 2)
    AX, FX = A @ X, F @ X
    a, b = largest(AX) or 1.0, largest(FX) or 1.0
    return max(EPS, frobenius(A @ (FX / b) / a - F @ (AX / a) / b) / frobenius(X))
