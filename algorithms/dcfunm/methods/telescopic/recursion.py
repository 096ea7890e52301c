"""The recursion, after Casulli, Kressner and Robol (arXiv 2402.17369).

With A = D + U Ã Vᴴ, and W an orthonormal basis of the rational Krylov spaces of (D, U) and (Dᴴ, V),

    f(A) ≈ f(D) − W f(Wᴴ D W) Wᴴ + W f(Wᴴ A W) Wᴴ,

which is exact for rational functions with those poles. Wᴴ A W is a smaller HSS matrix, whose
leaves are the next level's nodes. A node that occurs several times is evaluated once.
"""

from collections.abc import Callable
from typing import NamedTuple

from dcfunm.functions.dense import require_dense_memory
from dcfunm.hss.tree import Node, push_down, repeats_nodes
from dcfunm.kernels.arrays import Array, adjoint, block_diagonal
from dcfunm.methods.telescopic.reduction import Reduced
from dcfunm.runtime.parallel import Once
from dcfunm.runtime.progress import advance

# From a node and its current D, U and V to its share of f(A).
Reduction = Callable[[Node, Array, Array, Array], Reduced]


class _Done(NamedTuple):
    """A node of f(A) in telescopic form, and the node's Wᴴ D W, Wᴴ U and Wᴴ V."""

    node: Node
    D: Array
    U: Array
    V: Array


def telescopic(root: Node, reduce: Reduction) -> Node:
    """f(A) with orthonormal bases, not yet truncated."""
    return push_down(_visited(root, reduce, Once()).node, overwrite=not repeats_nodes(root))


def _visited(node: Node, reduce: Reduction, once: Once[Node, _Done]) -> _Done:
    def evaluate(node: Node) -> _Done:
        below, D, U, V = (
            node.map(lambda child: _visited(child, reduce, once)),
            node.D,
            node.U,
            node.V,
        )
        if below:
            left = block_diagonal([done.U for done in below])
            right = block_diagonal([done.V for done in below])
            D = block_diagonal([done.D for done in below]) + left @ D @ adjoint(right)
            U, V = left @ U, right @ V
        else:
            advance(node.size)
        require_dense_memory(len(D), hermitian=False)
        share, W, projected = reduce(node, D, U, V)
        F = Node(share, W, W, [done.node for done in below])
        return _Done(F, projected, adjoint(W) @ U, adjoint(W) @ V)

    return once(node, evaluate)
