"""The sweeps over the fronts: up to factor, down for selected entries of the inverse, and solves.

After Lin, Lu, Ying, Car and E (2009). A front F has s rows of its own and b on its boundary, m in
all, and is stored by columns. Rows are exchanged only within F_ss.
"""

from typing import NamedTuple

import numpy as np

from dcfunm.factors.ordering import Located, Tree
from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import PLAIN, TRANSPOSED, compiled, gemm, getrf, getrs, inlined

# Of a symmetric front only the upper triangle is updated, this many columns at a time.
_PANEL = 96
_SMALL = 24  # up to this many rows, LAPACK's solve is mostly overhead
_STEP = 16  # columns that are eliminated between two products


class Blocks(NamedTuple):
    """For each front, X holds the LU factors of F_ss, then F_ss⁻¹ F_sb; Y holds (F_bs F_ss⁻¹)ᵀ."""

    X: Array
    Y: Array
    exchanges: Array
    symmetric: bool


class Stack(NamedTuple):
    """The block that front f and its parent pass between them lies at offsets[f]."""

    entries: Array
    offsets: Array


@compiled
def up(
    tree: Tree,
    fronts: Array,
    given: Located,
    values: Array,
    shifts: Array,
    in_order: bool,
    blocks: Blocks,
    F: Array,
    stack: Stack,
) -> bool:
    """Each front passes F_bb − F_bs F_ss⁻¹ F_sb to its parent. False if an F_ss is singular."""
    symmetric, info = blocks.symmetric, np.empty(1, np.int32)
    for f in fronts:
        first, s, b, m = _sizes(tree, f)
        for j in range(m):
            for i in range(np.uint64(j + 1 if symmetric else m)):
                F[np.uint64(j * m) + i] = 0
        for k in range(given.ends[f], given.ends[f + 1]):
            i, j = given.rows[k], given.columns[k]
            F[min(i, j) + m * max(i, j) if symmetric else i + m * j] = values[given.source[k]]
        for i in range(s):
            F[i * (m + 1)] -= shifts[first + i]
        child = tree.eldest[f]
        while child >= 0:
            _extend_add(tree, child, stack, F, m, symmetric)
            child = tree.siblings[child]
        if symmetric:
            _transpose(F, 0, m, F, 0, m, s, 0)
        own, at = tree.stored[f], tree.stored[f] + s * s
        _copy(F, 0, m, blocks.X, own, s, s, m, False)
        LU, exchanges = blocks.X[own:], blocks.exchanges[first:]
        if in_order:
            info[0] = _eliminate_in_order(LU, s, exchanges)
        else:
            getrf(s, s, LU, s, exchanges, info)
        if info[0]:
            return False
        if b == 0:
            continue
        if symmetric and in_order and s <= _SMALL:
            # The unused triangle of F takes the transpose, whose long side can be vectorised.
            _transpose(F, s * m, m, F, s, m, s, b)
            _solve_rows(LU, s, F[s:], b, m)
            _transpose(F, s, m, blocks.X, at, s, b, s)
        else:
            getrs(PLAIN, s, b, LU, s, exchanges, blocks.X[at:], s, info)
        if symmetric:
            for j in range(0, b, _PANEL):
                wide, X = min(_PANEL, b - j), blocks.X[at + j * s :]
                corner = F[s + (s + j) * m :]
                gemm(
                    TRANSPOSED, PLAIN, j + wide, wide, s, -1.0, F[s * m :], m, X, s, 1.0, corner, m
                )
        else:
            gemm(PLAIN, PLAIN, b, b, s, -1.0, F[s:], m, blocks.X[at:], s, 1.0, F[s + s * m :], m)
            _transpose(F, s, m, blocks.Y, at, s, b, s)
            getrs(TRANSPOSED, s, b, LU, s, exchanges, blocks.Y[at:], s, info)
        _copy(F, s + s * m, m, stack.entries, stack.offsets[f], b, b, b, symmetric)
    return True


