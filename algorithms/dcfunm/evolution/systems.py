"""The equations y′ = My that time stepping solves: that of A itself, or one with a forcing term."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

import numpy as np
from scipy.linalg import solve_triangular

from dcfunm.kernels.arrays import Array, Product
from dcfunm.operator.operator import Operator
from dcfunm.operator.structures import SparselyFactored

# Up to this many rows, a matrix is factored as an array.
DENSE_FACTOR_ROWS = 200


class System(Protocol):
    """The matrix M of an equation y′ = My."""

    @property
    def norm(self) -> float:
        """A rough bound on ‖M‖."""

    def multiply(self, X: Array) -> Array:
        """M X."""

    def solvers(self, pole: complex) -> Iterator[Product]:
        """Ways to multiply by (M − pole)⁻¹, from the cheapest to the most stable."""


@dataclass(frozen=True)
class Unforced:
    """The equation y′ = Ay."""

    operator: Operator

    @property
    def norm(self) -> float:
        """A rough bound on ‖A‖."""
        return self.operator.norm

    def multiply(self, X: Array) -> Array:
        """M X."""
        return self.operator.structure.multiply(X)

    def solvers(self, pole: complex) -> Iterator[Product]:
        """Solvers for A − pole, from the cheapest kind of pivoting to the safest."""
        operator, structure = self.operator, self.operator.structure
        if operator.entries and operator.order is None and operator.size <= DENSE_FACTOR_ROWS:
            return (factor.solve for factor in operator.dense_factors.ladder(pole))
        if isinstance(structure, SparselyFactored):
            return structure.solvers(pole)
        return iter([operator.block.window().solver(pole)])


@dataclass(frozen=True, eq=False)
class Forced:
    """M = [[A, b e₁ᵀ / t], [0, J / t]], for the nilpotent Jordan block J (Sidje, 1998).

    The last column of exp(tM) begins with φₖ(tA) b, where k = `order` is the size of J.
    """

    unforced: System
    b: Array
    order: int
    t: complex

    @property
    def norm(self) -> float:
        """A rough bound on ‖M‖ without the forcing, whose size depends on the unit of b."""
        return self.unforced.norm + 1 / abs(self.t)

    def multiply(self, X: Array) -> Array:
        """M X."""
        Y, U = np.split(X, [len(self.b)])
        forcing = self.b * (U[0] / self.t)
        return np.vstack([self.unforced.multiply(Y) + forcing, self._jordan_block @ U])

    def solvers(self, pole: complex) -> Iterator[Product]:
        """Solvers for M − pole by block back substitution, from those for A − pole."""
        return (partial(self._solve, solve, pole) for solve in self.unforced.solvers(pole))

    @cached_property
    def _jordan_block(self) -> Array:
        """J / t."""
        return np.eye(self.order, k=1) / self.t

    def _solve(self, solve: Product, pole: complex, X: Array) -> Array:
        Y, U = np.split(X, [len(self.b)])
        U = solve_triangular(self._jordan_block - pole * np.eye(self.order), U, check_finite=False)
        forcing = self.b * (U[0] / self.t)
        return np.vstack([solve(Y - forcing), U])
