"""Solves with the factors: forward up the tree, and backward down."""

import numpy as np

from dcfunm.factors.sweeps.storage import Blocks, copy, sizes, subtract
from dcfunm.factors.tree import Tree
from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import (
    LOWER,
    NOT_UNIT,
    PLAIN,
    RIGHT,
    TRANSPOSED,
    UNIT,
    UPPER,
    gemm,
    in_place,
    inlined,
    trsm,
)


@in_place
def forward(
    tree: Tree, blocks: Blocks, fronts: Array, ceilings: Array, x: Array, beyond: Array
) -> None:
    """For one vector, on which a call of BLAS would take longer than its work.

    What a front subtracts from rows at or above its ceiling goes `beyond`, which may be x itself.
    """
    for f in fronts:
        s, b, _ = sizes(tree, f)
        first, at, X = tree.starts[f], tree.stored[f], blocks.X
        for k in range(s if blocks.is_ldl else 0):
            subtract(x, first + k + 1, X, at + k * (s + 1) + 1, s - k - 1, x[first + k])
        for i in range(b):
            row = tree.rows[np.uint64(tree.ends[f] + i)]
            product = _dot(blocks.Y, at + (s + i) * s, x, first, s)
            if row < ceilings[f]:
                x[row] -= product
            else:
                beyond[row] -= product
        for k in range(0 if blocks.is_ldl else s):
            other = first + blocks.exchanges[first + k] - 1
            x[first + k], x[other] = x[other], x[first + k]
        for k in range(0 if blocks.is_ldl else s):
            subtract(x, first + k + 1, X, at + k * (s + 1) + 1, s - k - 1, x[first + k])
        for k in range(s - 1, -1, -1):
            x[first + k] /= X[at + k * (s + 1)]
            subtract(x, first, X, at + k * s, 0 if blocks.is_ldl else k, x[first + k])


@in_place
def backward(tree: Tree, blocks: Blocks, fronts: Array, x: Array) -> None:
    """The other half."""
    for f in fronts[::-1]:
        s, b, _ = sizes(tree, f)
        first, at, X = tree.starts[f], tree.stored[f], blocks.X
        for i in range(b):
            subtract(x, first, X, at + (s + i) * s, s, x[tree.rows[np.uint64(tree.ends[f] + i)]])
        for k in range(s - 2 if blocks.is_ldl else -1, -1, -1):
            x[first + k] -= _dot(X, at + k * (s + 1) + 1, x, first + k + 1, s - k - 1)


@in_place
def solve(tree: Tree, blocks: Blocks, B: Array, k: int, work: Array) -> None:
    """Both halves, for the k vectors whose rows follow each other in B."""
    for f in range(len(tree.parents)):
        s, b, _ = sizes(tree, f)
        X, own = blocks.X[tree.stored[f] :], B[tree.starts[f] * k :]
        if blocks.is_ldl:
            trsm(RIGHT, LOWER, TRANSPOSED, UNIT, k, s, 1.0, X, s, own, k)
        gemm(
            PLAIN, PLAIN, k, b, s, 1.0, own, k, blocks.Y[tree.stored[f] + s * s :], s, 0.0, work, k
        )
        for i in range(b):
            subtract(B, tree.rows[tree.ends[f] + i] * k, work, i * k, k, 1.0)
        for i in range(s):
            other = blocks.exchanges[tree.starts[f] + i] - 1
            inverse = 1 / X[i * (s + 1)] if blocks.is_ldl else 1.0
            for j in range(k):
                own[other * k + j], own[i * k + j] = own[i * k + j], inverse * own[other * k + j]
        if not blocks.is_ldl:
            trsm(RIGHT, LOWER, TRANSPOSED, UNIT, k, s, 1.0, X, s, own, k)
            trsm(RIGHT, UPPER, TRANSPOSED, NOT_UNIT, k, s, 1.0, X, s, own, k)
    for f in range(len(tree.parents) - 1, -1, -1):
        s, b, _ = sizes(tree, f)
        X, own = blocks.X[tree.stored[f] :], B[tree.starts[f] * k :]
        for i in range(b):
            copy(B, tree.rows[tree.ends[f] + i] * k, work, i * k, k)
        gemm(PLAIN, TRANSPOSED, k, s, b, -1.0, work, k, X[s * s :], s, 1.0, own, k)
        if blocks.is_ldl:
            trsm(RIGHT, LOWER, PLAIN, UNIT, k, s, 1.0, X, s, own, k)


@inlined
def _dot(A: Array, a: int, B: Array, b: int, length: int) -> complex:
    total: complex = A[np.uint64(a)] * B[np.uint64(b)]
    for j in range(np.uint64(1), np.uint64(length)):
        total += A[np.uint64(a) + j] * B[np.uint64(b) + j]
    return total
