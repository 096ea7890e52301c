"""A problem's matrix in HSS form."""

from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import Sparse
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm_paper.problems.problem import Problem


def to_hss(problem: Problem, tol: float, leaf_size: int) -> HSSMatrix:
    """By the constructor for its structure, so never through a dense array that is not given."""
    A = problem.matrix
    if isinstance(A, Toeplitz):
        return HSSMatrix.from_toeplitz(A.column, A.row, tol=tol, leaf_size=leaf_size)
    convert = HSSMatrix.from_sparse if isinstance(A, Sparse) else HSSMatrix.from_dense
    return convert(A, tol=tol, leaf_size=leaf_size)
