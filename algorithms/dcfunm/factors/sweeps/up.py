"""The factorisation: each front passes F_bb − F_bs F_ss⁻¹ F_sb to its parent.

Of a symmetric front only the upper triangle is formed.
"""

from typing import NamedTuple

import numpy as np

from dcfunm.factors.sweeps.storage import (
    EVERY_STAGE,
    SMALL,
    Blocks,
    Share,
    Stack,
    copy,
    shared,
    sizes,
    subtract,
    transpose,
)
from dcfunm.factors.tree import Located, Tree
from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import (
    LEFT,
    LOWER,
    PLAIN,
    TRANSPOSED,
    UNIT,
    gemm,
    getrf,
    getrs,
    in_place,
    inlined,
    trsm,
)

ASSEMBLE, PIVOT, DIVIDE, UPDATE = range(4)

# A triangle is updated by strips of so many columns, and its diagonal by panels.
_STRIP, _PANEL = 384, 64
_STEP = 16  # columns that are eliminated between two products


class Given(NamedTuple):
    """The matrix is its `values` less the `shifts`, which are in the order of elimination."""

    entries: Located
    values: Array
    shifts: Array
    in_order: bool


@in_place
def up(
    tree: Tree,
    given: Given,
    blocks: Blocks,
    stack: Stack,
    fronts: Array,
    F: Array,
    stage: int,
    share: Share,
    info: Array,
) -> None:
    """It stops with a nonzero info[0] if an F_ss is singular."""
    for f in fronts:
        s, b, m = sizes(tree, f)
        X, Y = blocks.X[tree.stored[f] :], blocks.Y[tree.stored[f] :]
        exchanges, (first, stop) = blocks.exchanges[tree.starts[f] :], shared(b, share)
        if stage in (ASSEMBLE, EVERY_STAGE):
            _assemble(tree, f, given, stack, F, blocks.symmetric, shared(m, share))
        if stage in (PIVOT, EVERY_STAGE):
            _copy_own_rows(F, m, X, s, blocks.symmetric)
            if given.in_order:
                info[0] = _eliminate_in_order(X, s, exchanges, blocks.symmetric)
            else:
                getrf(s, s, X, s, exchanges, info)
            if info[0]:
                return
        if first == stop:
            continue
        if stage in (DIVIDE, EVERY_STAGE):
            side, wide, at = F[(s + first) * m :], stop - first, (s + first) * s
            if blocks.is_ldl:
                _divide_by_half(X, s, side, F[s + first :], m, wide, X[at:])
            else:
                for j in range(wide):
                    copy(side, j * m, X, at + j * s, s)
                getrs(PLAIN, s, wide, X, s, exchanges, X[at:], s, info)
            if not blocks.symmetric:
                transpose(F[s + first :], m, Y[at:], s, wide, s)
                getrs(TRANSPOSED, s, wide, X, s, exchanges, Y[at:], s, info)
        if stage in (UPDATE, EVERY_STAGE):
            _update(F, s, m, X, blocks, first, stop)
            for j in range(first, stop):
                start, height = _column(j, b, blocks.symmetric)
                copy(F, s + (s + j) * m, stack.entries, stack.offsets[f] + start, height)


@inlined
def _assemble(
    tree: Tree,
    f: int,
    given: Given,
    stack: Stack,
    F: Array,
    symmetric: bool,
    columns: tuple[int, int],
) -> None:
    (s, _, m), (first, stop), entries = sizes(tree, f), columns, given.entries
    for j in range(first, stop):
        for i in range(np.uint64(j + 1 if symmetric else m)):
            F[np.uint64(j * m) + i] = 0
    for k in range(np.uint64(entries.ends[f]), np.uint64(entries.ends[f + 1])):
        row, column = entries.rows[k], entries.columns[k]
        if symmetric:
            row, column = min(row, column), max(row, column)
        if first <= column < stop:
            F[np.uint64(row + m * column)] = given.values[entries.source[k]]
    for j in range(first, min(s, stop)):
        F[j * (m + 1)] -= given.shifts[tree.starts[f] + j]
    child = tree.eldest[f]
    while child >= 0:
        above = tree.above[tree.ends[child] : tree.ends[child + 1]]
        for j in range(len(above)):
            if first <= above[j] < stop:
                start, height = _column(j, len(above), symmetric)
                source, target = np.uint64(stack.offsets[child] + start), np.uint64(above[j] * m)
                for i in range(np.uint64(height)):
                    F[target + above[i]] += stack.entries[source + i]
        child = tree.siblings[child]


