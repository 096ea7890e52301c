"""What a method has to provide, and what it returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import ClassVar

import numpy as np

from dcfunm import rates
from dcfunm.accuracy import ErrorEstimate
from dcfunm.functions.nonnormal import is_analytic
from dcfunm.kernels.arrays import Array
from dcfunm.methods.evidence import Evidence
from dcfunm.methods.requests import Diagonal, Entries, Request, Value, Whole
from dcfunm.methods.task import Task
from dcfunm.operator.mass import IDENTITY

# A banded result is worth having up to this many entries on either side of the diagonal.
MAX_HALF_WIDTH = 160


@dataclass(frozen=True)
class Outcome:
    """What a run returns.

    The `value` holds at least what is requested, and its row i is the caller's row order[i]. The
    `evidence` says how its error is known. The `details` are counts and times for a record.
    """

    value: Value
    order: Array | None = None
    evidence: Evidence = None
    details: Mapping[str, float] = field(default_factory=dict)


class Method(ABC):
    """One way to f(A). The fields of a subclass are its options beyond the public keywords."""

    name: ClassVar[str]
    # The requests that the method serves for one function, and for several at once.
    gives: ClassVar[tuple[type[Request], ...]] = (Whole, Entries, Diagonal)
    gives_for_several: ClassVar[tuple[type[Request], ...]] = ()
    takes_poles: ClassVar[bool] = False
    # Whether it takes the standard form of a pencil. If it gives entries, it must apply L to them.
    takes_pencils: ClassVar[bool] = False
    # Whether the method errs as much at the eigenvalues where f is small as at the others.
    errs_uniformly: ClassVar[bool] = False
    # Whether its work for f(A) B depends only on the eigenvectors that B holds.
    adapts_to_vectors: ClassVar[bool] = False
    # Whether the result is an estimate from random samples, which the caller has to be told.
    is_stochastic: ClassVar[bool] = False

    def objection(self, task: Task) -> str | None:
        """Why the method does not apply, in words that follow its name. Asking costs nothing."""
        return None

    def why_not_approximable(self, task: Task) -> str | None:
        """Why no polynomial or rational function can stand in for f on this spectrum.

        The answer may need factorisations, so this is asked only just before a run.
        """
        f = task.f
        if not (f.is_black_box or f.jumps) or not task.structure.can_be_factored:
            return None
        domain = task.domain
        if not task.operator.block.hermitian:
            points = np.linspace(*domain.widened_interval, 64)
            if not is_analytic(f, points):
                return f"{f.name} is not analytic"
        for interval in domain.intervals:
            jump = domain.samples(interval).jump
            if jump is not None:
                return (
                    f"{f.name} is discontinuous at {jump:.6g}, "
                    "where no gap in the spectrum was found"
                )
        return None

    def cost_bounds(self, task: Task) -> Iterator[float]:
        """Rising lower bounds that end with `cost`. Each covers the work of finding the next."""
        yield rates.FIRST_LOOK
        if task.poles and not self.takes_poles:
            yield inf
        yield self.least_cost(task)
        yield self.cost(task)

    def least_cost(self, task: Task) -> float:
        """A lower bound on `cost` that is cheap to find."""
        return 0.0

    def cost(self, task: Task) -> float:
        """The predicted seconds on two nominal cores; infinite if "auto" is not to choose it."""
        return inf

    def hss_copies(self, task: Task) -> int:
        """The least number of HSS matrices of A's size that a run holds at once."""
        return 0

    def is_probed(self, task: Task) -> bool:
        """Whether the check is sure to need f(A) times random vectors, and so may start at once."""
        return False

    @abstractmethod
    def run(self, task: Task) -> Outcome:
        """Do the task. Raises ValueError or LinAlgError to give up."""


class DirectMethod(Method):
    """A method that does not approximate f, and so has no use for a tolerance or for poles."""

    def why_not_approximable(self, task: Task) -> None:
        return None


def only_rounding(task: Task, error: float) -> ErrorEstimate:
    """The estimate of a direct method. Another can do better only if the rows differ in size."""
    return ErrorEstimate(error, rounding=0.0 if task.operator.is_badly_scaled else error)


def needs_entries(task: Task, *, hermitian: bool = False) -> str | None:
    """The objection of a method that works on the entries of a matrix, perhaps a Hermitian one."""
    if task.operator.mass is not IDENTITY:
        return "needs entries, which a pencil has only if M is diagonal"
    if task.operator.mass is not IDENTITY:
        return "gives more than f(A) B only if M is diagonal"
    if task.operator.entries is None:
        return "needs a sparse or dense matrix, not an HSSMatrix or an operator"
    if hermitian and not task.operator.hermitian:
        return "needs a Hermitian matrix"
    return None
