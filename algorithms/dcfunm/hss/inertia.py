"""The eigenvalues' signs and the determinant of a Hermitian HSS matrix, by congruence."""

import numpy as np

from dcfunm.hss.tree import Node
from dcfunm.kernels.arrays import Array, adjoint, block_diagonal
from dcfunm.kernels.lapack import eigvalsh, qr


def congruent_diagonal(root: Node) -> Array:
    """Real numbers with the signs of the eigenvalues, and with their product.

    Each node turns all but a few rows away from its basis, and eliminates them. Raises LinAlgError
    if such a block is singular.
    """

    def eliminate(node: Node) -> tuple[Array, Array, Array, Array]:
        D, U, V, found = node.D, node.U, node.V, []
        if node.children:
            Ds, Us, Vs, found = map(list, zip(*node.map(eliminate), strict=True))
            left, right = block_diagonal(Us), block_diagonal(Vs)
            D, U, V = block_diagonal(Ds) + left @ D @ adjoint(right), left @ U, right @ V
        Q, R = qr(U if node.shares_bases else np.hstack([U, V]), complete=True)
        turned, k = adjoint(Q) @ D @ Q, len(R)
        own = turned[k:, k:]
        rest = turned[:k, :k] - turned[:k, k:] @ np.linalg.solve(own, turned[k:, :k])
        kept = adjoint(Q[:, :k])
        return rest, kept @ U, kept @ V, np.concatenate([*found, _congruent(own)])

    rest, _, _, found = eliminate(root)
    return np.append(found, _congruent(rest))


def _congruent(A: Array) -> Array:
    try:
        return np.asarray(np.abs(np.linalg.cholesky(A).diagonal()) ** 2)
    except np.linalg.LinAlgError:
        return eigvalsh(A)
