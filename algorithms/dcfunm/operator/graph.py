"""Blocks of a general sparse matrix, split by METIS wherever the cut has low rank."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dcfunm.kernels.arrays import (
    EPS,
    Array,
    Sparse,
    frobenius,
    gaussian,
)
from dcfunm.kernels.graphs import adjacency, metis_parts
from dcfunm.kernels.lapack import dominant_columns
from dcfunm.kernels.lowrank import factor_sparse, nonzero_part
from dcfunm.krylov.update import MAX_DIMENSION
from dcfunm.krylov.windows import GraphReach
from dcfunm.operator.blocks import SparseBlock, Split, decoupled

# The paper's choices: halves within 10% of each other, and a rank of at most 1/15 of the smaller.
_IMBALANCE = 100
_ROWS_PER_RANK = 15
# An update of a higher rank would pass the largest Krylov dimension within eight steps.
_MAX_RANK = MAX_DIMENSION // 16


@dataclass(frozen=True)
class Bisection:
    """A cut after `cut` rows, a bound on its coupling's rank, and the cuts within the halves."""

    cut: int
    rank: int
    halves: tuple[Bisection | None, Bisection | None]


@dataclass(frozen=True, eq=False)
class GraphBlock(SparseBlock):
    """A block whose rows are ordered so that each part of its bisection is contiguous."""

    matrix: Sparse
    hermitian: bool
    norm: float
    bisection: Bisection | None = None

    def partitioned(self, leaf_size: int, seed: int = 0) -> tuple[GraphBlock, Array]:
        """The block with a bisection, and its order: its row i is row order[i] of this one."""
        order, bisection = _bisect(self.matrix, self.hermitian, leaf_size, seed)
        reordered = self.matrix[order][:, order].sorted_indices()
        return replace(self, matrix=reordered, bisection=bisection), order

    @cached_property
    def reach(self) -> GraphReach:
        return GraphReach(adjacency(self.matrix))

    def split(self, leaf_size: int) -> Split | None:
        if self.bisection is None:
            return None
        A, cut, (top, bottom) = self.matrix, self.bisection.cut, self.bisection.halves
        halves = (
            replace(self, matrix=A[:cut, :cut], bisection=top),
            replace(self, matrix=A[cut:, cut:], bisection=bottom),
        )
        lower = None if self.hermitian else factor_sparse(A[cut:, :cut])
        return decoupled(self, halves, factor_sparse(A[:cut, cut:]), lower)


def _bisect(
    A: Sparse, hermitian: bool, leaf_size: int, seed: int
) -> tuple[Array, Bisection | None]:
    size = A.shape[0]
    if size > leaf_size:
        first, second = metis_parts(adjacency(A), 2, ufactor=_IMBALANCE, seed=seed)
        top, bottom = A[first], A[second]
        couplings = [bottom[:, first]] if hermitian else [bottom[:, first], top[:, second]]
        limit = min(min(len(first), len(second)) // _ROWS_PER_RANK, _MAX_RANK)
        if len(first) and len(second) and all(_rank_at_most(C, limit) for C in couplings):
            upper, left = _bisect(top[:, first], hermitian, leaf_size, seed)
            lower, right = _bisect(bottom[:, second], hermitian, leaf_size, seed)
            order = np.concatenate([first[upper], second[lower]])
            return order, Bisection(
                len(first), min(limit, *nonzero_part(couplings[0])[2].shape), (left, right)
            )
    return np.arange(size), None


def _rank_at_most(A: Sparse, limit: int) -> bool:
    compact = nonzero_part(A)[2]
    if min(compact.shape) <= limit:
        return True
    sketch = gaussian(compact.shape[0], limit + 1).T @ (
        compact @ gaussian(compact.shape[1], limit + 1)
    )
    return dominant_columns(sketch, 100 * EPS * frobenius(sketch)).shape[1] <= limit
