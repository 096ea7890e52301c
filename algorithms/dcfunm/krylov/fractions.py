"""X_m(f) for an f that is close to a few partial fractions, without an eigendecomposition.

With Y = (G − p)⁻¹ E, Woodbury's formula gives

    (G + E J Eᴴ − p)⁻¹ − (G − p)⁻¹ = −Y (I + J Eᴴ Y)⁻¹ J Yᴴ,

and one reduction of G to a tridiagonal matrix serves all poles p.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcfunm.kernels.arrays import Array, adjoint, block_diagonal
from dcfunm.kernels.lapack import by_columns
from dcfunm.krylov.projection import Iterate


@dataclass(frozen=True)
class Fractions:
    """f = constant + Σ residue / (z − pole), with real poles left of the spectra of all blocks.

    `noise` is how far rounding may move one value of f.
    """

    poles: Array
    residues: Array
    constant: float
    noise: float

    def iterate(self, blocks: Sequence[Array], E: Array, J: Array) -> Iterate:
        """X = f(G + E J Eᴴ) − f(G), where G is Hermitian and block diagonal."""
        from dcfunm.kernels.loops.resolvents import shifted_solutions

        G, sizes = block_diagonal(blocks), [len(block) for block in blocks]
        dtype = np.result_type(G, E)
        rows = shifted_solutions(by_columns(G, dtype), by_columns(E, dtype), self.poles)
        coupled = J @ rows.conj()
        right = np.linalg.inv(np.eye(len(J)) + coupled @ E) @ coupled
        left = rows * -self.residues[:, None, None]
        X = left.reshape(-1, len(G)).T @ right.reshape(-1, len(G))
        return Iterate((X + adjoint(X)) / 2, sizes, sizes, len(G) ** 0.5 * self.noise, blocks)
