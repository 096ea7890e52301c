"""Selected entries from a factor whose pivots have grown.

No row leaves its front, so a small pivot is possible when a pole is close to the spectrum. The
recurrence for the inverse then loses far more than a solve does, and often in only a few columns,
which a sample would miss. A second factor with other roundings shows where.
"""

import numpy as np

from dcfunm.factors.factor import Factor, Pivoting, Selection
from dcfunm.kernels.arrays import EPS, Array
from dcfunm.operator.factorisations import SparseFactorisations

# The recurrence may lose this power of the growth.
_LOSS = 4
# At most this many columns are replaced by solves.
_REPAIRS = 32
# Not a power of 2, so that every number rounds differently.
_MULTIPLE = 1.37


def has_grown(factor: Factor, norm: float, tol: float) -> bool:
    """Whether the factor of a matrix with this norm may give entries that miss `tol`."""
    return bool(factor.growth(norm) > max(tol / EPS, 10) ** (1 / _LOSS))


def repaired(
    entries: Array,
    factors: SparseFactorisations,
    selection: Selection,
    pole: complex,
    pivoting: Pivoting,
    allowed: float,
) -> tuple[Array, Array]:
    """The entries of (A − pole)⁻¹, mended where they err by over `allowed`, and their errors."""
    A, rows, columns = factors.entries.matrix, selection.rows, selection.columns
    again = factors.of_multiple(_MULTIPLE, pole, pivoting).selected(selection, last_use=True)
    errors = entries - _MULTIPLE * again
    excess = np.nan_to_num(np.abs(errors / allowed), nan=np.inf)
    by_column = np.bincount(columns, excess**2)
    worst = np.argsort(by_column)[-_REPAIRS:]
    worst = np.sort(worst[by_column[worst] > 1])
    if not len(worst):
        return entries, errors
    solve = factors.at(pole, pivoting).solve
    units = (np.arange(A.shape[0])[:, None] == worst).astype(float)
    Y = solve(units)
    corrections = solve(units - A @ Y + pole * Y)
    replaced = np.flatnonzero(np.isin(columns, worst))
    places = rows[replaced], np.searchsorted(worst, columns[replaced])
    entries[replaced] = Y[places] + corrections[places]
    errors[replaced] = corrections[places]
    return entries, errors
