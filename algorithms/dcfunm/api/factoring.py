"""Determinants and counts of eigenvalues, from the factorisation that suits a matrix."""

import numpy as np

from dcfunm.kernels.arrays import EPS
from dcfunm.operator.determinant import Determinant, determinant, hss_determinant
from dcfunm.operator.operator import DENSE_METHOD_ROWS, Operator
from dcfunm.operator.structures import HSSStructure

# A count moves its shift down by this relative distance, so as to leave out an eigenvalue there.
_FIRST_MOVE = 100 * EPS
# While the shifted matrix is singular to rounding, the move grows by this factor, so many times.
_MOVE_GROWTH, _MOST_MOVES = 10, 40


def determinant_of(operator: Operator, tol: float) -> Determinant | None:
    """det A, with its angle up to whole turns; None if A is singular to working precision."""
    structure = operator.structure
    found = None
    if operator.size > DENSE_METHOD_ROWS and isinstance(structure, HSSStructure):
        found = hss_determinant(structure.block, tol)
    return found or determinant(operator.factors.for_determinant(), tol)


def count_below(operator: Operator, bound: float) -> int:
    """How many eigenvalues of a Hermitian matrix lie below the bound by more than rounding."""
    move = resolution(operator, bound)
    for _ in range(_MOST_MOVES):
        count = _negative_pivots(operator, bound - move)
        if count is not None:
            return count
        move *= _MOVE_GROWTH
    raise ValueError(f"A − σI is singular to working precision for every tried σ near {bound}")


def resolution(operator: Operator, bound: float) -> float:
    """The distance below the bound within which a count may leave out an eigenvalue."""
    return _FIRST_MOVE * (max(abs(bound), _rounding_scale(operator)) or 1.0)


def _rounding_scale(operator: Operator) -> float:
    """The scale of rounding errors: the norm, or the smallest row of a badly scaled matrix."""
    if not (operator.scale_entries and operator.is_badly_scaled):
        return operator.rounding_norm
    sizes = operator.scale_entries.row_sizes
    return float(sizes.min(where=sizes > 0, initial=np.inf))


def _negative_pivots(operator: Operator, shift: float) -> int | None:
    """The eigenvalues below the shift, by Sylvester's law of inertia; None if it is one."""
    if operator.size > DENSE_METHOD_ROWS and isinstance(operator.structure, HSSStructure):
        inertia = operator.structure.inertia(shift)
        return inertia.below if inertia else None
    factor = operator.factors.with_inertia(shift)
    return factor.negative_count if factor else None
