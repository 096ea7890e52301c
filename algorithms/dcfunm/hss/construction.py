"""HSS trees of dense and sparse matrices."""

from dcfunm.hss.assembly import PRELIMINARY, Joined, Summand, assemble, dissect
from dcfunm.hss.tree import Node, first_half
from dcfunm.kernels.arrays import Array, Sparse, is_hermitian
from dcfunm.kernels.lowrank import factor_sparse, off_diagonal
from dcfunm.kernels.norms import estimate_norm


def from_dense(A: Array, tol: float, leaf_size: int) -> Node:
    """O(n²k) work, by sampling each off-diagonal block."""
    norm = estimate_norm(A.__matmul__, A.conj().T.__matmul__, len(A))
    return assemble(dissect(A, leaf_size, PRELIMINARY * tol * norm, is_hermitian(A)), tol, norm)


def from_sparse(A: Sparse, tol: float, leaf_size: int) -> Node:
    """Each off-diagonal block is factored on its few nonzero rows and columns."""
    norm = estimate_norm(A.__matmul__, A.conj().T.__matmul__, A.shape[0])
    hermitian, threshold = is_hermitian(A), PRELIMINARY * tol * norm

    def cut_up(block: Sparse) -> Summand:
        size = block.shape[0]
        if size <= leaf_size:
            return block.toarray()
        cut = first_half(size)
        upper = factor_sparse(block[:cut, cut:], threshold)
        lower = None if hermitian else factor_sparse(block[cut:, :cut], threshold)
        halves = cut_up(block[:cut, :cut]), cut_up(block[cut:, cut:])
        return Joined(halves, off_diagonal(upper, lower, cut), size)

    return assemble(cut_up(A), tol, norm)