@compiled
def down(
    tree: Tree,
    fronts: Array,
    wanted: Located,
    blocks: Blocks,
    G: Array,
    stack: Stack,
    values: Array,
) -> None:
    """G_bs = −G_bb F_bs F_ss⁻¹, G_sb = −F_ss⁻¹ F_sb G_bb and G_ss = F_ss⁻¹ − F_ss⁻¹ F_sb G_bs."""
    info = np.empty(1, np.int32)
    for f in fronts[::-1]:
        first, s, b, m = _sizes(tree, f)
        for j in range(s):
            for i in range(s):
                G[i + j * m] = 1.0 if i == j else 0.0
        getrs(PLAIN, s, s, blocks.X[tree.stored[f] :], s, blocks.exchanges[first:], G, m, info)
        if b:
            at, corner = tree.stored[f] + s * s, G[s + s * m :]
            _copy(stack.entries, stack.offsets[f], b, G, s + s * m, m, b, b, False)
            gemm(PLAIN, TRANSPOSED, b, s, b, -1.0, corner, m, blocks.Y[at:], s, 0.0, G[s:], m)
            if blocks.symmetric:
                _transpose(G, s, m, G, s * m, m, b, s)
            else:
                gemm(PLAIN, PLAIN, s, b, b, -1.0, blocks.X[at:], s, corner, m, 0.0, G[s * m :], m)
            gemm(PLAIN, PLAIN, s, s, b, -1.0, blocks.X[at:], s, G[s:], m, 1.0, G, m)
        for k in range(wanted.ends[f], wanted.ends[f + 1]):
            values[wanted.source[k]] = G[wanted.rows[k] + m * wanted.columns[k]]
        child = tree.eldest[f]
        while child >= 0:
            _hand_down(tree, child, G, m, stack)
            child = tree.siblings[child]


@compiled
def solve(tree: Tree, blocks: Blocks, B: Array, work: Array) -> None:
    """Overwrite the rows of B with those of the solution."""
    k, flat, info = B.shape[1], B.reshape(-1), np.empty(1, np.int32)
    for f in range(len(tree.parents)):
        first, s, b, _ = _sizes(tree, f)
        LU, own = blocks.X[tree.stored[f] :], flat[first * k :]
        if b:
            Y = blocks.Y[tree.stored[f] + s * s :]
            gemm(PLAIN, PLAIN, k, b, s, 1.0, own, k, Y, s, 0.0, work, k)
        for i in range(b):
            for j in range(k):
                B[tree.rows[tree.ends[f] + i], j] -= work[i * k + j]
        _transpose(own, 0, k, work, 0, s, k, s)
        getrs(PLAIN, s, k, LU, s, blocks.exchanges[first:], work, s, info)
        _transpose(work, 0, s, own, 0, k, s, k)
    for f in range(len(tree.parents) - 1, -1, -1):
        first, s, b, _ = _sizes(tree, f)
        for i in range(b):
            for j in range(k):
                work[i * k + j] = B[tree.rows[tree.ends[f] + i], j]
        if b:
            X = blocks.X[tree.stored[f] + s * s :]
            gemm(PLAIN, TRANSPOSED, k, s, b, -1.0, work, k, X, s, 1.0, flat[first * k :], k)


@compiled
def solve_vector(tree: Tree, blocks: Blocks, x: Array) -> None:
    """The same for one vector, on which a call of BLAS would take longer than its work."""
    for f in range(len(tree.parents)):
        first, s, b, _ = _sizes(tree, f)
        at = tree.stored[f]
        for i in range(b):
            x[tree.rows[tree.ends[f] + i]] -= _dot(blocks.Y, at + (s + i) * s, x, first, s)
        for k in range(s):
            other = first + blocks.exchanges[first + k] - 1
            x[first + k], x[other] = x[other], x[first + k]
        for k in range(s):
            _subtract(x, first + k + 1, blocks.X, at + k * (s + 1) + 1, s - k - 1, x[first + k])
        for k in range(s - 1, -1, -1):
            x[first + k] /= blocks.X[at + k * (s + 1)]
            _subtract(x, first, blocks.X, at + k * s, k, x[first + k])
    for f in range(len(tree.parents) - 1, -1, -1):
        first, s, b, _ = _sizes(tree, f)
        for i in range(b):
            multiple = x[tree.rows[tree.ends[f] + i]]
            _subtract(x, first, blocks.X, tree.stored[f] + (s + i) * s, s, multiple)


