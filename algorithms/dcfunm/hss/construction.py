"""HSS trees of dense, sparse and Toeplitz matrices."""

from functools import cache

import numpy as np

from dcfunm.hss.assembly import PRELIMINARY, Joined, Summand, assemble, dissect
from dcfunm.hss.tree import Node, first_half
from dcfunm.kernels.arrays import Array, Sparse, is_hermitian
from dcfunm.kernels.lowrank import LowRank, factor_operator, factor_sparse, off_diagonal
from dcfunm.kernels.norms import estimate_norm
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm.parallel import fork_map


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


def from_toeplitz(A: Toeplitz, tol: float, leaf_size: int) -> Node:
    """Diagonal blocks of one size are equal, so each level samples at most two, by FFT."""
    norm = estimate_norm(A.__matmul__, A.adjoint().__matmul__, A.shape[0])
    hermitian = np.array_equal(A.column, A.row.conj())

    def factor(block: Toeplitz) -> LowRank:
        products = block.__matmul__, block.adjoint().__matmul__
        return factor_operator(*products, block.shape, PRELIMINARY * tol * norm)

    @cache
    def cut_up(size: int) -> Summand:
        if size <= leaf_size:
            return A.block(0, 0, (size, size)).toarray()
        cut = first_half(size)
        blocks = [A.block(0, cut, (cut, size - cut)), A.block(cut, 0, (size - cut, cut))]
        upper, *lower = fork_map(factor, blocks[:1] if hermitian else blocks)
        coupling = off_diagonal(upper, lower[0] if lower else None, cut)
        return Joined((cut_up(cut), cut_up(size - cut)), coupling, size)

    return assemble(cut_up(A.shape[0]), tol, norm)
