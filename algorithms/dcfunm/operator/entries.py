"""A matrix whose entries are at hand, and the sizes of its rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dcfunm.kernels.arrays import EPS, Array, Sparse, row_sums
from dcfunm.kernels.scaling import BADLY_SCALED, spread_of

# Elimination changes a diagonally dominant matrix by at most this many roundings of its norm.
_ROUNDINGS = 16


@dataclass(frozen=True, eq=False)
class Entries:
    """An array or a CSR matrix."""

    matrix: Array | Sparse
    hermitian: bool

    @classmethod
    def knowing(cls, matrix: Sparse, hermitian: bool, diagonal: Array, row_sizes: Array) -> Self:
        """With what has been found already."""
        entries = cls(matrix, hermitian)
        vars(entries).update(diagonal=diagonal, row_sizes=row_sizes)
        return entries

    @property
    def size(self) -> int:
        """The number of rows."""
        return int(self.matrix.shape[0])

    @property
    def is_real(self) -> bool:
        """Whether the entries are."""
        return bool(self.matrix.dtype.kind != "c")

    @cached_property
    def diagonal(self) -> Array:
        """The diagonal."""
        return np.asarray(self.matrix.diagonal())

    @cached_property
    def row_sizes(self) -> Array:
        """The sum of the moduli in each row."""
        return row_sums(self.matrix)

    @cached_property
    def column_sizes(self) -> Array:
        """The same for the columns."""
        return self.row_sizes if self.hermitian else row_sums(self.matrix.T)

    @cached_property
    def norm(self) -> float:
        """The ∞-norm."""
        return float(self.row_sizes.max())

    @cached_property
    def spread(self) -> float:
        """By what factor the rows differ in size, or the columns."""
        rows = spread_of(self.row_sizes)
        return rows if self.hermitian else max(rows, spread_of(self.column_sizes))

    @property
    def is_badly_scaled(self) -> bool:
        """Whether the norm is the wrong yardstick for some rows."""
        return self.spread > BADLY_SCALED

    @cached_property
    def has_nonnegative_couplings(self) -> bool:
        """Whether no entry off the diagonal is negative or complex."""
        return self._has_no_coupling(np.less)

    @cached_property
    def has_nonpositive_couplings(self) -> bool:
        """Whether none is positive or complex."""
        return self._has_no_coupling(np.greater)

    @cached_property
    def dominance(self) -> float:
        """The least by which the diagonal outweighs the rest of a row, or else of a column."""
        twice = 2 * np.abs(self.diagonal)
        sides = [self.row_sizes] if self.hermitian else [self.row_sizes, self.column_sizes]
        return max(float((twice - (1 - 4 * EPS) * sizes).min()) for sizes in sides)

    @property
    def is_diagonally_dominant(self) -> bool:
        """Perhaps only weakly. Then no pivot grows."""
        return self.dominance >= 0

    @property
    def rounding_of_inverse(self) -> float:
        """A bound on ‖A⁻¹E‖, where E is what elimination without exchanges adds to A.

        ‖A⁻¹‖ is at most 1 / dominance (Varah, 1975).
        """
        if self.dominance <= 0 or self.is_badly_scaled:
            return np.inf
        return _ROUNDINGS * EPS * self.norm / self.dominance

    def _has_no_coupling(self, compared: np.ufunc) -> bool:
        if not self.is_real:
            return False
        values = self.matrix if isinstance(self.matrix, np.ndarray) else self.matrix.data
        everywhere, on_diagonal = (
            np.count_nonzero(compared(part, 0)) for part in (values, self.diagonal)
        )
        return bool(everywhere == on_diagonal)