@inlined
def _dot(A: Array, a: int, B: Array, b: int, length: int) -> complex:
    total: complex = A[a] * B[b]
    for j in range(np.uint64(1), np.uint64(length)):
        total += A[np.uint64(a) + j] * B[np.uint64(b) + j]
    return total


@inlined
def _sizes(tree: Tree, f: int) -> tuple[int, int, int, int]:
    s, b = tree.starts[f + 1] - tree.starts[f], tree.ends[f + 1] - tree.ends[f]
    return tree.starts[f], s, b, s + b


@inlined
def _copy(
    A: Array, a: int, lda: int, B: Array, b: int, ldb: int, rows: int, columns: int, triangle: bool
) -> None:
    for j in range(columns):
        source, target = np.uint64(a + j * lda), np.uint64(b + j * ldb)
        for i in range(np.uint64(j + 1 if triangle else rows)):
            B[target + i] = A[source + i]


@inlined
def _transpose(
    A: Array, a: int, lda: int, B: Array, b: int, ldb: int, rows: int, columns: int
) -> None:
    """B = Aᵀ; with no columns, the upper triangle of a square A goes below the diagonal of B."""
    for i in range(rows):
        for j in range(np.uint64(0 if columns else i), np.uint64(columns or rows)):
            B[np.uint64(b + i * ldb) + j] = A[np.uint64(a + i) + j * np.uint64(lda)]


@inlined
def _extend_add(tree: Tree, child: int, stack: Stack, F: Array, m: int, triangle: bool) -> None:
    above = tree.above[tree.ends[child] : tree.ends[child + 1]]
    for j in range(len(above)):
        source, target = np.uint64(stack.offsets[child] + j * len(above)), above[j] * m
        for i in range(np.uint64(j + 1 if triangle else len(above))):
            F[np.uint64(target + above[i])] += stack.entries[source + i]


@inlined
def _hand_down(tree: Tree, child: int, G: Array, m: int, stack: Stack) -> None:
    above = tree.above[tree.ends[child] : tree.ends[child + 1]]
    for j in range(len(above)):
        source, target = above[j] * m, np.uint64(stack.offsets[child] + j * len(above))
        for i in range(np.uint64(len(above))):
            stack.entries[target + i] = G[np.uint64(source + above[i])]


@inlined
def _solve_rows(LU: Array, s: int, W: Array, b: int, ldw: int) -> None:
    """Each of the b rows w of W becomes (LU)⁻¹ w. Many multipliers of a small front are zero."""
    for k in range(s):
        for i in range(k + 1, s):
            _subtract(W, i * ldw, W, k * ldw, b, LU[i + k * s])
    for k in range(s - 1, -1, -1):
        inverse = 1 / LU[k * (s + 1)]
        for j in range(np.uint64(b)):
            W[np.uint64(k * ldw) + j] *= inverse
        for i in range(k):
            _subtract(W, i * ldw, W, k * ldw, b, LU[i + k * s])


@inlined
def _subtract(A: Array, a: int, B: Array, b: int, length: int, multiple: complex) -> None:
    if multiple != 0:
        for j in range(np.uint64(length)):
            A[np.uint64(a) + j] -= multiple * B[np.uint64(b) + j]


@inlined
def _eliminate_in_order(A: Array, s: int, exchanges: Array) -> int:
    """What getrf does to an s×s matrix, but without exchanging rows. 1 if a pivot is zero."""
    for start in range(0, s, _STEP):
        stop = min(start + _STEP, s)
        for k in range(start, stop):
            exchanges[k], pivot = k + 1, A[k * (s + 1)]
            if pivot == 0:
                return 1
            column, inverse = np.uint64(k * s), 1 / pivot
            for i in range(np.uint64(k + 1), np.uint64(s)):
                A[column + i] *= inverse
            for j in range(k + 1, s):
                target, multiple = np.uint64(j * s), A[k + j * s]
                if multiple == 0:
                    continue
                for i in range(np.uint64(k + 1), np.uint64(s if j < stop else stop)):
                    A[target + i] -= A[column + i] * multiple
        if stop < s:
            rest, L, U = s - stop, A[stop + start * s :], A[start + stop * s :]
            gemm(PLAIN, PLAIN, rest, rest, _STEP, -1.0, L, s, U, s, 1.0, A[stop * (s + 1) :], s)
    return 0
