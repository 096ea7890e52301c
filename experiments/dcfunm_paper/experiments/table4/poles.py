"""D&C with the paper's poles for an indefinite matrix."""

from dataclasses import replace

from dcfunm.functions.function import Poles
from dcfunm.kernels.arrays import Sparse
from dcfunm.kernels.bands import gershgorin, shifted_solver
from dcfunm.kernels.norms import estimate_norm
from dcfunm.kernels.zolotarev import indefinite_root_poles
from dcfunm_paper.columns import dac
from dcfunm_paper.measuring.cell import Timed
from dcfunm_paper.measuring.problem import Problem


def dac_banded(
    problem: Problem, *, tol: float, leaf_size: int, lag: int, rank_b: bool, shortcuts: bool = True
) -> Timed:
    """Each block gets poles of its own."""
    own = replace(problem, poles=block_poles)
    return dac.dac_banded(
        own, tol=tol, leaf_size=leaf_size, lag=lag, rank_b=rank_b, shortcuts=shortcuts
    )


def block_poles(block: Sparse) -> Poles:
    """Six poles for the smallest and the largest modulus of this block's eigenvalues."""
    solve = shifted_solver(block, 0.0, hermitian=False)
    smallest = 1 / estimate_norm(solve, solve, block.shape[0])
    return indefinite_root_poles(smallest, max(map(abs, gershgorin(block, hermitian=True))))
