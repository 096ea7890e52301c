"""What a method is given, what it has to provide, and what it returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from typing import ClassVar, Literal

import numpy as np

from dcfunm.functions.function import MatrixFunction, Poles
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.operator.spectrum import Spectrum
from dcfunm.operator.structure import Operator

Wanted = Literal["matrix", "diagonal", "trace", "entries", "action"]
Value = HSSMatrix | Sparse | Array | complex

# Fitting, updating and truncating each add an error, so each step gets this share.
STEP_SHARE = 1 / 4
# A banded result is worth having up to this many entries on either side of the diagonal.
MAX_HALF_WIDTH = 160


@dataclass(frozen=True, eq=False)
class Task:
    """What is wanted of f(A), and the public keywords; None means the method's default.

    `breadth` estimates ‖f(A)‖_F / ‖f(A)‖₂. Where it is given, `tol` is meant for the whole result
    in the Frobenius norm. Where not, it is meant for each step in the 2-norm, as in the paper.

    For "entries", `pattern` has them, or else A does. For an "action", each of the `functions`
    multiplies the `vectors`, and f is the hardest of them.
    """

    operator: Operator
    f: MatrixFunction
    wanted: Wanted
    tol: float
    poles: Poles | None = None
    leaf_size: int | None = None
    lag: int = 1
    progress: bool = False
    breadth: float | None = None
    pattern: Sparse | None = None
    vectors: Array = field(default_factory=lambda: np.zeros((0, 0)))
    functions: tuple[MatrixFunction, ...] = ()

    @property
    def size(self) -> int:
        """The order of A."""
        return self.operator.size

    @property
    def needs_matrix(self) -> bool:
        """Whether more than the diagonal of f(A) is wanted."""
        return self.wanted in ("matrix", "entries")

    @property
    def template(self) -> Sparse:
        """A matrix that stores just the wanted entries."""
        return Sparse(self.operator.given) if self.pattern is None else self.pattern

    @property
    def spectrum(self) -> Spectrum:
        """Where the eigenvalues lie."""
        return self.operator.spectrum(self.f)

    @property
    def block_share(self) -> float:
        """The share of `tol` that one block may spend: the blocks' errors add up in squares."""
        if self.breadth is None:
            return 1.0
        return min(1.0, self.breadth / max(1.0, self.size / self.operator.leaf_size) ** 0.5)

    @property
    def step_tol(self) -> float:
        """The tolerance of one step on one block, relative to ‖f(A)‖₂."""
        return self.tol if self.breadth is None else STEP_SHARE * self.block_share * self.tol

    @property
    def uniform_tol(self) -> float:
        """The same for an approximation that errs at every eigenvalue, also where f is small."""
        return self.tol * min(1.0, (self.breadth or inf) / self.size**0.5)


@dataclass(frozen=True, eq=False)
class Solves:
    """What a method that has factored A leaves for the check, so that it need not factor again.

    All is in the operator's order. The method has applied its own version of each function to the
    vector x, which gave the `images`, from the solutions in `span`. A step of refinement would add
    the `corrections`. `miss` is how far a few selected entries are from those of such solves.
    """

    x: Array
    images: Array
    span: Array
    corrections: Array
    miss: float = 0.0


@dataclass(frozen=True)
class Outcome:
    """A matrix, a diagonal or a trace: at least what is wanted. Or an action's stack of images.

    Its row i is the caller's row order[i]. `estimate` is the relative error of a direct method,
    which needs no probing. `details` are facts for a record.
    """

    value: Value
    order: Array | None = None
    estimate: float | None = None
    details: Mapping[str, float] = field(default_factory=dict)
    solves: Solves | None = None


class Method(ABC):
    """One way to f(A). The fields of a subclass are its options beyond the public keywords."""

    name: ClassVar[str]
    gives: ClassVar[tuple[Wanted, ...]] = ("matrix", "entries", "diagonal", "trace")
    takes_poles: ClassVar[bool] = False
    # Whether the result is of use unchecked: the method is direct, or has a stopping test.
    stands_alone: ClassVar[bool] = True
    # Whether it needs the task's `breadth`, which costs a probe before it runs.
    needs_breadth: ClassVar[bool] = True
    # Whether it returns its own `estimate`, and has no use for a tolerance.
    direct: ClassVar[bool] = False

    def objection(self, task: Task) -> str | None:
        """Why the method does not apply, in words that follow its name."""
        return None

    def least_cost(self, task: Task) -> float:
        """A cheap lower bound on `cost`, which is then asked for only if it matters."""
        return 0.0

    def cost(self, task: Task) -> float:
        """Seconds on two nominal cores, from sizes and not from a clock; infinite to stay out."""
        return inf

    @abstractmethod
    def run(self, task: Task) -> Outcome:
        """Do the task. Raises ValueError or LinAlgError to give up."""


def needs_entries(task: Task, *, hermitian: bool = False) -> str | None:
    """The objection of a method that works on the entries of a matrix, perhaps a Hermitian one."""
    if not task.operator.has_entries:
        return "needs a sparse or dense matrix, not an HSSMatrix or an operator"
    return "needs a Hermitian matrix" if hermitian and not task.operator.hermitian else None
