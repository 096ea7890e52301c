"""The trace of log(A) from the pivots of one factorisation."""

import numpy as np

from dcfunm.factors.elimination import Factor, eliminated
from dcfunm.functions.named import LOG
from dcfunm.functions.rounding import log_determinant_error
from dcfunm.hss.inertia import congruent_diagonal
from dcfunm.hss.ulv import Elimination
from dcfunm.kernels.arrays import EPS, Array, Sparse
from dcfunm.kernels.bands import gershgorin
from dcfunm.methods.method import Outcome, Task
from dcfunm.operator.hss import HSSBlock


def is_log_determinant(task: Task) -> bool:
    """Whether the task asks for it."""
    return task.wanted == "trace" and task.f.same_as(LOG)


def log_determinant(task: Task) -> Outcome | None:
    """None if the pivots do not show the branch of each logarithm, or the factors are too poor.

    Those of a Hermitian matrix have the signs of its eigenvalues. Otherwise they follow the branch
    only if they stay in the right half-plane all the way from A to A + ∞·I.
    """
    operator = task.operator
    if not operator.hermitian and not _is_accretive(task):
        return None
    try:
        pivots, error = _pivots(task)
    except np.linalg.LinAlgError:
        return None
    negative = np.count_nonzero(pivots.real < 0)
    # Pivots of one sign cannot grow, so then the error is that of the problem itself.
    if not (error <= task.tol or (negative in (0, len(pivots)) and error < np.inf)):
        return None
    if task.f.null_radius and negative:
        return None  # they may be zeros that single precision has scattered
    total = np.log(np.abs(pivots)).sum()
    angle = np.pi * negative if operator.hermitian else np.angle(pivots).sum()
    return Outcome(complex(total, angle) if angle else total, estimate=error)


def _pivots(task: Task) -> tuple[Array, float]:
    """With the error of their logarithms' sum: that of a factor that pivots, and the difference."""
    operator = task.operator
    factor: Factor | Elimination
    if isinstance(block := operator.block if operator.kind == "hss" else None, HSSBlock):
        pivots, factor = congruent_diagonal(operator.tree), block.factor()
    else:
        plan = operator.elimination
        plan.require_room(operator.sparse.dtype.itemsize)
        factor = plan.factor(0.0, with_pivots=True)
        pivots = factor.pivots()
    if not pivots.all():
        raise np.linalg.LinAlgError("a pivot is zero")
    logarithms = np.log(np.abs(pivots))
    difference = abs(logarithms.sum() - factor.log_moduli().sum()) / (
        np.abs(logarithms).sum() or 1.0
    )
    return pivots, float(difference) + log_determinant_error(
        operator.multiply, factor.solve, logarithms
    )


def _is_accretive(task: Task) -> bool:
    """Whether A is diagonally dominant with a positive diagonal, or its Hermitian part definite."""
    operator, A = task.operator, task.operator.sparse
    slack = 4 * EPS * operator.block.norm
    if max(gershgorin(M, hermitian=True)[0] for M in (A, Sparse(A.T))) >= -slack:
        return True
    part = eliminated(Sparse(A + A.conj().T), operator.is_real, operator.width)
    try:
        return bool((part.factor(0.0, with_pivots=True).pivots().real > 0).all())
    except np.linalg.LinAlgError:
        return False
