"""What one pole gives: selected entries of (A − z)⁻¹ and solves, each with its error."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcfunm.errors import UndefinedOnMatrixError
from dcfunm.factors.factor import Factor, Pivoting, Selection
from dcfunm.kernels.arrays import EPS, Array, frobenius
from dcfunm.methods.selinv.growth import has_grown, repaired
from dcfunm.methods.task import Task
from dcfunm.operator.factorisations import SparseFactorisations

# A solve is accurate within this share of the tolerance, and stable within so many roundings.
_SHARE, _STABLE = 0.1, 100
# From this relative error on, an inverse is examined for a singular matrix.
_SUSPECT = 1e-6
_SINGULAR = "inv is undefined: the matrix is singular to working precision"


class Resolvent(NamedTuple):
    """The selected `entries` and their `errors`; the `images` of X, and the first one's error."""

    entries: Array
    errors: Array
    images: Array
    correction: Array


@dataclass(frozen=True)
class Resolvents:
    """Those of a task's matrix on X. Without `factors`, its block only solves."""

    task: Task
    X: Array
    factors: SparseFactorisations | None
    selection: Selection | None

    def at(self, pole: complex, allowed: Callable[[], float]) -> Resolvent:
        """From the cheapest factor that is as good as any, or whose columns err by `allowed()`."""
        if self.factors is None:
            return self._by_the_block(pole)
        *cheaper, safest = self.factors.for_inverses(pole)
        for pivoting in cheaper:
            with suppress(np.linalg.LinAlgError):
                if found := self._by(self.factors, pole, pivoting, allowed):
                    return found
        try:
            found = self._by(self.factors, pole, safest, allowed)
        except np.linalg.LinAlgError as error:
            raise UndefinedOnMatrixError(_SINGULAR) if pole == 0 else error from None
        assert found
        return found

    def _by(
        self,
        factors: SparseFactorisations,
        pole: complex,
        pivoting: Pivoting,
        allowed: Callable[[], float],
    ) -> Resolvent | None:
        """None if safer pivoting would help."""
        factor = self._factored(factors, pole, pivoting)
        is_stable = pivoting is Pivoting.DELAYED or (
            pole == 0 and factors.is_definite(factor, pivoting)
        )
        images, residual, correction = self._solved(factor.solve, pole)
        x, y = self.X[:, :1], images[:, :1]
        is_suspect = not frobenius(correction) <= _SUSPECT * frobenius(y)
        if pole == 0 and is_suspect and not factors.distortion(factor, 0.0, pivoting).is_small:
            if is_stable:
                raise UndefinedOnMatrixError(_SINGULAR)
            return None
        is_accurate = frobenius(correction) <= _SHARE * self.task.tol * frobenius(y)
        will_do = is_stable or is_accurate or self._is_rounding(residual, y, pole)
        if not (will_do or frobenius(correction) <= allowed() * frobenius(x)):
            return None
        if self.selection is None:
            return Resolvent(np.zeros(0), np.zeros(1), images, correction)
        norm = self.task.operator.norm + abs(pole)
        is_doubtful = not is_stable and has_grown(factor, norm, self.task.tol)
        entries = factor.selected(self.selection, last_use=not factors.keeps(pole))
        if not is_doubtful:
            return Resolvent(entries, np.zeros(1), images, correction)
        del factor
        entries, errors = repaired(entries, factors, self.selection, pole, pivoting, allowed())
        is_mended = frobenius(errors) <= allowed() * self.task.size**0.5
        return Resolvent(entries, errors, images, correction) if is_mended else None

    def _by_the_block(self, pole: complex) -> Resolvent:
        try:
            images, _, correction = self._solved(
                self.task.operator.block.window().solver(pole), pole
            )
        except np.linalg.LinAlgError as error:
            raise UndefinedOnMatrixError(_SINGULAR) if pole == 0 else error from None
        return Resolvent(np.zeros(0), np.zeros(1), images, correction)

    def _factored(self, factors: SparseFactorisations, pole: complex, pivoting: Pivoting) -> Factor:
        try:
            return factors.at(pole, pivoting)
        except np.linalg.LinAlgError:
            if pole == 0:
                raise
            # The pole is lost in the rounding of a singular matrix, and so is its weight.
            return factors.at(
                pole + np.sign(pole.real) * 8 * EPS * self.task.operator.norm, pivoting
            )

    def _solved(self, solve: Callable[[Array], Array], pole: complex) -> tuple[Array, Array, Array]:
        """The images of X, and the first one's residual and correction."""
        images = solve(self.X)
        x, y = self.X[:, :1], images[:, :1]
        residual = x - self.task.structure.multiply(y) + pole * y
        return images, residual, solve(residual)

    def _is_rounding(self, residual: Array, y: Array, pole: complex) -> bool:
        """Whether the backward error is as small as that of any factor."""
        operator = self.task.operator
        rounding = _STABLE * EPS * (operator.norm + abs(pole)) * frobenius(y)
        return not operator.is_badly_scaled and frobenius(residual) <= rounding
