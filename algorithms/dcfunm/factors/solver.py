"""Solves with A − z for a caller who needs nothing else, such as a rational Krylov method.

Without a selected inverse or an inertia to deliver, rows may be swapped freely. LU with partial
pivoting is then stable as it is, and needs neither an analysis nor a check.
"""

from functools import partial

import numpy as np
from scipy import sparse

from dcfunm.factors.dense import DenseFactor
from dcfunm.factors.factor import Factor, Solver, solve_by_parts
from dcfunm.factors.superlu import SuperLUFactor
from dcfunm.kernels.arrays import Array, Sparse, add_to_diagonal
from dcfunm.kernels.bands import bandwidth, is_narrow


def shifted_solver(
    A: Sparse | Array, shift: complex, hermitian: bool = False, width: int | None = None
) -> Solver:
    """Factor A − shift·I, of bandwidth `width`. Raises LinAlgError if it is exactly singular."""
    if isinstance(A, np.ndarray):
        return DenseFactor(add_to_diagonal(A, -shift), hermitian=False).solve
    from dcfunm.factors import band_lu  # loads the compiler

    if width is None:
        width = bandwidth(A)
    if hermitian and not shift.imag and width != 1 and is_narrow(A, width):
        factor = _positive_definite_factor(A, shift.real, width)
        if factor:
            return factor.solve
    if width == 1:
        solve = band_lu.tridiagonal_solver(A, shift)
    elif is_narrow(A, width):
        solve = band_lu.band_solver(A, shift, width)
    else:
        return SuperLUFactor(Sparse(A - shift * sparse.eye_array(A.shape[0]))).solve
    return partial(solve_by_parts, solve, np.result_type(A.dtype, shift))


def is_positive_definite(A: Sparse) -> bool:
    """Whether a Hermitian band is positive definite."""
    return _positive_definite_factor(A, 0.0, bandwidth(A)) is not None


def _positive_definite_factor(A: Sparse, shift: float, width: int) -> Factor | None:
    """The factor of a Hermitian band without pivoting, if all its pivots are positive."""
    from dcfunm.factors.band import BandFactor

    if not A.has_sorted_indices:
        A = A.sorted_indices()
    try:
        factor = BandFactor(A, np.array(shift), symmetric=A.dtype.kind != "c", width=width)
    except np.linalg.LinAlgError:
        return None
    return factor if factor.pivots().real.min(initial=np.inf) > 0 else None
