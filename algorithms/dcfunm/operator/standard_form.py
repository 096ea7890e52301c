"""Products and solves with A = L⁻¹ K L⁻ᴴ, the standard form of a pencil with M = L Lᴴ."""

from collections.abc import Iterator
from copy import copy
from functools import cached_property, partial
from typing import cast

import numpy as np

from dcfunm import rates
from dcfunm.factors.factor import Pivoting, Selection, Solver
from dcfunm.kernels.arrays import EPS, Array, Interval, Sparse, adjoint
from dcfunm.kernels.bands import gershgorin
from dcfunm.kernels.scaling import equilibration
from dcfunm.krylov.windows import WholeWindow, Window
from dcfunm.operator.blocks import Block
from dcfunm.operator.entries import MatrixEntries
from dcfunm.operator.factorisations import SINGULAR, SparseFactorisations
from dcfunm.operator.mass import Mass
from dcfunm.operator.shifted_factor import ShiftedFactor
from dcfunm.operator.structures import Inertia, SparselyFactored

# A factor whose solves err by no more than this needs no safer pivoting.
_ACCURATE_SOLVES = 1e4 * EPS


class PencilFactorisations(SparseFactorisations):
    """The factors of K − zM. Each is the unshifted factor of another matrix on K's pattern.

    The factors at z = 0 are those of K itself, and are shared with `of_K`.
    """

    def __init__(self, of_K: SparseFactorisations, mass_values: Array) -> None:
        vars(self).update(vars(of_K))  # shares its cache and its analysis
        self._of_K = of_K
        self._stiffness_values = cast(Sparse, of_K.entries.matrix).data
        self._mass_values = mass_values

    def factorise(self, shift: complex, pivoting: Pivoting, multiple: float = 1.0) -> ShiftedFactor:
        if shift == 0:
            return super().factorise(0.0, pivoting, multiple)
        z = shift if shift.imag else shift.real
        shifted = self.pattern.filled(self._stiffness_values - z * self._mass_values)
        view = copy(self)
        view.entries = MatrixEntries(shifted, hermitian=not shift.imag)
        scaling = None
        if self.entries.is_badly_scaled:
            # One scaling for rows and columns keeps K − zM symmetric.
            moduli = np.abs(self._stiffness_values) + np.abs(z * self._mass_values)
            scaling = equilibration(self.pattern.filled(moduli), hermitian=True)
        # The entries hold K − zM already, so the factor has no shift.
        factor = view._factor(0.0, pivoting, multiple, scaling)
        return ShiftedFactor(view.entries, 0.0, pivoting, factor, scaling)

    def covering(self, selection: Selection) -> SparseFactorisations:
        wider = self._of_K.planned_for(self.planned_count).covering(selection)
        return PencilFactorisations(wider, self._mass_values)


class PencilStructure(SparselyFactored):
    """A pencil whose mass matrix is not diagonal. No eigenvalue lies below the `floor`."""

    def __init__(self, factors: PencilFactorisations, mass: Mass, floor: float) -> None:
        super().__init__(factors)
        self.mass = mass
        self.floor = floor

    @cached_property
    def block(self) -> Block:
        return _StandardForm(self)

    @property
    def product_seconds(self) -> float:
        with_K = rates.PRODUCT_ENTRY * len(self.pattern.columns)
        return float(with_K + rates.SOLVE_ENTRY * self.factors.analysis.storage(symmetric=True))

    def multiply(self, X: Array) -> Array:
        return self.mass.solve_lower(self.factors.entries.matrix @ self.mass.solve_upper(X))

    def solvers(self, pole: complex) -> Iterator[Solver]:
        return (partial(self._solve, factor) for factor in self.factors.ladder(pole))

    def accurate_solver(self, pole: complex) -> Solver:
        """The solver with the least pivoting that is accurate. Raises LinAlgError if none is."""
        for factor in self.factors.ladder(pole):
            if factor.is_stable or factor.accuracy.norm <= _ACCURATE_SOLVES:
                return partial(self._solve, factor)
        raise np.linalg.LinAlgError(SINGULAR)

    def inertia(self, shift: float) -> Inertia | None:
        # A − σ = L⁻¹ (K − σM) L⁻ᴴ is a congruence, so Sylvester's law applies.
        factor = self.factors.with_inertia(shift)
        return Inertia(factor.negative_count, partial(self._solve, factor)) if factor else None

    def _solve(self, factor: ShiftedFactor, X: Array) -> Array:
        """(A − z)⁻¹ X = Lᴴ (K − zM)⁻¹ L X."""
        return self.mass.times_upper(factor.solve(self.mass.times_lower(X)))

    def __str__(self) -> str:
        return "a sparse pencil"


class _StandardForm(Block):
    """The standard form as one block, which never splits."""

    hermitian = True

    def __init__(self, structure: PencilStructure) -> None:
        self._structure = structure
        self._K: Sparse = structure.factors.entries.matrix
        self.norm = structure.factors.entries.norm / structure.mass.interval[0]

    @property
    def size(self) -> int:
        return int(self._K.shape[0])

    def split(self, leaf_size: int) -> None:
        return None

    def toarray(self) -> Array:
        solve_lower = self._structure.mass.solve_lower
        A = solve_lower(adjoint(solve_lower(self._K.toarray())))
        return np.asarray((A + adjoint(A)) / 2)

    def window(self, around: Array | None = None, *, adjoint: bool = False) -> Window:
        structure = self._structure
        rows = np.arange(self.size)
        return WholeWindow(rows, self._K.dtype, structure.multiply, structure.accurate_solver)

    def gershgorin_interval(self) -> Interval:
        return self._quotients

    @cached_property
    def _quotients(self) -> Interval:
        """Each eigenvalue is a quotient vᴴKv / vᴴMv, of which both parts have an interval."""
        of_K = gershgorin(self._K, hermitian=True)
        quotients = np.divide.outer(of_K, self._structure.mass.interval)
        return max(float(quotients.min()), self._structure.floor), float(quotients.max())
