"""The error of a low-rank update, from the actions of f before and after it."""

import numpy as np
from scipy.sparse.linalg import LinearOperator

from dcfunm.api.prepared import MatrixLike
from dcfunm.api.task import task_of
from dcfunm.functions.callables import Function
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import Array, Sparse, adjoint, frobenius, gaussian, relative
from dcfunm.methods.requests import Action
from dcfunm.operator.operator import Matrix
from dcfunm.plan.choice import carried_out
from dcfunm.plan.refusal import GIVING_UP

# Each action may spend this share of the tolerance.
_SHARE = 0.1
# B J Cᴴ is added to a sparse matrix if it has at most so many entries for each of its own.
_FILL = 4


class UpdateCheck:
    """It looks along C, where an update that has stopped too soon is wrong, and at random."""

    def __init__(self, A: Matrix, B: Array, J: Array, C: Array, f: Function, tol: float) -> None:
        along = C @ gaussian(C.shape[1], 1)
        vectors = [along, gaussian(len(B), 1)]
        self._X = np.hstack([x / (frobenius(x) or 1.0) for x in vectors])
        self._images = [_action(M, f, self._X, tol) for M in (A, _updated(A, B @ J, C))]

    def error_of(self, U: Array, X: Array, V: Array) -> float:
        """Relative to the larger of both actions; infinite if either is unknown."""
        before, after = self._images
        if before is None or after is None:
            return np.inf
        miss = U @ (X @ (adjoint(V) @ self._X)) - (after - before)
        return relative(frobenius(miss), max(frobenius(before), frobenius(after)))


def _updated(A: Matrix, left: Array, right: Array) -> MatrixLike:
    """A + left rightᴴ, in a form that can be factored if that is cheap."""
    if isinstance(A, HSSMatrix):
        return A.add_low_rank(left, right)
    if isinstance(A, np.ndarray):
        return np.asarray(A + left @ adjoint(right))
    if left.any(axis=1).sum() * right.any(axis=1).sum() <= _FILL * A.nnz:
        return Sparse(A + Sparse(left) @ Sparse(adjoint(right)))
    dtype = np.result_type(A.dtype, left, right)
    return LinearOperator(A.shape, lambda x: A @ x + left @ (adjoint(right) @ x), dtype=dtype)


def _action(A: MatrixLike, f: Function, X: Array, tol: float) -> Array | None:
    try:
        attempt = carried_out(task_of(A, f, Action(X), _SHARE * tol), "auto")[0]
    except GIVING_UP:
        return None
    return None if attempt.warns(tol) else np.asarray(attempt.value)[0]
