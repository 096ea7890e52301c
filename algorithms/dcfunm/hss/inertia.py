"""The determinant of an HSS matrix, and the signs of a Hermitian one's eigenvalues."""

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


def signed_log_determinant(root: Node) -> tuple[float, float]:
    """An angle of det A and log |det A|. Each node eliminates all but a few rows."""

    def eliminate(node: Node) -> tuple[Array, Array, Array, complex]:
        D, U, V, total = node.D, node.U, node.V, 0j
        if node.children:
            Ds, Us, Vs, totals = zip(*node.map(eliminate), strict=True)
            left, right, total = block_diagonal(Us), block_diagonal(Vs), sum(totals)
            D, U, V = block_diagonal(Ds) + left @ D @ adjoint(right), left @ U, right @ V
        # Rows that the rest does not reach are turned onto as many columns.
        Q, R = qr(U, complete=True)
        k = len(R)
        free, kept = Q[:, k:], Q[:, :k]
        Z, triangle = np.linalg.qr(adjoint(D) @ free, "complete")
        if not triangle.diagonal().all():
            raise np.linalg.LinAlgError("the HSS matrix is singular")
        turns = np.linalg.slogdet(np.hstack([free, kept]))[0] / np.linalg.slogdet(Z)[0]
        total += np.log(np.append(triangle.diagonal().conj(), turns) + 0j).sum()
        rest = Z[:, len(D) - k :]
        return adjoint(kept) @ D @ rest, adjoint(kept) @ U, adjoint(rest) @ V, total

    rest, _, _, total = eliminate(root)
    sign, log_modulus = np.linalg.slogdet(rest)
    return float(total.imag + np.angle(sign)), float(total.real + log_modulus)


def _congruent(A: Array) -> Array:
    try:
        return np.asarray(np.abs(np.linalg.cholesky(A).diagonal()) ** 2)
    except np.linalg.LinAlgError:
        return eigvalsh(A)
