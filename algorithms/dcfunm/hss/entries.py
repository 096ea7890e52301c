"""Entries of an HSS matrix at any indices."""

import numpy as np

from dcfunm.hss.tree import Node
from dcfunm.kernels.arrays import Array, adjoint

_PAIRS_AT_ONCE = 512


def submatrix(root: Node, rows: Array, columns: Array) -> Array:
    """A[np.ix_(rows, columns)], visiting only the leaves that hold an index."""
    (rows, row_places), (columns, column_places) = (
        np.unique(indices, return_inverse=True) for indices in (rows, columns)
    )
    result = np.zeros((len(rows), len(columns)), root.dtype)
    _fill(root, rows, columns, result)
    return result[np.ix_(row_places, column_places)]


def pairs(root: Node, rows: Array, columns: Array) -> Array:
    """A[rows, columns] for two vectors of one length."""
    if not root.children:
        return np.asarray(root.D[rows, columns])
    result, order = np.empty(len(rows), root.dtype), np.argsort(rows)
    for start in range(0, len(rows), _PAIRS_AT_ONCE):
        own = order[start : start + _PAIRS_AT_ONCE]
        result[own] = submatrix(root, rows[own], columns[own]).diagonal()
    return result


def _fill(node: Node, rows: Array, columns: Array, result: Array) -> tuple[Array, Array]:
    """Write the block at these sorted indices, and return those rows of 𝐔 and 𝐕."""
    if len(rows) == len(columns) == 0:
        return node.U[:0], node.V[:0]
    if not node.children:
        result[...] = node.D[np.ix_(rows, columns)]
        return node.U[rows], node.V[columns]
    first, second = node.children
    i, j = np.searchsorted(rows, first.size), np.searchsorted(columns, first.size)
    U1, V1 = _fill(first, rows[:i], columns[:j], result[:i, :j])
    U2, V2 = _fill(second, rows[i:] - first.size, columns[j:] - first.size, result[i:, j:])
    upper, lower = node.couplings()
    result[:i, j:], result[i:, :j] = U1 @ upper @ adjoint(V2), U2 @ lower @ adjoint(V1)
    return _translated(U1, U2, node.U), _translated(V1, V2, node.V)


def _translated(first: Array, second: Array, translation: Array) -> Array:
    cut = first.shape[1]
    return np.vstack([first @ translation[:cut], second @ translation[cut:]])
