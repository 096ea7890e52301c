"""Forward and back substitution, with x_s and x_b the parts of a vector on a front's rows.

                        in general                         for L D Lᵀ
forward, leaves first   x_b −= Yᵀ x_s;  x_s = L⁻¹ Pᵀ x_s   x_s = L⁻¹ x_s;  x_b −= Yᵀ x_s
backward, roots first   x_s = U⁻¹ x_s − X x_b              x_s = L⁻ᵀ (D⁻¹ x_s − X x_b)

X and Y are the s × b blocks of `FrontFactors`. One vector goes through plain loops, since a call
of BLAS would take longer than its work.
"""

import numpy as np

from dcfunm.factors.assembly_tree import AssemblyTree
from dcfunm.factors.sweeps.storage import FrontFactors, assign, dot, front_shape, scale, subtract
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
    tree: AssemblyTree,
    factors: FrontFactors,
    fronts: Array,
    subtree_end: Array,
    x: Array,
    top_part: Array,
) -> None:
    """Forward substitution on these fronts, in place.

    Rows beyond a front's subtree are updated in `top_part`, which may be x itself.
    """
    X, Y = factors.X, factors.Y
    for f in fronts:
        s, b = front_shape(tree, f)
        first, block = tree.pivot_start[f], tree.factor_start[f]
        if factors.is_ldl:
            _solve_with_l(X, block, s, x, first)
        for i in range(b):
            row = tree.boundary_rows[np.uint64(tree.boundary_start[f] + i)]
            product = dot(Y, block + (s + i) * s, x, first, s)
            if row < subtree_end[f]:
                x[row] -= product
            else:
                top_part[row] -= product
        if not factors.is_ldl:
            for k in range(first, first + s):
                other = first + factors.swaps[k] - 1
                x[k], x[other] = x[other], x[k]
            _solve_with_l(X, block, s, x, first)


@in_place
def backward(tree: AssemblyTree, factors: FrontFactors, fronts: Array, x: Array) -> None:
    """Back substitution on these fronts, in place."""
    X = factors.X
    for f in fronts[::-1]:
        s, b = front_shape(tree, f)
        first, block = tree.pivot_start[f], tree.factor_start[f]
        if factors.is_ldl:
            for k in range(s):
                x[first + k] /= X[block + k + k * s]
        else:
            _solve_with_u(X, block, s, x, first)
        for i in range(b):
            row = tree.boundary_rows[np.uint64(tree.boundary_start[f] + i)]
            subtract(x, first, X, block + (s + i) * s, s, x[row])
        if factors.is_ldl:
            for k in range(s - 2, -1, -1):
                x[first + k] -= dot(X, block + k + 1 + k * s, x, first + k + 1, s - k - 1)


@in_place
def forward_block(tree: AssemblyTree, factors: FrontFactors, B: Array, k: int, work: Array) -> None:
    """Forward substitution for the k columns of B, in place.

    B is stored by rows. So BLAS sees Bᵀ, and each formula is applied in its transposed form.
    """
    for f in range(len(tree.parent)):
        s, b = front_shape(tree, f)
        X = factors.X[tree.factor_start[f] :]
        Y_sb = factors.Y[tree.factor_start[f] + s * s :]
        B_s = B[tree.pivot_start[f] * k :]
        if factors.is_ldl:
            trsm(RIGHT, LOWER, TRANSPOSED, UNIT, k, s, 1.0, X, s, B_s, k)
        gemm(PLAIN, PLAIN, k, b, s, 1.0, B_s, k, Y_sb, s, 0.0, work, k)
        for i in range(b):
            row = tree.boundary_rows[tree.boundary_start[f] + i]
            subtract(B, row * k, work, i * k, k, 1.0)
        if not factors.is_ldl:
            for i in range(s):
                other = factors.swaps[tree.pivot_start[f] + i] - 1
                for j in range(k):
                    B_s[i * k + j], B_s[other * k + j] = B_s[other * k + j], B_s[i * k + j]
            trsm(RIGHT, LOWER, TRANSPOSED, UNIT, k, s, 1.0, X, s, B_s, k)


@in_place
def backward_block(
    tree: AssemblyTree, factors: FrontFactors, B: Array, k: int, work: Array
) -> None:
    """Back substitution for the k columns of B, which is stored by rows, in place."""
    for f in range(len(tree.parent) - 1, -1, -1):
        s, b = front_shape(tree, f)
        X = factors.X[tree.factor_start[f] :]
        B_s = B[tree.pivot_start[f] * k :]
        if factors.is_ldl:
            for i in range(s):
                scale(B_s, i * k, k, 1 / X[i + i * s])
        else:
            trsm(RIGHT, UPPER, TRANSPOSED, NOT_UNIT, k, s, 1.0, X, s, B_s, k)
        for i in range(b):
            row = tree.boundary_rows[tree.boundary_start[f] + i]
            assign(work, i * k, B, row * k, k)
        gemm(PLAIN, TRANSPOSED, k, s, b, -1.0, work, k, X[s * s :], s, 1.0, B_s, k)
        if factors.is_ldl:
            trsm(RIGHT, LOWER, PLAIN, UNIT, k, s, 1.0, X, s, B_s, k)


@inlined
def _solve_with_l(X: Array, block: int, s: int, x: Array, first: int) -> None:
    """x_s = L⁻¹ x_s, for the s × s factors at X[block:] and the x_s at x[first:]."""
    for k in range(s):
        subtract(x, first + k + 1, X, block + k + 1 + k * s, s - k - 1, x[first + k])


@inlined
def _solve_with_u(X: Array, block: int, s: int, x: Array, first: int) -> None:
    """x_s = U⁻¹ x_s, for the s × s factors at X[block:] and the x_s at x[first:]."""
    for k in range(s - 1, -1, -1):
        x[first + k] /= X[block + k + k * s]
        subtract(x, first, X, block + k * s, k, x[first + k])
