"""One factor of A − z: its solves, its selected inverse, and what its pivots tell."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcfunm.factors.accuracy import FactorAccuracy, factor_accuracy
from dcfunm.factors.dense import DenseFactor
from dcfunm.factors.factor import Factor, Pivoting, Selection
from dcfunm.kernels.arrays import Array
from dcfunm.kernels.scaling import Scaling
from dcfunm.operator.entries import MatrixEntries

# A pivot of a Hermitian matrix counts as real within this angle of the real axis.
_REAL_ANGLE = 1e-2


@dataclass(frozen=True, eq=False)
class ShiftedFactor:
    """A − shift in factored form. With a `scaling`, the `factor` is the equilibrated matrix's."""

    entries: MatrixEntries
    shift: complex
    pivoting: Pivoting
    factor: Factor
    scaling: Scaling | None

    def solve(self, B: Array) -> Array:
        """(A − shift)⁻¹ B."""
        if self.scaling is None:
            return self.factor.solve(B)
        rows, columns = self.scaling
        return np.asarray(columns[:, None] * self.factor.solve(rows[:, None] * B))

    def solve_lower(self, B: Array) -> Array:
        """L⁻¹ B, for a square L with A − shift = L Lᴴ. The factor must be `is_cholesky`."""
        self._require_cholesky()
        if self.scaling:
            B = self.scaling.rows[:, None] * B
        return self.factor.solve_lower(B)

    def solve_upper(self, B: Array) -> Array:
        """L⁻ᴴ B, for the L of `solve_lower`. For white noise B, its covariance is (A − shift)⁻¹."""
        self._require_cholesky()
        X = self.factor.solve_upper(B)
        return np.asarray(self.scaling.columns[:, None] * X) if self.scaling else X

    def selected_inverse(self, selection: Selection, *, overwrite: bool = False) -> Array:
        """The selected entries of (A − shift)⁻¹. With `overwrite`, the factor may be used up."""
        values = self.factor.selected_inverse(selection, overwrite=overwrite)
        if self.scaling is None:
            return values
        rows, columns = self.scaling
        return np.asarray(columns[selection.rows] * values * rows[selection.columns])

    def inverse_diagonal(self, *, overwrite: bool = False) -> tuple[Array, Array] | None:
        """The result of `Factor.inverse_diagonal` for A − shift. No scaling changes its sums."""
        found = self.factor.inverse_diagonal(overwrite=overwrite)
        if found is None or self.scaling is None:
            return found
        diagonal, sums = found
        return self.scaling.columns * diagonal * self.scaling.rows, sums

    def pivots(self) -> Array:
        """The pivots of the equilibrated matrix."""
        return self.factor.pivots()

    @property
    def negative_count(self) -> int:
        """The number of eigenvalues of a Hermitian A below a real shift."""
        return self.factor.negative_count

    @property
    def has_lost_symmetry(self) -> bool:
        """Whether rounding has made the pivots of a Hermitian matrix complex.

        Without pivoting, a complex matrix is factored as L U with U unrelated to L. That may
        solve well, and yet the signs of such pivots say nothing of the inertia.
        """
        if not self._is_hermitian_without_pivoting:
            return False
        pivots = self.pivots()
        if np.isrealobj(pivots):
            return False
        return bool((np.abs(pivots.imag) > _REAL_ANGLE * np.abs(pivots.real)).any())

    @property
    def is_definite(self) -> bool:
        """Whether a factor without pivoting shows that A − shift is Hermitian and definite."""
        return self._is_hermitian_without_pivoting and self.negative_count in (0, self.entries.size)

    @property
    def is_cholesky(self) -> bool:
        """Whether A − shift is Hermitian positive definite, and was factored without pivoting."""
        if isinstance(self.factor, DenseFactor):
            return self.factor.is_cholesky
        return self.pivoting is Pivoting.NONE and self.is_definite and self.negative_count == 0

    @property
    def is_stable(self) -> bool:
        """Whether the factor is backward stable, so that no more pivoting could improve on it."""
        is_dense = isinstance(self.factor, DenseFactor)
        return is_dense or self.pivoting is Pivoting.DELAYED or self.is_definite

    @property
    def growth(self) -> float:
        """The largest pivot over the norm of the matrix."""
        if self.pivoting is Pivoting.DELAYED:
            return 1.0  # its multipliers are bounded
        norm = 1.0 if self.scaling else self.entries.norm + abs(self.shift)
        return float(np.abs(self.pivots()).max() / norm)

    @cached_property
    def accuracy(self) -> FactorAccuracy:
        """How far the factor is from A − shift, measured by a few solves."""
        A = self.entries.matrix
        column_scaling = self.scaling.columns if self.scaling else np.ones(self.entries.size)
        return factor_accuracy(lambda X: A @ X - self.shift * X, self.solve, column_scaling)

    @property
    def _is_hermitian_without_pivoting(self) -> bool:
        swaps_rows = self.pivoting not in (Pivoting.NONE, Pivoting.MATCHED)
        return self.entries.hermitian and not (self.shift.imag or swaps_rows)

    def _require_cholesky(self) -> None:
        if not self.is_cholesky:
            raise np.linalg.LinAlgError("the matrix is not Hermitian positive definite")
