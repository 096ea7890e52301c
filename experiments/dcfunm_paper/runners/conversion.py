"""A problem's matrix in HSS form."""

from scipy import sparse

from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm_paper.problems.problem import Problem


def to_hss(problem: Problem, tol: float, leaf_size: int) -> HSSMatrix:
    """By the constructor for its structure, so never through a dense array that is not given."""
    A = problem.matrix
    if isinstance(A, Toeplitz):
        # Recompression gives each block a node of its own: the paper's methods reuse nothing.
        shared = HSSMatrix.from_toeplitz(A.column, A.row, tol=tol / 10, leaf_size=leaf_size)
        return shared.recompress(tol)
    convert = HSSMatrix.from_sparse if sparse.issparse(A) else HSSMatrix.from_dense
    return convert(A, tol=tol, leaf_size=leaf_size)
