"""The resolvents of a small Hermitian band at real poles, all poles in one stack.

The band is cut into a block tridiagonal matrix. A whole inverse then takes O(n²b) operations, all
in matrix products, so a dozen of them cost a third of one eigendecomposition.
"""

import numpy as np

from dcfunm.kernels.arrays import Array, add_to_diagonal, adjoint

# Smaller blocks would leave the time to the interpreter.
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
        step = max(width, _LEAST_BLOCK)
        self._parts = [slice(start, start + step) for start in range(0, len(A), step)]
        self._size = len(A)
        # The inverses of the Schur complements, and minus their products with the block beside.
        self._inverses: list[Array] = []
        self._gains: list[Array] = []
        for k, own in enumerate(self._parts):
            S = A[own, own] - poles[:, None, None] * np.eye(len(A[own]))
            if k:
                S += A[own, self._parts[k - 1]] @ self._gains[-1]
            self._inverses.append(np.linalg.inv(S))
            self._gains.append(self._inverses[-1] @ -A[own, own.stop : own.stop + step])

    def times(self, B: Array) -> Array:
        """Each of them times B."""
        X = np.empty((len(self._gains[0]), *B.shape), np.result_type(B, self._gains[0]))
        carried: Array | float = 0.0
        for own, inverse, gain in zip(self._parts, self._inverses, self._gains, strict=True):
            reduced = B[own] + carried
            X[:, own], carried = inverse @ reduced, adjoint(gain) @ reduced
        for own, gain in zip(self._parts[::-1], self._gains[::-1], strict=True):
            X[:, own] += gain @ X[:, own.stop : own.stop + gain.shape[2]]
        return X

    def summed(self, weights: Array, constant: float) -> Array:
        """constant + Σ weight · resolvent, for real weights."""
        total = np.empty((self._size,) * 2, self._gains[0].dtype)
        # A block row of each resolvent, from the diagonal on.
        row = np.empty((len(weights), 0, 0), total.dtype)
        for own, inverse, gain in zip(
            self._parts[::-1], self._inverses[::-1], self._gains[::-1], strict=True
        ):
            beside = gain @ row
            corner = inverse + gain @ adjoint(beside[:, :, : gain.shape[2]])
            row = np.concatenate([corner, beside], axis=2)
            total[own, own.start :] = np.tensordot(weights, row, 1)
            total[own.stop :, own] = adjoint(total[own, own.stop :])
        return add_to_diagonal(total, constant)
