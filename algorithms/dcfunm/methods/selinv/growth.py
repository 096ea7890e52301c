"""Selected entries from a factor whose pivots have grown.

No row leaves its front, so a small pivot is possible when a pole is close to the spectrum. The
recurrence for the inverse then loses far more than a solve does, and often in only a few columns,
which a sample would miss. A second factor with other roundings shows where.
"""

from collections.abc import Callable

import numpy as np

from dcfunm.factors.elimination import Elimination, Factor, Places
from dcfunm.kernels.arrays import EPS, Array

# The recurrence may lose this power of the growth.
_LOSS = 4
# At most this many columns are replaced by solves.
_REPAIRS = 32
# Not a power of 2, so that every number rounds differently.
_SCALE = 1.37


def has_grown(factor: Factor, norm: float, tol: float) -> bool:
    """Whether the factor of a matrix with this norm may give entries that miss `tol`."""
    return bool(_LOSS * (factor.log_moduli().max() - np.log(norm)) > np.log(max(tol / EPS, 10)))


def verified(
    entries: Array,
    plan: Elimination,
    places: Places,
    pole: complex,
    multiply: Callable[[Array], Array],
    allowed: float,
) -> tuple[Array, Array]:
    """The entries of (A − pole)⁻¹, repaired where they err by over `allowed`, and their errors."""
    rows, columns = places
    try:
        errors = entries - _SCALE * plan.times(_SCALE).factor(_SCALE * pole).selected()
    except np.linalg.LinAlgError:
        errors = entries.copy()
    by_column = np.bincount(columns, np.nan_to_num(np.abs(errors / allowed), nan=np.inf) ** 2)
    worst = np.argsort(by_column)[-_REPAIRS:]
    if not len(worst := np.sort(worst[by_column[worst] > 1])):
        return entries, errors
    solve, units = plan.factor(pole).solve, 1.0 * (np.arange(plan.size)[:, None] == worst)
    Y = solve(units)
    corrections = solve(units - multiply(Y) + pole * Y)
    own = np.flatnonzero(np.isin(columns, worst))
    there = rows[own], np.searchsorted(worst, columns[own])
    entries[own], errors[own] = Y[there] + corrections[there], corrections[there]
    return entries, errors
