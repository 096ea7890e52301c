"""How strongly each direction of a node's bases is coupled to the rest of the matrix."""

from collections import defaultdict

import numpy as np

from dcfunm.hss.tree import Node, distinct_nodes
from dcfunm.kernels.arrays import Array, adjoint
from dcfunm.kernels.lapack import triangular_factor


def strengths(root: Node) -> dict[Node, tuple[Array, Array]]:
    """S and T such that 𝐔 S and 𝐕 T stand for the block row and column; bases are orthonormal.

    A node that occurs in several places gets their root mean square.
    """
    found: dict[Node, tuple[Array, Array]] = {}
    rows: dict[Node, list[Array]] = defaultdict(list, {root: [root.U[:0].T]})
    columns: dict[Node, list[Array]] = defaultdict(list, {root: [root.V[:0].T]})
    for node in distinct_nodes(root):
        S, T = found[node] = _merged(rows.pop(node)), _merged(columns.pop(node))
        for child, i, j in zip(node.children, node.row_parts, node.column_parts, strict=True):
            rows[child].append(np.hstack([node.D[i], node.U[i] @ S]))
            columns[child].append(np.hstack([adjoint(node.D[:, j]), node.V[j] @ T]))
    return found


def _merged(factors: list[Array]) -> Array:
    return np.asarray(adjoint(triangular_factor(adjoint(np.hstack(factors)))) / len(factors) ** 0.5)
