"""f(A) = Q f(Λ) Qᴴ for a Hermitian array, from one eigendecomposition for all functions."""

from typing import NamedTuple

import numpy as np

from dcfunm.accuracy import ErrorEstimate
from dcfunm.errors import UndefinedFunctionError
from dcfunm.functions.dense import cores_for, dense_fits, require_dense_memory
from dcfunm.functions.estimated import error_bounds, of_hermitian
from dcfunm.functions.function import from_eigenvectors
from dcfunm.functions.graded import graded_eigenpairs
from dcfunm.functions.rounding import largest_change
from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius, mixed_product, row_norms
from dcfunm.kernels.bands import banded_eigenvalues
from dcfunm.methods.dense.results import from_matrices
from dcfunm.methods.evidence import norms, worst
from dcfunm.methods.method import Outcome, only_rounding
from dcfunm.methods.requests import Action, Diagonal, Trace
from dcfunm.methods.task import Task
from dcfunm.operator.mass import IDENTITY
from dcfunm.operator.structures import SparseStructure

# Up to a bandwidth of this fraction of the size, the banded eigensolver beats the dense one.
_NARROW = 1 / 50
# An action may meet only eigenvectors on which f is small. So their errors are measured, and not
# just bounded, from this fraction of the tolerance on.
_ACTION_FRACTION = 1e-3


class _Diagonalisation(NamedTuple):
    """fₖ(A) = Q diag(values[k]) Qᴴ, which errs by errors[k, j] on eigenvector j."""

    Q: Array
    values: Array
    errors: Array


def is_by_band_eigenvalues(task: Task) -> bool:
    """Whether the task is a trace that the eigenvalues of a narrow Hermitian band give."""
    if not isinstance(task.request, Trace) or task.f.is_reciprocal or not task.operator.hermitian:
        return False
    if isinstance(task.operator.matrix, np.ndarray) and task.size < 1 / _NARROW**2:
        return False  # looking for a band would take as long
    structure = task.structure
    return isinstance(structure, SparseStructure) and structure.pattern.width <= _NARROW * task.size


def by_eigenvalues(task: Task) -> Outcome:
    """The requested part of f(A) by LAPACK's eigensolver, or else by Jacobi's method.

    That is slower, but keeps the small eigenvalues of a badly scaled matrix accurate.
    """
    traces = _traces(task) if isinstance(task.request, Trace) else None
    if traces:
        return traces
    require_dense_memory(task.size, hermitian=True)
    A = task.operator.toarray()
    with cores_for(A):
        try:
            outcome = _requested(task, _by_lapack(task, A))
        except UndefinedFunctionError as error:
            may_be_spurious = task.operator.is_lost_in_rounding(error.eigenvalue)
            accurate = _by_jacobi(task, A) if may_be_spurious else None
            if accurate is None:
                raise
            return _requested(task, accurate)
        assert isinstance(outcome.evidence, ErrorEstimate)
        if outcome.evidence.error <= task.tol or not task.operator.is_badly_scaled:
            return outcome
        accurate = _by_jacobi(task, A)
        return _requested(task, accurate) if accurate else outcome


def _by_lapack(task: Task, A: Array) -> _Diagonalisation:
    eigenvalues, Q = task.operator.cache.get("eigh", lambda: np.linalg.eigh(A), lambda _: A.nbytes)
    tol = task.tol * (_ACTION_FRACTION if isinstance(task.request, Action) else 1)
    results = [of_hermitian(A, eigenvalues, Q, f, tol) for f in task.functions]
    values, errors = zip(*results, strict=True)
    return _Diagonalisation(Q, np.array(values), np.array(errors))


def _by_jacobi(task: Task, A: Array) -> _Diagonalisation | None:
    """The diagonalisation with small relative errors; None if Jacobi's method does not apply."""
    found = task.operator.cache.get("jacobi", lambda: graded_eigenpairs(A), lambda _: A.nbytes)
    if found is None:
        return None
    eigenvalues, Q, rounding = found
    eigenvalue_errors = rounding * np.abs(eigenvalues)
    values, errors = [], []
    for f in task.functions:
        f_values = f.on_spectrum(eigenvalues[:, None])[:, 0]
        change = largest_change(f, eigenvalues, f_values, eigenvalue_errors)
        values.append(f_values)
        errors.append(change + rounding * np.abs(f_values))
    return _Diagonalisation(Q, np.array(values), np.array(errors))


def _requested(task: Task, diagonalisation: _Diagonalisation) -> Outcome:
    """The requested part of each f(A). An action or a diagonal does not form the matrix."""
    Q, values, errors = diagonalisation
    if isinstance(task.request, Action):
        B = task.request.vectors
        coordinates = mixed_product(adjoint(Q), B)
        products = np.array([mixed_product(Q, row[:, None] * coordinates) for row in values])
        # The coordinates are rounded too, relative to the whole of B.
        rounding = 2 * EPS * np.abs(values).max(axis=1) * frobenius(B)
        error = worst(norms(errors * row_norms(coordinates)) + rounding, norms(products))
        return Outcome(products, evidence=only_rounding(task, error))
    squared_norms = np.ones(task.size)
    if task.operator.mass is not IDENTITY and not isinstance(task.request, Trace):
        # The entries of a pencil are those of Σ f(λ) v vᴴ, for its eigenvectors v = L⁻ᴴ q.
        Q = task.operator.mass.solve_upper(Q)
        squared_norms = row_norms(Q.T) ** 2
    errors = squared_norms * errors
    if isinstance(task.request, Diagonal):
        evidence = only_rounding(task, worst(norms(errors), norms(squared_norms * values)))
        return Outcome(mixed_product(np.abs(Q) ** 2, values.T).T, evidence=evidence)
    matrices = (from_eigenvectors(Q, row) for row in values)
    return from_matrices(task, zip(matrices, norms(errors), strict=True))


def _traces(task: Task) -> Outcome | None:
    """The traces from the eigenvalues alone; None if eigenvectors are needed, and fit in memory."""
    operator = task.operator
    eigenvectors_fit = dense_fits(task.size, hermitian=True)
    eigenvalues = operator.cache.get("eigenvalues", lambda: _eigenvalues(task), lambda v: v.nbytes)
    snap = not eigenvectors_fit
    try:
        values = np.array([f.on_spectrum(eigenvalues, snap=snap) for f in task.functions])
    except UndefinedFunctionError as undefined:
        if eigenvectors_fit and operator.is_lost_in_rounding(undefined.eigenvalue):
            return None
        raise
    pairs = zip(task.functions, values, strict=True)
    bounds = np.array([error_bounds(f, eigenvalues, f_values) for f, f_values in pairs])
    error = worst(norms(bounds), norms(values))
    if error > task.tol and eigenvectors_fit:
        return None
    return Outcome(values, evidence=only_rounding(task, error))


def _eigenvalues(task: Task) -> Array:
    if is_by_band_eigenvalues(task):
        return banded_eigenvalues(task.operator.as_sparse.matrix)
    require_dense_memory(task.size, hermitian=True)
    A = task.operator.toarray()
    with cores_for(A):
        return np.linalg.eigvalsh(A)
