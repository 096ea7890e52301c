"""What kind of matrix A is, and the order of rows that shows it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from dcfunm.hss.compression import orthonormalise
from dcfunm.hss.construction import from_dense, from_sparse
from dcfunm.hss.matrix import HSSMatrix, unwrap
from dcfunm.hss.selection import from_band
from dcfunm.hss.tree import Node, repeats_nodes
from dcfunm.hss.uniform import from_toeplitz
from dcfunm.kernels.arrays import Array, Sparse, frobenius, gaussian, is_hermitian, norm_bound
from dcfunm.kernels.bands import bandwidth, is_narrow
from dcfunm.kernels.graphs import adjacency
from dcfunm.kernels.lapack import dominant_columns
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm.methods.dac.banded import BandedBlock
from dcfunm.methods.dac.blocks import Block
from dcfunm.methods.dac.graph import GraphBlock
from dcfunm.methods.dac.hss import HSSBlock
from dcfunm.request import Matrix

# f amplifies errors in A, so a conversion keeps all that is not rounding.
_EXACT = 1e-15
_SMALL_COMPONENT = 512


@dataclass(frozen=True, eq=False)
class Structure:
    """Row i of `matrix` is row order[i] of A. `components` labels the rows if all are small."""

    kind: Literal["components", "banded", "graph", "hss", "dense"]
    matrix: Any
    leaf_size: int
    order: Array | None = None
    components: Array | None = None

    @classmethod
    def of(cls, A: Matrix, leaf_size: int) -> Structure:
        """Sparsity is looked for first, then low rank."""
        if isinstance(A, HSSMatrix):
            root, order = unwrap(A)
            return cls("hss", HSSMatrix(root, A.tol), leaf_size, order)
        if isinstance(A, np.ndarray) and np.count_nonzero(A) > A.size / 16:
            if not _has_low_rank_blocks(A):
                return cls("dense", A, leaf_size)
            toeplitz = _as_toeplitz(A)
            root = (
                from_toeplitz(toeplitz, _EXACT, leaf_size)
                if toeplitz
                else from_dense(A, _EXACT, leaf_size)
            )
            return cls("hss", HSSMatrix(root, _EXACT), leaf_size)
        S = Sparse(A)
        labels = connected_components(
            Sparse((np.ones(S.nnz), S.indices, S.indptr), S.shape), directed=False
        )[1]
        if labels.any() and np.bincount(labels).max() <= _SMALL_COMPONENT:
            return cls("components", S, leaf_size, components=labels)
        width, order = bandwidth(S), None
        if S.shape[0] * width > 2 * S.nnz:
            better = reverse_cuthill_mckee(adjacency(S), symmetric_mode=True)
            reordered = S[better][:, better].sorted_indices()
            if bandwidth(reordered) < 0.7 * width and is_narrow(reordered, bandwidth(reordered)):
                S, order, width = reordered, better, bandwidth(reordered)
        return cls("banded" if is_narrow(S, width) else "graph", S, leaf_size, order)

    @property
    def is_hierarchical_as_given(self) -> bool:
        """Whether the matrix is banded or HSS without being reordered."""
        if self.kind == "components":
            return is_narrow(self.matrix, bandwidth(self.matrix))
        return self.kind == "hss" or (self.kind == "banded" and self.order is None)

    def with_tree(self) -> Structure:
        """The same matrix as one that is banded or HSS, however high its rank."""
        if self.kind in ("banded", "hss"):
            return self
        return Structure("hss", HSSMatrix(self.tree, _EXACT), self.leaf_size)

    @cached_property
    def block(self) -> Block:
        """The matrix as one block that multiplies and solves."""
        if self.kind == "hss":
            return HSSBlock.of(self.tree, reuse=True)
        if self.kind == "banded":
            return BandedBlock.of(self.matrix)
        return GraphBlock(self.matrix, is_hermitian(self.matrix), norm_bound(self.matrix), None)

    @cached_property
    def tree(self) -> Node:
        """The matrix in HSS form with orthonormal bases; equal blocks are one node."""
        if self.kind == "hss":
            root = unwrap(self.matrix)[0]
            return root if repeats_nodes(root) else orthonormalise(root)
        if self.kind == "dense":
            return from_dense(self.matrix, _EXACT, self.leaf_size)
        if self.kind != "banded":
            return from_sparse(self.matrix, _EXACT, self.leaf_size)
        return from_band(self.matrix, self.leaf_size, toeplitz=self.toeplitz)

    @cached_property
    def toeplitz(self) -> bool:
        """Whether the matrix is known to be constant along its diagonals."""
        if self.kind == "hss":
            return repeats_nodes(self.tree)
        return self.kind == "banded" and (self.matrix[1:, 1:] != self.matrix[:-1, :-1]).nnz == 0

    def __str__(self) -> str:
        if self.components is not None:
            sizes = np.bincount(self.components)
            return f"{len(sizes)} components of at most {sizes.max()} rows"
        if self.kind == "dense":
            return "dense, without low-rank off-diagonal blocks"
        words = ["Hermitian" if self.block.hermitian else "not Hermitian"]
        if isinstance(self.block, BandedBlock):
            reordered = "" if self.order is None else " after reverse Cuthill–McKee"
            words.append(f"bandwidth {self.block.width}{reordered}")
        else:
            words.append(
                f"HSS rank {self.matrix.rank}" if self.kind == "hss" else "sparse, not banded"
            )
        return ", ".join(words + ["Toeplitz"] * self.toeplitz)


def in_callers_order(value: Any, order: Array | None) -> Any:
    """A matrix or a diagonal whose row i belongs at order[i]."""
    if order is None:
        return value
    if isinstance(value, HSSMatrix):
        root, own = unwrap(value)
        return HSSMatrix(root, value.tol, order if own is None else order[own])
    places = np.argsort(order)
    return value[places][:, places].sorted_indices() if sparse.issparse(value) else value[places]


def _as_toeplitz(A: Array) -> Toeplitz | None:
    constant = np.array_equal(A[1, 1:], A[0, :-1]) and np.array_equal(A[1:, 1:], A[:-1, :-1])
    return Toeplitz(A[:, 0], A[0]) if constant else None


def _has_low_rank_blocks(A: Array) -> bool:
    """Whether the first couplings of the top three levels have a rank well below their size."""
    limit, noise = min(len(A) // 12, 200), 4 * _EXACT * frobenius(A)
    for size in (len(A) // 2, len(A) // 4, len(A) // 8):
        probes = gaussian(size, limit + 1) / (limit + 1) ** 0.5
        for block in (A[:size, size : 2 * size], A[size : 2 * size, :size]):
            if dominant_columns(block @ probes, noise).shape[1] > limit:
                return False
    return True
