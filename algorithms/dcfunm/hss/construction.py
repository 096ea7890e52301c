"""HSS trees of dense and sparse matrices."""

import numpy as np

from dcfunm import tolerances
from dcfunm.hss.assembly import Joined, Summand, assemble, dissect
from dcfunm.hss.tree import Node, first_half
from dcfunm.kernels.arrays import Array, Sparse, frobenius, is_hermitian
from dcfunm.kernels.bands import entry_rows
from dcfunm.kernels.lapack import dominant_columns
from dcfunm.kernels.lowrank import factor_sparse, off_diagonal
from dcfunm.kernels.norms import estimate_norm

# Entries up to this far from the diagonal add at most twice as much to a rank.
_NEAR = 64
# Each other entry may add 1, so only this many are allowed.
_FEW_FAR_ENTRIES = 128
# A block has a high rank if so many of its rows have more than this one.
_SAMPLED_ROWS, HIGH_RANK = 256, 192
# Below this tolerance, the rounding of the entries could pass for rank.
_ROUNDING = 1e-13


def from_dense(A: Array, tol: float, leaf_size: int) -> Node:
    """The tree of a dense matrix of rank k in O(n²k) work, by sampling each off-diagonal block."""
    norm = estimate_norm(A.__matmul__, A.conj().T.__matmul__, len(A))
    return assemble(
        dissect(A, leaf_size, tolerances.FOR_EARLY_TRUNCATION * tol * norm, is_hermitian(A)),
        tol,
        norm,
    )


def has_high_rank(A: Array, tol: float) -> bool:
    """Whether a sample of the rows of a top off-diagonal block is nearly independent at `tol`."""
    cut = first_half(len(A))
    if cut < 2 * _SAMPLED_ROWS:
        return False
    rows = np.random.default_rng(0).choice(cut - 1, _SAMPLED_ROWS, replace=False)
    for sample, block in ((A[rows], np.s_[:, cut:]), (A[cut + rows], np.s_[:, :cut])):
        threshold = max(tol, _ROUNDING) * frobenius(sample)
        if dominant_columns(sample[block], threshold).shape[1] > HIGH_RANK:
            return True
    return False


def suits_hss_form(A: Sparse) -> bool:
    """Whether so few entries lie far from the diagonal that the ranks are low in this order."""
    return bool(np.count_nonzero(np.abs(entry_rows(A) - A.indices) > _NEAR) <= _FEW_FAR_ENTRIES)


def from_sparse(A: Sparse, tol: float, leaf_size: int, like: Node | None = None) -> Node:
    """The tree of a sparse matrix, whose off-diagonal blocks are factored on their nonzero parts.

    The indices are cut where the tree `like` cuts them, if one is given, and else in halves.
    """
    norm = estimate_norm(A.__matmul__, A.conj().T.__matmul__, A.shape[0])
    hermitian = is_hermitian(A)
    threshold = tolerances.FOR_EARLY_TRUNCATION * tol * norm

    def cut_up(block: Sparse, model: Node | None) -> Summand:
        size = block.shape[0]
        is_leaf = size <= leaf_size if model is None else not model.children
        if is_leaf:
            return block.toarray()
        first, second = (None, None) if model is None else model.children
        cut = first_half(size) if first is None else first.size
        upper = factor_sparse(block[:cut, cut:], threshold)
        lower = None if hermitian else factor_sparse(block[cut:, :cut], threshold)
        halves = cut_up(block[:cut, :cut], first), cut_up(block[cut:, cut:], second)
        return Joined(halves, off_diagonal(upper, lower, cut), size)

    return assemble(cut_up(A, like), tol, norm)
