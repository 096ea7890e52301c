"""What a method is given: the matrix, the functions, the request and the tolerances."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar, cast

from dcfunm import tolerances
from dcfunm.accuracy import ErrorEstimate
from dcfunm.functions.function import MatrixFunction, Poles
from dcfunm.kernels.arrays import Array
from dcfunm.methods.requests import Action, Request
from dcfunm.operator.domain import Domain
from dcfunm.operator.operator import Operator
from dcfunm.operator.spectrum import Spectrum
from dcfunm.operator.structures import Structure
from dcfunm.runtime.cache import nominal_size

T = TypeVar("T")


class CheckedAction(NamedTuple):
    """f(A) B for each function in the caller's order, its error, and the method that gave it."""

    products: Array
    estimate: ErrorEstimate
    method: str


class Planner(Protocol):
    """What "auto" does for a method that builds on the other methods."""

    def cost_bounds(self, task: Task) -> Iterator[float]:
        """Rising lower bounds that end with the predicted time of the fastest method."""

    def multiply(self, task: Task) -> CheckedAction:
        """The result of an action, by the fastest method that passes the check."""


@dataclass(frozen=True, eq=False)
class Task:
    """One request for each of the `functions`, with the public keywords of `funm`.

    Attributes
    ----------
    functions
        f, or z ↦ f(tz) for each t, from the largest t down.
    divides_tol
        If false, each step may err by `tol` in the 2-norm, as in the paper. That is quick and
        mostly enough, so a named method begins with it. If true, the steps divide `tol` among them
        so that the whole result meets it in the Frobenius norm.
    aim
        The fraction of `tol` at which a method's first run aims. The check still accepts `tol`.
    has_fallback
        Whether another method takes over if this one gives up.
    norm_ratio
        Estimates ‖f(A)‖_F / ‖f(A)‖₂. The check supplies it, so it is None in an unchecked run.
    planner
        The way to the other methods. It is None in a task that one method has set for the others.
    domains
        The domain of each function. Tasks that are made from this one share the dictionary.
    """

    operator: Operator
    functions: tuple[MatrixFunction, ...]
    request: Request
    tol: float
    poles: Poles | None = None
    leaf_size: int | None = None
    lag: int = 1
    progress: bool = False
    divides_tol: bool = False
    aim: float = 1.0
    has_fallback: bool = False
    norm_ratio: Callable[[], float] | None = None
    planner: Planner | None = None
    domains: dict[MatrixFunction, Domain] = field(default_factory=dict)

    @property
    def f(self) -> MatrixFunction:
        """The first function, which is the hardest to approximate."""
        return self.functions[0]

    @property
    def has_several_functions(self) -> bool:
        """Whether there are other functions than f."""
        return len(self.functions) > 1

    @property
    def size(self) -> int:
        """The number of rows of A."""
        return self.operator.size

    @property
    def structure(self) -> Structure:
        """The structure of A."""
        return self.operator.structure

    @property
    def spectrum(self) -> Spectrum:
        """Where the eigenvalues of A lie."""
        return self.operator.spectrum

    @property
    def domain(self) -> Domain:
        """The intervals on which f has to be approximated."""
        return self.domain_of(self.f)

    def domain_of(self, f: MatrixFunction) -> Domain:
        """The intervals on which any of the functions has to be approximated."""
        if f not in self.domains:
            self.domains[f] = self.operator.domain(f)
        return self.domains[f]

    @property
    def is_checked(self) -> bool:
        """Whether the result will be checked."""
        return self.norm_ratio is not None

    @property
    def vectors(self) -> Array:
        """The vectors of an action, in the operator's order, and complex if A is."""
        B = self.operator.in_internal_order(cast(Action, self.request).vectors)
        return B if self.operator.is_real else B.astype(complex, copy=False)

    def cached(self, name: str, compute: Callable[[], T]) -> T:
        """A small result that depends on the matrix, the functions and `tol`, such as a fit."""
        key = name, tuple(f.identity or f for f in self.functions), self.tol
        return self.domain.cache.get(key, compute, nominal_size)

    @property
    def whole_tol(self) -> float:
        """The tolerance for all of f(A) at which the requested part meets `tol`."""
        if self.divides_tol and self.request.is_part:
            return tolerances.FOR_PART * self.tol
        return self.tol

    @property
    def block_fraction(self) -> float:
        """The fraction of `whole_tol` for one of m blocks, whose errors add up in squares.

        m errors of ε ‖f(A)‖₂ make √m ε ‖f(A)‖₂, and ‖f(A)‖_F is the measure of the whole.
        """
        if not (self.divides_tol and self.norm_ratio):
            return 1.0
        blocks = max(1.0, self.size / self.operator.leaf_size)
        return float(min(1.0, self.norm_ratio() / blocks**0.5))

    @property
    def step_tol(self) -> float:
        """The tolerance of one step on one block, relative to ‖f(A)‖₂."""
        if not self.divides_tol:
            return self.tol
        return tolerances.FOR_STEP * self.block_fraction * self.whole_tol

    @property
    def uniform_tol(self) -> float:
        """The tolerance, relative to max|f|, of an approximation that errs at all n eigenvalues."""
        if not (self.divides_tol and self.norm_ratio):
            return self.tol
        norm_ratio = 1.0 if self.has_several_functions else self.norm_ratio()
        return float(self.whole_tol * min(1.0, norm_ratio / self.size**0.5))
