"""Poles and selected inversion, the method of PEXSI (Lin, Lu, Ying, Car and E, 2009).

With f(x) ≈ c + Σ wₖ / (x − zₖ), entries of f(A) are sums of the same entries of the (A − zₖ)⁻¹.
Each pole takes one sparse factorisation. The same factors give f(A) B, and log det A.

For a pencil, A − zₖ becomes K − zₖM, and c M⁻¹ + Σ wₖ (K − zₖM)⁻¹ is f(M⁻¹K) M⁻¹.

fractions.py     finds the poles zₖ and the weights wₖ
summing.py       adds up the poles' terms, and their errors
resolvent.py     computes one term, with as much pivoting as it needs
entry_checks.py  finds errors that are confined to a few entries
cost.py          predicts the time, and the number of factorisations that the ordering will serve
"""

from dataclasses import dataclass

from dcfunm.errors import UndefinedOnMatrixError, UnknownBranchError, UnsuitableError
from dcfunm.methods.logarithm import UNKNOWN_BRANCH, is_log_determinant, trace_of_logarithm
from dcfunm.methods.method import Method, Outcome
from dcfunm.methods.requests import Action, Diagonal, Entries
from dcfunm.methods.selinv import cost
from dcfunm.methods.selinv.fractions import fractions
from dcfunm.methods.selinv.summing import sum_over_poles
from dcfunm.methods.task import Task
from dcfunm.operator.determinant import angle_of_logarithm, determinant, hss_determinant
from dcfunm.operator.factorisations import SINGULAR
from dcfunm.operator.structures import HSSStructure


@dataclass(frozen=True)
class SelectedInversion(Method):
    """The method for a sparse matrix with small separators."""

    name = "selinv"
    takes_pencils = True
    errs_uniformly = True
    gives = gives_for_several = (Entries, Diagonal, Action)

    def objection(self, task: Task) -> str | None:
        if task.operator.entries or task.structure.is_sparse:
            return None
        if not task.structure.can_be_factored:
            return "needs a matrix that can be factored, not an operator"
        if cost.needs_no_entries(task):
            return None
        return "gives of an HSSMatrix only an action, or if it is Hermitian the trace of 'log'"

    def least_cost(self, task: Task) -> float:
        return cost.before_ordering(task)

    def cost(self, task: Task) -> float:
        return cost.after_ordering(task)

    def run(self, task: Task) -> Outcome:
        if is_log_determinant(task):
            return _trace_of_log(task)
        return sum_over_poles(task, fractions(task))


def _trace_of_log(task: Task) -> Outcome:
    """trace log A from the pivots of A, or from poles if the pivots do not show the branch."""
    outcome = _from_pivots(task)
    if outcome:
        return outcome
    if not task.operator.scale_entries:
        raise UnsuitableError("the elimination of the HSS matrix is unstable")
    try:
        return sum_over_poles(task, fractions(task))
    except UnsuitableError as error:
        if task.operator.hermitian:
            raise
        raise UnknownBranchError(UNKNOWN_BRANCH) from error


def _from_pivots(task: Task) -> Outcome | None:
    hermitian = task.operator.hermitian
    if isinstance(task.structure, HSSStructure) and hermitian:
        found = hss_determinant(task.structure.block, task.tol)
        return trace_of_logarithm(task, found, found.angle) if found else None
    factors = cost.planned_factors(task)
    found = determinant(factors, task.tol)
    if found is None:
        raise UndefinedOnMatrixError(f"log is undefined: {SINGULAR}")
    angle = found.angle if hermitian else angle_of_logarithm(factors, found)
    return None if angle is None else trace_of_logarithm(task, found, angle)