@inlined
def _column(j: int, size: int, symmetric: bool) -> tuple[int, int]:
    """Where it begins in a block on the stack, and its height."""
    return (j * (j + 1) // 2, j + 1) if symmetric else (j * size, size)


@inlined
def _copy_own_rows(F: Array, m: int, X: Array, s: int, symmetric: bool) -> None:
    for j in range(s):
        copy(F, j * m, X, j * s, j + 1 if symmetric else s)
        for i in range(j if symmetric else 0):
            X[np.uint64(j + i * s)] = F[np.uint64(i + j * m)]


@inlined
def _eliminate_in_order(A: Array, s: int, exchanges: Array, symmetric: bool) -> int:
    """What getrf does, but without exchanging rows. 1 if a pivot is zero.

    Of a symmetric matrix only the lower triangle is updated, and U = D Lᵀ is a copy.
    """
    for start in range(0, s, _STEP):
        stop = min(start + _STEP, s)
        for k in range(start, stop):
            exchanges[k], pivot = k + 1, A[k * (s + 1)]
            if pivot == 0:
                return 1
            inverse = 1 / pivot
            for i in range(np.uint64(k + 1), np.uint64(s)):
                if symmetric:
                    A[np.uint64(k) + i * np.uint64(s)] = A[np.uint64(k * s) + i]
                A[np.uint64(k * s) + i] *= inverse
            for j in range(k + 1, stop if symmetric else s):
                top, bottom = j if symmetric else k + 1, s if j < stop else stop
                subtract(A, j * s + top, A, k * s + top, bottom - top, A[k + j * s])
        for j in range(stop, s, _PANEL):
            top, wide = j if symmetric else stop, min(_PANEL, s - j)
            L, U, rest = A[top + start * s :], A[start + j * s :], A[top + j * s :]
            gemm(PLAIN, PLAIN, s - top, wide, _STEP, -1.0, L, s, U, s, 1.0, rest, s)
    return 0


@inlined
def _divide_by_half(
    LD: Array, s: int, side: Array, below: Array, m: int, wide: int, X: Array
) -> None:
    """W = L⁻¹ F_sb and X = D⁻¹ W, for some columns.

    W replaces F_sb. If s is small, Wᵀ goes `below` instead, where its long side is vectorised.
    """
    if s > SMALL:
        trsm(LEFT, LOWER, PLAIN, UNIT, s, wide, 1.0, LD, s, side, m)
    else:
        transpose(side, m, below, m, s, wide)
        for k in range(s):
            for i in range(k + 1, s):
                subtract(below, i * m, below, k * m, wide, LD[i + k * s])
    for first in range(0, wide, _STEP):
        for k in range(s):
            inverse = 1 / LD[k * (s + 1)]
            for j in range(first, min(first + _STEP, wide)):
                entry = side[np.uint64(k + j * m)] if s > SMALL else below[np.uint64(j + k * m)]
                X[np.uint64(k + j * s)] = inverse * entry


@inlined
def _update(F: Array, s: int, m: int, X: Array, blocks: Blocks, first: int, stop: int) -> None:
    """These columns of F_bb."""
    is_below = not blocks.symmetric or (blocks.is_ldl and s <= SMALL)
    how, left = (PLAIN, F[s:]) if is_below else (TRANSPOSED, F[s * m :])
    strip = _STRIP if blocks.symmetric else m
    for start in range(first, stop, strip):
        end, top = min(start + strip, stop), start if blocks.symmetric else m - s
        # The rectangle above the strip's triangle is one product, and then that follows by panels.
        right, corner = X[(s + start) * s :], F[s + (s + start) * m :]
        gemm(how, PLAIN, top, end - start, s, -1.0, left, m, right, s, 1.0, corner, m)
        for j in range(start, end if blocks.symmetric else 0, _PANEL):
            wide, rows = min(_PANEL, end - j), left[start if is_below else start * m :]
            right, corner = X[(s + j) * s :], F[s + start + (s + j) * m :]
            gemm(how, PLAIN, j + wide - start, wide, s, -1.0, rows, m, right, s, 1.0, corner, m)
