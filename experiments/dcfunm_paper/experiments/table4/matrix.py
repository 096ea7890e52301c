"""Table 4: the Neumann-to-Dirichlet operator of a Helmholtz problem."""

import numpy as np

from dcfunm.functions.function import Poles
from dcfunm.functions.named import INVSQRT
from dcfunm.kernels.arrays import Sparse
from dcfunm.kernels.bands import gershgorin, shifted_solver
from dcfunm.kernels.norms import estimate_norm
from dcfunm.krylov.poles import indefinite_root_poles
from dcfunm_paper.measuring.independent import by_sine_transform
from dcfunm_paper.measuring.problem import Problem, tridiagonal

WAVE_NUMBER = 50


def ntd(size: int, seed: int = 0) -> Problem:
    """A^(−1/2) for the indefinite A = −d²/dy² − k² on [0, π]."""
    stiffness = ((size + 1) / np.pi) ** 2
    A = tridiagonal(np.full(size, 2 * stiffness - WAVE_NUMBER**2), -stiffness)
    action = by_sine_transform(INVSQRT, size, stiffness, -(WAVE_NUMBER**2))
    return Problem(A, INVSQRT, block_poles, action=action)


def block_poles(block: Sparse) -> Poles:
    """Six poles for the smallest and the largest modulus of this block's eigenvalues."""
    solve = shifted_solver(block, 0.0, hermitian=False)
    smallest = 1 / estimate_norm(solve, solve, block.shape[0])
    return indefinite_root_poles(smallest, max(map(abs, gershgorin(block, hermitian=True))))
