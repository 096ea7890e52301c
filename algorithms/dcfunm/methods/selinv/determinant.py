"""The trace of log(A) from the pivots of one factorisation."""

from dcfunm.errors import UndefinedOnMatrixError
from dcfunm.methods.logarithm import trace_of_logarithm
from dcfunm.methods.method import Outcome
from dcfunm.methods.task import Task
from dcfunm.operator.determinant import angle_of_logarithm, determinant, hss_determinant
from dcfunm.operator.structures import Hierarchical


def log_determinant(task: Task) -> Outcome | None:
    """None if the pivots do not show the branch, or those of an HSS matrix are too poor."""
    operator, structure = task.operator, task.structure
    if isinstance(structure, Hierarchical) and operator.hermitian:
        found = hss_determinant(structure.block, task.tol)
        return found and trace_of_logarithm(task, found, found.angle)
    factors = operator.as_sparse.factors
    if (found := determinant(factors, task.tol)) is None:
        raise UndefinedOnMatrixError(
            "log is undefined: the matrix is singular to working precision"
        )
    angle = found.angle if operator.hermitian else angle_of_logarithm(factors, found)
    return None if angle is None else trace_of_logarithm(task, found, angle)
