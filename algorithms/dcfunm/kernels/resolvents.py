"""The resolvents of a small Hermitian band at real poles.

The band is cut into a block tridiagonal matrix. A whole inverse then takes O(n²b) operations, all
in matrix products, so a dozen of them cost a third of one eigendecomposition.
"""

import numpy as np

from dcfunm.kernels.arrays import Array

# Smaller blocks would leave the time to the calls of BLAS.
_LEAST_BLOCK = 12
# An eigendecomposition is as fast on fewer rows, or fewer blocks, or with more poles.
_LEAST_ROWS, _LEAST_BLOCKS, _MOST_POLES = 160, 5, 16


def resolvents_pay(size: int, width: int, count: int = 1) -> bool:
    """Whether this many beat an eigendecomposition of a band of this size and width."""
    return (
        width > 1 and size >= max(_LEAST_ROWS, _LEAST_BLOCKS * width) and 0 < count <= _MOST_POLES
    )


def dense_bandwidth(A: Array) -> int:
    """That of a Hermitian array."""
    stored = A != 0
    return int(((np.arange(len(A)) - stored.argmax(axis=1)) * stored.any(axis=1)).max(initial=0))


class Resolvents:
    """(A − pole)⁻¹ for each pole. None may lie between A's eigenvalues: nothing is pivoted."""

    def __init__(self, A: Array, width: int, poles: Array) -> None:
        from dcfunm.kernels.loops.resolvents import eliminate

        self._size, self._step = n, t = len(A), max(width, _LEAST_BLOCK)
        self._factors = inverses, gains = np.empty((2, len(poles), n * t), A.dtype)
        eliminate(A.ravel(), n, t, np.ascontiguousarray(poles), inverses, gains)

    def times(self, B: Array) -> Array:
        """Each of them times B."""
        from dcfunm.kernels.loops.resolvents import solve

        factors = self._factors.astype(np.result_type(B, self._factors), copy=False)
        given = np.tile(B.ravel().astype(factors.dtype), (factors.shape[1], 1))
        X = np.empty_like(given)
        if X.size:
            solve(self._size, self._step, factors[0], factors[1], given, X)
        return X.reshape(len(X), *B.shape)

    def summed(self, weights: Array, constant: float) -> Array:
        """constant + Σ weight · resolvent, for real weights."""
        from dcfunm.kernels.loops.resolvents import add_up

        n, t, (inverses, gains) = self._size, self._step, self._factors
        total, rows = np.zeros(n * n, gains.dtype), np.empty((2, n * t), gains.dtype)
        total[:: n + 1] = constant
        add_up(n, t, inverses, gains, np.ascontiguousarray(weights), rows, total)
        return total.reshape(n, n)
