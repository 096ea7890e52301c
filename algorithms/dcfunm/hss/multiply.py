"""An HSS matrix times a block of vectors, in one sweep up the tree and one down."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dcfunm.hss.tree import Node
from dcfunm.kernels.arrays import Array


class _Gathered(NamedTuple):
    """The input as a node's D sees it, and the same for its children."""

    x: Array
    children: tuple[_Gathered, ...] = ()


def multiply(node: Node, X: Array) -> Array:
    """A X for a two-dimensional X."""
    if np.iscomplexobj(X) and node.dtype.kind != "c":
        return multiply(node, np.ascontiguousarray(X).view(float)).view(complex)
    result = np.empty(X.shape, np.result_type(node.dtype, X))
    _scatter(node, _gather(node, X), np.zeros((node.U.shape[1], X.shape[1])), result)
    return result


def _gather(node: Node, X: Array) -> _Gathered:
    if not node.children:
        return _Gathered(X)
    first, second = node.children
    upper, lower = node.map(_gather, (X[: first.size], X[first.size :]))
    x = np.concatenate([first.V.conj().T @ upper.x, second.V.conj().T @ lower.x])
    return _Gathered(x, (upper, lower))


def _scatter(node: Node, gathered: _Gathered, incoming: Array, result: Array) -> None:
    if not node.children:
        np.add(node.D @ gathered.x, node.U @ incoming, out=result)
        return
    y = node.D @ gathered.x + node.U @ incoming
    cut, rank = node.children[0].size, node.children[0].U.shape[1]
    node.map(_scatter, gathered.children, (y[:rank], y[rank:]), (result[:cut], result[cut:]))
