"""The trace of log(A), which is the logarithm of the determinant on the right branch."""

import numpy as np

from dcfunm.accuracy import ErrorEstimate
from dcfunm.functions.named import LOG
from dcfunm.kernels.arrays import EPS
from dcfunm.methods.method import Outcome
from dcfunm.methods.requests import Trace
from dcfunm.methods.task import Task
from dcfunm.operator.determinant import Determinant, determinant
from dcfunm.operator.pencil import FactoredMass

UNKNOWN_BRANCH = (
    "the branch of the trace of log(A) cannot be told, since the eigenvalues may lie all around "
    "the origin; slogdet(A) gives log |det A| and the sign"
)


def is_log_determinant(task: Task) -> bool:
    """Whether the task asks for the trace of log(A), and for nothing else."""
    is_trace = isinstance(task.request, Trace)
    return is_trace and task.f.same_as(LOG) and not task.has_several_functions


def trace_of_logarithm(task: Task, found: Determinant, angle: float) -> Outcome | None:
    """log |det A| + i · angle, where the angle is the sum of the arguments of the eigenvalues.

    For a pencil, the given determinant is that of K.
    The result is None if negative eigenvalues may be zeros that single precision has scattered.
    """
    mass = task.operator.mass
    if isinstance(mass, FactoredMass):
        found = _divided_by_mass(found, mass, task.tol)
    if task.operator.is_real:
        angle = np.pi * round(angle / np.pi)
    if task.f.null_radius and angle and task.operator.hermitian:
        return None
    value = complex(found.log_modulus, angle) if abs(angle) > EPS else found.log_modulus
    return Outcome(value, evidence=ErrorEstimate(found.error, found.error))


def _divided_by_mass(of_K: Determinant, mass: FactoredMass, tol: float) -> Determinant:
    """det K / det M, which is the product of the eigenvalues of a pencil."""
    of_M = determinant(mass.operator.factors, tol)
    assert of_M  # a singular M has been refused
    return Determinant(of_K.log_modulus - of_M.log_modulus, of_K.angle, of_K.error + of_M.error)
