"""Inverses and determinants of an array, from its equilibrated factors."""

from dataclasses import replace

import numpy as np

from dcfunm.accuracy import ErrorEstimate
from dcfunm.errors import UndefinedOnMatrixError, UnknownBranchError
from dcfunm.functions.dense import cores_for, dense_fits, require_dense_memory
from dcfunm.kernels.arrays import EPS, Array, frobenius, gaussian, relative
from dcfunm.methods.dense.results import from_matrices
from dcfunm.methods.logarithm import UNKNOWN_BRANCH, is_log_determinant, trace_of_logarithm
from dcfunm.methods.method import Outcome
from dcfunm.methods.requests import Action, Trace
from dcfunm.methods.task import Task
from dcfunm.operator.determinant import angle_of_logarithm, determinant
from dcfunm.operator.factorisations import SINGULAR, DenseFactorisations
from dcfunm.operator.pencil import FactoredPencil

# A measured error is itself uncertain by about this factor.
_MARGIN = 3


def is_by_factoring(task: Task) -> bool:
    """Whether the task asks for an inverse, or for a log-determinant that fits in memory."""
    if is_log_determinant(task):
        return dense_fits(task.size, task.operator.hermitian)
    return task.f.is_reciprocal


def by_factoring(task: Task) -> Outcome | None:
    """The inverse or the log-determinant; None if A may be singular to its input's precision."""
    require_dense_memory(task.size, task.operator.hermitian)
    with cores_for(_factors(task).entries.matrix):
        return _inverse(task) if task.f.is_reciprocal else _log_determinant(task)


def _factors(task: Task) -> DenseFactorisations:
    """The factors of A, or of a pencil's K, whose inverse is (M⁻¹K)⁻¹ M⁻¹."""
    operator = task.operator
    return (operator.stiffness if isinstance(operator, FactoredPencil) else operator).dense_factors


def _inverse(task: Task) -> Outcome:
    """The requested part of c · A⁻¹. A step of iterative refinement shows its error."""
    factors, mass = _factors(task), task.operator.mass
    factor = factors.with_inertia(0.0)
    if factor is None:
        raise UndefinedOnMatrixError(f"inv is undefined: {SINGULAR}")
    A = factors.entries.matrix
    multiples = [f(np.ones(1))[0] for f in task.functions]
    if isinstance(task.request, Action):
        B = mass.times_lower(task.request.vectors)
        solutions = factor.solve(B)
        Y = mass.times_upper(solutions)
        error = _relative_error(mass.times_upper(factor.solve(A @ solutions - B)), Y)
        return Outcome(np.multiply.outer(multiples, Y), evidence=ErrorEstimate(error, error))
    F = factors.inverse(factor)
    X = gaussian(task.size, 4) / 2  # so that ‖E X‖_F is about ‖E‖_F
    error = _relative_error(F @ (A @ (F @ X) - X), F)
    if isinstance(task.request, Trace):
        F = mass.multiply(F)
    outcome = from_matrices(task, ((multiple * F, 0.0) for multiple in multiples))
    return replace(outcome, evidence=ErrorEstimate(error, error))


def _relative_error(correction: Array, result: Array) -> float:
    return max(EPS, _MARGIN * relative(frobenius(correction), frobenius(result)))


def _log_determinant(task: Task) -> Outcome | None:
    """trace log A. The pivots give it up to a multiple of 2πi, which may need the eigenvalues."""
    operator = task.operator
    found = determinant(_factors(task), task.tol)
    if found is None:
        raise UndefinedOnMatrixError(f"log is undefined: {SINGULAR}")
    if operator.hermitian:
        return trace_of_logarithm(task, found, found.angle)
    angle = None
    if operator.is_badly_scaled:  # its small eigenvalues would be lost in rounding
        angle = angle_of_logarithm(operator.as_sparse.factors, found)
    if angle is None:
        angle = _angle_of_eigenvalues(operator.toarray(), found.log_modulus, found.angle)
    if angle is None:
        raise UnknownBranchError(UNKNOWN_BRANCH)
    return trace_of_logarithm(task, found, angle)


def _angle_of_eigenvalues(A: Array, log_modulus: float, angle: float) -> float | None:
    """`angle` on the branch that the eigenvalues show; None if rounding A would change that."""
    turns = set()
    for M in (A, A * (1 + 2 * EPS * gaussian(*A.shape))):
        total = np.log(np.linalg.eigvals(M) + 0j).sum()
        if not abs(total.real - log_modulus) < 1:
            return None
        turns.add(round((total.imag - angle) / (2 * np.pi)))
    return angle + 2 * np.pi * turns.pop() if len(turns) == 1 else None
