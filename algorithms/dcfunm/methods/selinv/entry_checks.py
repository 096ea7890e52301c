"""Checks of every selected entry of G = (A − z)⁻¹.

Solves check only a few columns of G, and would miss an error that is confined to other entries.
"""

from functools import cached_property

import numpy as np

from dcfunm.factors.factor import Selection
from dcfunm.kernels.arrays import EPS, Array, Sparse
from dcfunm.kernels.bands import entry_rows
from dcfunm.operator.factorisations import Factorisations
from dcfunm.operator.pattern import Pattern
from dcfunm.operator.shifted_factor import ShiftedFactor

# Selected inversion may amplify rounding errors by this power of the pivots' growth.
_GROWTH_EXPONENT = 4
# At most this many columns are replaced by solves.
_MOST_REPAIRS = 32
# A second factor is of this multiple of A − z. It is no power of 2, so all rounding errors change.
_MULTIPLE = 1.37


class RowIdentity:
    """The diagonal of (A − z) G = I, which tests all entries of G on the pattern of Aᵀ.

    The residual of row i, over the 1-norm of that row of A − z, is in modulus a lower bound on the
    error in column i of G. Such an array of lower bounds is called `row_errors`.
    """

    def __init__(self, pattern: Pattern, wanted: Selection) -> None:
        self.pattern = pattern
        self.wanted = wanted
        self.count = len(wanted.rows)

    def checked_inverse(self, factor: ShiftedFactor, overwrite: bool) -> tuple[Array, Array]:
        """The wanted entries of G, and the row errors."""
        found = None
        if self.wanted is self.pattern.diagonal:
            found = factor.inverse_diagonal(overwrite=overwrite)
        if found is None:
            entries = factor.selected_inverse(self.selection, overwrite=overwrite)
            return entries[: self.count], self.row_errors(entries, factor)
        diagonal, sums = found
        products = sums + (factor.entries.diagonal - factor.shift) * diagonal
        return diagonal, _row_bounds(products, factor)

    @property
    def selection(self) -> Selection:
        """The `count` wanted entries, and then the others that the identity needs."""
        return self._layout[0]

    def row_errors(self, entries: Array, factor: ShiftedFactor) -> Array:
        """The row errors of the entries of the `selection`, which come from this factor."""
        _, transposed, diagonal = self._layout
        terms = self.pattern.filled(factor.entries.matrix.data * entries.take(transposed))
        products = terms @ np.ones(terms.shape[0]) - factor.shift * entries.take(diagonal)
        return _row_bounds(products, factor)

    @cached_property
    def _layout(self) -> tuple[Selection, Array, Array]:
        """The selection, and where it has G[j, i] for each stored A[i, j], and each G[i, i]."""
        A = self.pattern.filled(self.pattern.columns)  # only its places are used
        wanted = self.wanted
        diagonal = np.arange(A.shape[0], dtype=A.indices.dtype)
        rows = np.concatenate([A.indices, diagonal])
        columns = np.concatenate([entry_rows(A), diagonal], dtype=rows.dtype)
        indices = _indices_in(wanted, rows, columns, A.shape[0])
        missing = np.flatnonzero(indices < 0)
        indices[missing] = self.count + np.arange(len(missing))
        selection = Selection(
            np.concatenate([wanted.rows, rows.take(missing)], dtype=rows.dtype),
            np.concatenate([wanted.columns, columns.take(missing)], dtype=rows.dtype),
        )
        return selection, indices[: A.nnz], indices[A.nnz :]


def has_harmful_growth(factor: ShiftedFactor, tol: float) -> bool:
    """Whether the pivots have grown so much that selected entries may miss `tol`.

    That can happen if a pole is close to the spectrum. Selected inversion then loses far more
    digits than a solve does, and often in only a few columns.
    """
    return bool(factor.growth > max(tol / EPS, 10) ** (1 / _GROWTH_EXPONENT))


def repaired_inverse(
    factors: Factorisations,
    factor: ShiftedFactor,
    pole: complex,
    selection: Selection,
    allowed: float,
) -> tuple[Array, Array]:
    """The selected entries of G and their errors, which a factor with other roundings shows.

    The worst of the columns that err by more than `allowed` are replaced by refined solves.
    """
    A = factor.entries.matrix
    entries = factor.selected_inverse(selection)
    second = factors.factorise(pole, factor.pivoting, _MULTIPLE)
    errors = entries - _MULTIPLE * second.selected_inverse(selection, overwrite=True)
    del second

    excess = np.nan_to_num(np.abs(errors / allowed), nan=np.inf)
    column_excess = np.bincount(selection.columns, excess**2)
    worst = np.argsort(column_excess)[-_MOST_REPAIRS:]
    worst = np.sort(worst[column_excess[worst] > 1])
    if not len(worst):
        return entries, errors
    unit_vectors = (np.arange(A.shape[0])[:, None] == worst).astype(float)
    Y = factor.solve(unit_vectors)
    corrections = factor.solve(unit_vectors - A @ Y + factor.shift * Y)
    replaced = np.flatnonzero(np.isin(selection.columns, worst))
    in_solves = selection.rows[replaced], np.searchsorted(worst, selection.columns[replaced])
    entries[replaced] = Y[in_solves] + corrections[in_solves]
    errors[replaced] = corrections[in_solves]
    return entries, errors


def _row_bounds(products: Array, factor: ShiftedFactor) -> Array:
    """The row errors, from the diagonal of (A − z) G."""
    return np.asarray((1 - products) / (factor.entries.row_sizes + abs(factor.shift)))


def _indices_in(selection: Selection, rows: Array, columns: Array, size: int) -> Array:
    """The index of each of these entries in the selection, or −1."""
    if selection.rows is selection.columns:  # the diagonal
        return np.where(rows == columns, rows, np.intp(-1))
    numbers = np.arange(1, len(selection.rows) + 1)
    numbered = Sparse((numbers, (selection.rows, selection.columns)), (size, size))
    return np.asarray(numbered[rows, columns] - 1)
