"""An HSS matrix times vectors, on a table of its nodes with the children first.

The columns of the table are those of `hss.multiply.Table`. X and Y hold the vectors as rows.
"""

import numpy as np
from numba import carray

from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import ADJOINT, PLAIN, compiled, gemm, gemv, inlined, pointer

# For so few vectors, gemm takes longer to pack a leaf than to multiply with it.
_FEW, _SEVERAL = 3, 16


@compiled
def add_leaves(table: Array, X: Array, Y: Array, start: int, stop: int) -> None:
    """Y += D X for the leaves that begin in this range of rows."""
    (k, n), last = X.shape, 0
    x, y = X.reshape(-1), Y.reshape(-1)
    for node in range(len(table)):
        size, rows, _, _, D, turned, _, _ = _row(table, node)
        first, last = last, last + size
        if not (size and start <= first < stop):
            continue
        if k <= _FEW:
            for at in range(first, k * n, n):
                gemv(turned, rows, rows, 1.0, D, rows, x[at:], 1, 1.0, y[at:], 1)
        elif k <= _SEVERAL and turned != PLAIN and not np.iscomplexobj(X):
            _add_by_tiles(carray(pointer(D, X), (rows, rows)), X, Y, first)
        else:
            gemm(turned, PLAIN, rows, k, rows, 1.0, D, rows, x[first:], n, 1.0, y[first:], n)


@inlined
def _add_by_tiles(D: Array, X: Array, Y: Array, first: int) -> None:
    """Four rows of D meet two vectors at a time. A tile at an edge repeats the last of them."""
    last = len(D) - 1
    for i in range(0, len(D), 4):
        a, b, c, d = D[i], D[min(i + 1, last)], D[min(i + 2, last)], D[min(i + 3, last)]
        for k in range(0, len(X), 2):
            x, z = X[k, first:], X[min(k + 1, len(X) - 1), first:]
            ax = bx = cx = dx = az = bz = cz = dz = X.dtype.type(0)
            for j in range(np.uint64(len(D))):
                ax, bx = ax + a[j] * x[j], bx + b[j] * x[j]
                cx, dx = cx + c[j] * x[j], dx + d[j] * x[j]
                az, bz = az + a[j] * z[j], bz + b[j] * z[j]
                cz, dz = cz + c[j] * z[j], dz + d[j] * z[j]
            for row in range(min(4, len(D) - i)):
                Y[k, first + i + row] += (ax, bx, cx, dx)[row]
                if k + 1 < len(X):
                    Y[k + 1, first + i + row] += (az, bz, cz, dz)[row]


@compiled
def add_couplings(table: Array, X: Array, Y: Array) -> None:
    """Y += (A − its leaves) X, in one sweep up the tree and one down."""
    (k, n), count = X.shape, len(table)
    x, y = X.reshape(-1), Y.reshape(-1)
    # Both children's coefficients lie side by side, where their parent looks for them.
    own, above = np.zeros((count, 2), np.int64), np.zeros((count, 2), np.int64)
    waiting, top, first, heights, widths = np.empty(count, np.int64), 0, 0, 0, 0
    for node in range(count):
        size, rows, columns = _row(table, node)[:3]
        own[node, 0], own[node, 1] = (first, first) if size else (heights, widths)
        if not size:
            top -= 2
            for child in waiting[top : top + 2]:
                above[child, 0], above[child, 1] = heights, widths
                heights, widths = heights + table[child, 3], widths + table[child, 4]
        waiting[top], top, first = node, top + 1, first + size
    heights, widths = heights + 1, widths + 1
    up, down = np.zeros(widths * k, X.dtype), np.zeros(heights * k, X.dtype)
    for node in range(count - 1):
        size, _, columns, _, _, _, _, V = _row(table, node)
        source, step = (x, n) if size else (up, widths)
        if columns and table[node, 4]:
            gemm(
                ADJOINT,
                PLAIN,
                table[node, 4],
                k,
                columns,
                1.0,
                V,
                columns,
                source[own[node, 1] :],
                step,
                0.0,
                up[above[node, 1] :],
                widths,
            )
    for node in range(count - 1, -1, -1):
        size, rows, columns, rank, D, turned, U, _ = _row(table, node)
        target, step = (y[own[node, 0] :], n) if size else (down[own[node, 0] :], heights)
        if not size and rows and columns:
            leading = rows if turned == PLAIN else columns
            gemm(
                turned,
                PLAIN,
                rows,
                k,
                columns,
                1.0,
                D,
                leading,
                up[own[node, 1] :],
                widths,
                0.0,
                target,
                step,
            )
        if rows and rank and node < count - 1:
            gemm(
                PLAIN,
                PLAIN,
                rows,
                k,
                rank,
                1.0,
                U,
                rows,
                down[above[node, 0] :],
                heights,
                1.0,
                target,
                step,
            )


@inlined
def _row(
    table: Array, node: int
) -> tuple[int, int, int, int, np.uint64, int, np.uint64, np.uint64]:
    size, rows, columns, rank, _, D, turned, U, V = table[node]
    return size, rows, columns, rank, np.uint64(D), turned, np.uint64(U), np.uint64(V)
