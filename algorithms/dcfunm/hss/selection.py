"""The exact HSS tree of a banded matrix, whose bases select the rows that reach outside a block."""

import numpy as np

from dcfunm.hss.tree import Node, first_half
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import bandwidth, to_diagonals


def from_band(A: Sparse, leaf_size: int, toeplitz: bool = False) -> Node:
    """No arithmetic is done, so a stiff matrix keeps all of its digits.

    In a `toeplitz` matrix, the blocks of one size that are far from both ends are one node.
    """
    n, b = A.shape[0], bandwidth(A)
    band, pattern = (
        to_diagonals(A, b),
        Sparse(abs(A) + abs(A.T) + Sparse((np.ones(n), np.diag_indices(n)))),
    )
    pattern.sort_indices()
    first, last = pattern.indices[pattern.indptr[:-1]], pattern.indices[pattern.indptr[1:] - 1]

    def entries(indices: Array) -> Array:
        offsets = indices[:, None] - indices
        i, j = np.nonzero(np.abs(offsets) <= b)
        block = np.zeros(offsets.shape, A.dtype)
        block[i, j] = band[b + offsets[i, j], indices[j]]
        return block

    known: dict[int, tuple[Node, Array]] = {}

    def build(start: int, stop: int) -> tuple[Node, Array]:
        """The node, and the rows that its basis selects."""
        if not toeplitz or start < b or stop > n - b:
            return afresh(start, stop)
        if stop - start not in known:
            node, selected = afresh(start, stop)
            known[stop - start] = node, selected - start
        node, selected = known[stop - start]
        return node, selected + start

    def afresh(start: int, stop: int) -> tuple[Node, Array]:
        children: tuple[Node, ...] = ()
        if stop - start <= leaf_size:
            indices = np.arange(start, stop, dtype=A.indices.dtype)
            D = entries(indices)
        else:
            cut = start + first_half(stop - start)
            (top, upper), (bottom, lower) = build(start, cut), build(cut, stop)
            children, indices, k = (top, bottom), np.concatenate([upper, lower]), len(upper)
            D = entries(indices)
            D[:k, :k], D[k:, k:] = 0, 0
        outward = (first[indices] < start) | (last[indices] >= stop)
        U = (indices[:, None] == indices[outward]).astype(float)
        return Node(D, U, U, children), indices[outward]

    return build(0, n)[0]
