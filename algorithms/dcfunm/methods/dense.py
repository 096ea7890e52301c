"""Dense arithmetic, with an estimate of what rounding does to it."""

from dataclasses import dataclass

import numpy as np

from dcfunm.functions.dense import cores_for, dense_fits, require_dense_memory
from dcfunm.functions.estimated import error_bound, of_general, of_hermitian
from dcfunm.functions.function import from_eigenvectors
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.hss.tree import single_leaf
from dcfunm.kernels.arrays import Array, frobenius
from dcfunm.kernels.bands import banded_eigenvalues
from dcfunm.methods.method import Method, Outcome, Task

# Up to this share of the size, a band's own eigensolver beats the dense one.
_NARROW = 1 / 30


@dataclass(frozen=True)
class Dense(Method):
    """The full result is an HSS matrix of one leaf, so nothing is truncated."""

    name = "dense"
    direct = True

    def run(self, task: Task) -> Outcome:
        f, operator = task.f, task.operator
        if task.wanted == "trace" and operator.hermitian and (trace := _from_eigenvalues(task)):
            return trace
        require_dense_memory(task.size, operator.hermitian)
        A = operator.toarray()
        with cores_for(A):
            if not operator.hermitian:
                F, error = of_general(A, f, task.tol)
                return Outcome(HSSMatrix(single_leaf(F), task.tol), estimate=relative(error, F))
            Q, values, error = of_hermitian(A, f, task.tol)
            if task.wanted != "matrix":
                return Outcome(np.abs(Q) ** 2 @ values, estimate=relative(error, values))
            F = from_eigenvectors(Q, values)
        return Outcome(HSSMatrix(single_leaf(F), task.tol), estimate=relative(error, values))


def relative(error: float, F: Array) -> float:
    """An absolute error as a share of the Frobenius norm."""
    return error / frobenius(F) if F.any() else float(error > 0)


def _from_eigenvalues(task: Task) -> Outcome | None:
    """The trace; None if it takes the eigenvectors to tell its error, and they fit in memory."""
    operator = task.operator
    if operator.is_sparse and operator.kind == "banded" and operator.width <= _NARROW * task.size:
        eigenvalues = banded_eigenvalues(operator.sparse)
    else:
        require_dense_memory(task.size, hermitian=True)
        with cores_for(A := operator.toarray()):
            eigenvalues = np.linalg.eigvalsh(A)
    values = task.f.on_spectrum(eigenvalues, snap=not dense_fits(task.size, hermitian=True))
    estimate = relative(error_bound(task.f, eigenvalues, values), values)
    if estimate > task.tol and dense_fits(task.size, hermitian=True):
        return None
    return Outcome(values.sum(), estimate=estimate)
