"""The term of one pole z: solves with A − z and selected entries of its inverse, with errors."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcfunm.errors import UndefinedOnMatrixError
from dcfunm.factors.factor import Solver
from dcfunm.kernels.arrays import EPS, Array, frobenius
from dcfunm.methods.selinv.entry_checks import RowIdentity, has_harmful_growth, repaired_inverse
from dcfunm.methods.task import Task
from dcfunm.operator.factorisations import SINGULAR, SparseFactorisations
from dcfunm.operator.shifted_factor import ShiftedFactor
from dcfunm.tolerances import FOR_POLE

# A backward error of up to so many units of rounding needs no safer pivoting.
_STABLE = 100
# From this relative error of a solve on, the matrix is tested for being singular.
_SUSPICIOUS_ERROR = 1e-6


class PoleTerm(NamedTuple):
    """What G = (A − z)⁻¹ contributes to the result and to its error."""

    solutions: Array  # G X
    solve_error: Array  # of the checked solve, by a step of iterative refinement
    entries: Array = np.zeros(0)  # the wanted entries of G
    entry_errors: Array = np.zeros(1)  # by a second factor, if the pivots have grown
    row_errors: Array = np.zeros(1)  # by the identity (A − z) G = I


@dataclass(frozen=True)
class PoleSolver:
    """Computes the term of any pole for the right-hand sides X.

    One solve is checked: that for the combination of X's leading columns with the `weights`.
    Entries are selected if there is an `identity`. Without `factors`, A is dense or in HSS form.
    For a pencil, G is (K − zM)⁻¹.
    """

    task: Task
    X: Array
    weights: Array
    factors: SparseFactorisations | None
    identity: RowIdentity | None

    @cached_property
    def x(self) -> Array:
        """The right-hand side of the checked solve."""
        return self.combined(self.X)

    def combined(self, block: Array) -> Array:
        """The checked combination of the columns of a block, or of each block in a stack."""
        leading = block[..., : len(self.weights)]
        return leading if len(self.weights) == 1 else np.asarray(leading @ self.weights)

    def term(self, pole: complex, allowed_error: Callable[[], float]) -> PoleTerm:
        """The term from the cheapest factor that is accurate enough, or else from a stable one.

        A column of G may err by `allowed_error()`, which is computed only if it is needed.
        """
        if self.factors is None:
            return self._without_ladder(pole)
        for factor in self.factors.ladder(pole):
            term = self._checked_solves(factor, pole, allowed_error)
            if term and self.identity:
                term = self._with_checked_entries(term, factor, pole, allowed_error)
            if term:
                return term
        raise _singular(pole)

    def _checked_solves(
        self, factor: ShiftedFactor, pole: complex, allowed_error: Callable[[], float]
    ) -> PoleTerm | None:
        """The term without entries; None if the factor is too inaccurate, or A is singular."""
        term, residual = self._solves(factor.solve, pole)
        error = frobenius(term.solve_error)
        size = frobenius(self.combined(term.solutions))
        is_suspicious = pole == 0 and not error <= _SUSPICIOUS_ERROR * size
        if is_suspicious and not factor.accuracy.seems_nonsingular:
            return None
        operator = self.task.operator
        rounding = _STABLE * EPS * self._norm_at(pole) * size
        is_accepted = (
            factor.is_stable
            or error <= FOR_POLE * self.task.tol * size
            or (frobenius(residual) <= rounding and not operator.is_badly_scaled)
            or error <= allowed_error() * frobenius(self.x)
        )
        return term if is_accepted else None

    def _with_checked_entries(
        self,
        term: PoleTerm,
        factor: ShiftedFactor,
        pole: complex,
        allowed_error: Callable[[], float],
    ) -> PoleTerm | None:
        """The term with its selected entries; None if safer pivoting is needed for them."""
        assert self.factors
        assert self.identity
        identity = self.identity
        root_n = self.task.size**0.5
        is_stable = factor.is_stable
        if not is_stable and has_harmful_growth(factor, self.task.tol):
            try:
                entries, errors = repaired_inverse(
                    self.factors, factor, pole, identity.selection, allowed_error()
                )
            except np.linalg.LinAlgError:
                return None
            if not frobenius(errors) <= allowed_error() * root_n:
                return None
            row_errors = identity.row_errors(entries, factor)
            entries = entries[: identity.count]
            errors = errors[: identity.count]
        else:
            overwrite = not self.factors.will_cache(pole)
            entries, row_errors = identity.checked_inverse(factor, overwrite)
            errors = term.entry_errors

        error = frobenius(row_errors)
        # The solution for a Gaussian vector is about as large as G in the Frobenius norm.
        size = frobenius(self.combined(term.solutions))
        negligible = max(FOR_POLE * self.task.tol, _STABLE * EPS) * size
        if not (is_stable or error <= negligible or error <= allowed_error() * root_n):
            return None
        return PoleTerm(term.solutions, term.solve_error, entries, errors, row_errors)

    def _without_ladder(self, pole: complex) -> PoleTerm:
        """The term of a dense or HSS matrix, whose one factorisation is stable."""
        try:
            solve = self.task.operator.block.window().solver(pole)
            return self._solves(solve, pole)[0]
        except np.linalg.LinAlgError:
            raise _singular(pole) from None

    def _solves(self, solve: Solver, pole: complex) -> tuple[PoleTerm, Array]:
        """The term without entries, and the residual of the checked solve."""
        solutions = solve(self.X)
        y = self.combined(solutions)
        residual = self.x - self._multiply(y) + pole * self.task.operator.mass.multiply(y)
        correction = solve(residual)
        # No true solve shrinks a vector by more than the norm, but a wrong one may hide its error.
        least = residual / (self._norm_at(pole) or 1.0)
        is_plausible = _STABLE * frobenius(correction) >= frobenius(least)
        return PoleTerm(solutions, correction if is_plausible else least), residual

    def _norm_at(self, pole: complex) -> float:
        """A rough bound on the norm of the shifted matrix."""
        operator = self.task.operator
        unshifted = self.factors.entries.norm if self.factors else operator.norm
        return unshifted + abs(pole) * operator.mass.interval[1]

    def _multiply(self, X: Array) -> Array:
        """The product with the matrix whose shifts are factored."""
        if self.factors is None:
            return self.task.structure.multiply(X)
        return np.asarray(self.factors.entries.matrix @ X)


def _singular(pole: complex) -> Exception:
    """The error for a pole at an eigenvalue. The pole 0 belongs to the inverse itself."""
    if pole == 0:
        return UndefinedOnMatrixError(f"inv is undefined: {SINGULAR}")
    return np.linalg.LinAlgError(f"the matrix is singular at the pole {pole:.6g}")
