"""The inverse from the ULV factorisation, for which no diagonal block has to be invertible."""

from dataclasses import dataclass
from math import inf

from dcfunm.functions.named import INV
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.hss.ulv import ShiftedSolver
from dcfunm.methods import costs
from dcfunm.methods.method import Method, Outcome, Task

_PER_ROW, _PER_ROW_AND_RANK = 3e-5, 8e-8


@dataclass(frozen=True)
class UlvInverse(Method):
    """For a banded or HSS matrix."""

    name = "ulv"

    def objection(self, task: Task) -> str | None:
        return None if task.f is INV else "computes only f='inv'"

    def least_cost(self, task: Task) -> float:
        return costs.analysis_seconds(task) + _PER_ROW * task.size

    def cost(self, task: Task) -> float:
        if task.operator.kind not in ("banded", "hss"):
            return inf
        nodes = _PER_ROW_AND_RANK * task.size * task.operator.rank**1.5
        return (self.least_cost(task) + nodes) * costs.arithmetic(task)

    def run(self, task: Task) -> Outcome:
        assert task.spectrum.intervals  # refuses a singular matrix
        inverse = ShiftedSolver.reusing(task.operator.tree).factor().inverse()
        return Outcome(HSSMatrix(inverse, task.tol).recompress(task.step_tol), task.operator.order)
