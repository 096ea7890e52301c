"""What one pass over the entries of a matrix tells: row sums, scaling, signs and dominance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dcfunm.kernels.arrays import EPS, Array, Sparse, row_sums
from dcfunm.kernels.scaling import BADLY_SCALED, spread_of

# Elimination changes a diagonally dominant matrix by at most this fraction of its norm.
_BACKWARD_ERROR = 16 * EPS
# Arrays of so many numbers stay in the processor's cache, and need no fresh pages of memory.
_PART = 2**13


def cache_sized_parts(size: int) -> list[slice]:
    """Parts of a long vector, on which a formula is several times as fast as on the whole."""
    return [slice(first, first + _PART) for first in range(0, size, _PART)]


@dataclass(frozen=True, eq=False)
class MatrixEntries:
    """An array or a CSR matrix, with the facts that follow from its entries."""

    matrix: Array | Sparse
    hermitian: bool

    @classmethod
    def with_sums(cls, matrix: Sparse, hermitian: bool, diagonal: Array, row_sizes: Array) -> Self:
        """The entries of a matrix whose diagonal and row sums are known already."""
        entries = cls(matrix, hermitian)
        vars(entries).update(diagonal=diagonal, row_sizes=row_sizes)
        return entries

    @property
    def size(self) -> int:
        """The number of rows."""
        return int(self.matrix.shape[0])

    @property
    def is_real(self) -> bool:
        """Whether the entries are real."""
        return bool(self.matrix.dtype.kind != "c")

    @cached_property
    def diagonal(self) -> Array:
        """The diagonal of the matrix."""
        return np.asarray(self.matrix.diagonal())

    @cached_property
    def row_sizes(self) -> Array:
        """The sum of the moduli in each row."""
        return row_sums(self.matrix)

    @cached_property
    def column_sizes(self) -> Array:
        """The sum of the moduli in each column."""
        return self.row_sizes if self.hermitian else row_sums(self.matrix.T)

    @cached_property
    def norm(self) -> float:
        """The ∞-norm."""
        return float(self.row_sizes.max())

    @cached_property
    def spread(self) -> float:
        """The factor by which the rows differ in size, or the columns if they differ more."""
        of_rows = spread_of(self.row_sizes)
        return of_rows if self.hermitian else max(of_rows, spread_of(self.column_sizes))

    @property
    def is_badly_scaled(self) -> bool:
        """Whether some rows are so small that errors relative to the norm would wipe them out."""
        return self.spread > BADLY_SCALED

    @cached_property
    def has_gap_in_diagonal(self) -> bool:
        """Whether some diagonal entry is negligible in its row."""
        return self._least_excess(self.row_sizes, EPS**0.5) <= 0

    @cached_property
    def has_diagonal_of_one_sign(self) -> bool:
        """Whether the real parts of the diagonal are all positive, or all negative."""
        return bool(self.diagonal.real.min() > 0 or self.diagonal.real.max() < 0)

    @cached_property
    def has_nonnegative_couplings(self) -> bool:
        """Whether all entries off the diagonal are real and at least 0."""
        return self.is_real and self._count_off_diagonal(np.less) == 0

    @cached_property
    def has_nonpositive_couplings(self) -> bool:
        """Whether all entries off the diagonal are real and at most 0."""
        return self.is_real and self._count_off_diagonal(np.greater) == 0

    @cached_property
    def dominance(self) -> float:
        """min (|aᵢᵢ| − Σⱼ |aᵢⱼ|) over j ≠ i, by rows or by columns, whichever is larger."""
        sides = [self.row_sizes] if self.hermitian else [self.row_sizes, self.column_sizes]
        # A row that sums to 0 must not fail by the rounding of its sum.
        return 2 * max(self._least_excess(sizes, (1 - 4 * EPS) / 2) for sizes in sides)

    @property
    def is_diagonally_dominant(self) -> bool:
        """Whether the matrix is at least weakly dominant. Then elimination needs no pivoting."""
        return self.dominance >= 0

    @property
    def rounding_of_inverse(self) -> float:
        """A bound on ‖A⁻¹E‖, where E is the backward error of elimination without pivoting.

        It uses ‖A⁻¹‖ ≤ 1 / dominance (Varah, 1975).
        """
        if self.dominance <= 0 or self.is_badly_scaled:
            return np.inf
        return _BACKWARD_ERROR * self.norm / self.dominance

    def _least_excess(self, sizes: Array, fraction: float) -> float:
        """min (|aᵢᵢ| − fraction · sizes[i])."""
        return min(
            float((np.abs(self.diagonal[rows]) - fraction * sizes[rows]).min())
            for rows in cache_sized_parts(self.size)
        )

    def _count_off_diagonal(self, compare: np.ufunc) -> int:
        """The number of entries a off the diagonal for which `compare(a, 0)` holds."""
        values = self.matrix if isinstance(self.matrix, np.ndarray) else self.matrix.data
        everywhere = np.count_nonzero(compare(values, 0))
        on_diagonal = np.count_nonzero(compare(self.diagonal, 0))
        return int(everywhere - on_diagonal)
