"""Dense arithmetic, with an estimate of what rounding does to it."""

from dataclasses import dataclass
from math import inf

import numpy as np

from dcfunm.functions.dense import cores_for, dense_fits, require_dense_memory
from dcfunm.functions.estimated import (
    definite_log_determinant,
    error_bound,
    inverse,
    of_general,
    of_hermitian,
    trace_of_general,
)
from dcfunm.functions.function import from_eigenvectors
from dcfunm.functions.named import INV, LOG
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.hss.tree import single_leaf
from dcfunm.kernels.arrays import Array, adjoint, frobenius, mixed_product, norm_bound
from dcfunm.kernels.bands import banded_eigenvalues
from dcfunm.methods import costs
from dcfunm.methods.method import Method, Outcome, Task

# Up to this share of the size, a band's own eigensolver beats the dense one.
_NARROW = 1 / 50
# The cost of each, as a share of a whole eigendecomposition's.
_EIGENVALUES, _INVERSE, _CHOLESKY = 0.45, 0.3, 0.1


@dataclass(frozen=True)
class Dense(Method):
    """The full result is an HSS matrix of one leaf, so nothing is truncated."""

    name = "dense"
    gives = ("matrix", "entries", "diagonal", "trace", "action")
    direct = True

    def cost(self, task: Task) -> float:
        operator, n, f = task.operator, task.size, task.f
        if _by_band_eigenvalues(task):
            return (
                n**2
                * (2e-8 + 3e-9 * (operator.width > 1) * (4 + operator.width))
                * costs.arithmetic(task)
            )
        if not dense_fits(n, operator.hermitian):
            return inf
        norm = norm_bound(operator.given) if f.exponent and operator.has_entries else 1.0
        seconds = costs.dense_seconds(n, f, operator.hermitian or f is INV, norm)
        if f is INV:
            seconds *= _INVERSE
        elif not operator.hermitian:
            seconds *= (
                _EIGENVALUES
                if task.wanted == "trace" and f.singular_set
                else max(1, len(task.functions))
            )
        elif task.wanted == "trace":
            seconds *= _CHOLESKY if f.same_as(LOG) else _EIGENVALUES
        return seconds * costs.arithmetic(task)

    def run(self, task: Task) -> Outcome:
        f, operator = task.f, task.operator
        if (
            task.wanted == "trace"
            and operator.hermitian
            and f is not INV
            and (trace := _trace(task))
        ):
            return trace
        require_dense_memory(task.size, operator.hermitian)
        A = operator.toarray()
        if task.wanted == "trace" and _has_trace_from_eigenvalues(task):
            total, error = trace_of_general(A, f)
            if error <= task.tol:
                return Outcome(total, estimate=error)
        with cores_for(A):
            if task.wanted == "action":
                return _action(A, task)
            if f is INV or not operator.hermitian:
                F, error = inverse(A) if f is INV else of_general(A, f, task.tol)
                return Outcome(HSSMatrix(single_leaf(F), task.tol), estimate=relative(error, F))
            eigenvalues, Q = np.linalg.eigh(A)
            values, error = of_hermitian(A, eigenvalues, Q, f, task.tol)
            if not task.needs_matrix:
                return Outcome(np.abs(Q) ** 2 @ values, estimate=relative(error, values))
            F = from_eigenvectors(Q, values)
        return Outcome(HSSMatrix(single_leaf(F), task.tol), estimate=relative(error, values))


def relative(error: float, F: Array) -> float:
    """An absolute error as a share of the Frobenius norm."""
    return error / frobenius(F) if F.any() else float(error > 0)


def _action(A: Array, task: Task) -> Outcome:
    B, images, errors = task.vectors, [], []
    spectral = task.operator.hermitian and task.functions != (INV,)
    if spectral:
        eigenvalues, Q = np.linalg.eigh(A)
        coordinates = mixed_product(adjoint(Q), B)
    for f in task.functions:
        if spectral:
            values, error = of_hermitian(A, eigenvalues, Q, f, task.tol)
            images.append(mixed_product(Q, values[:, None] * coordinates))
        else:
            F, error = inverse(A) if f is INV else of_general(A, f, task.tol)
            images.append(F @ B)
        # The error has no favourite direction, so a vector meets 1/√n of it.
        errors.append(relative(error * frobenius(B) / task.size**0.5, images[-1]))
    return Outcome(np.array(images), estimate=max(errors))


def _has_trace_from_eigenvalues(task: Task) -> bool:
    """For the named functions that would take a Schur form, and more."""
    f = task.f
    return (
        not task.operator.hermitian and bool(f.singular_set) and not f.is_black_box and f is not INV
    )


def _by_band_eigenvalues(task: Task) -> bool:
    operator = task.operator
    if task.wanted != "trace" or task.f is INV or not (operator.hermitian and operator.is_sparse):
        return False
    return operator.width <= _NARROW * task.size


def _trace(task: Task) -> Outcome | None:
    """None if it takes the eigenvectors to tell its error, and they fit in memory."""
    if _by_band_eigenvalues(task):
        eigenvalues = banded_eigenvalues(task.operator.sparse)
    else:
        require_dense_memory(task.size, hermitian=True)
        with cores_for(A := task.operator.toarray()):
            if task.f.same_as(LOG) and (found := definite_log_determinant(A)):
                return Outcome(found[0], estimate=found[1])
            eigenvalues = np.linalg.eigvalsh(A)
    values = task.f.on_spectrum(eigenvalues, snap=not dense_fits(task.size, hermitian=True))
    estimate = relative(error_bound(task.f, eigenvalues, values), values)
    if estimate > task.tol and dense_fits(task.size, hermitian=True):
        return None
    return Outcome(values.sum(), estimate=estimate)
