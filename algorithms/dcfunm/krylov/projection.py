"""The small problem of Algorithm 1: X_m(f) from the projected matrices."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcfunm.functions.function import MatrixFunction
from dcfunm.functions.rounding import sensitivity
from dcfunm.kernels.arrays import (
    EPS,
    Array,
    adjoint,
    block_diagonal,
    consecutive,
    frobenius,
    mixed_product,
)
from dcfunm.kernels.lapack import eigh, eigvalsh
from dcfunm.runtime.parallel import fork_map

# Smaller eigenproblems are not worth handing to another thread.
_LARGE = 300


@dataclass(frozen=True)
class Iterate:
    """X_m(f), or its trace alone as a 1×1 matrix.

    `heights` and `widths` are the dimensions of the Krylov spaces along its rows and columns,
    `noise` is the size of its rounding errors, and `diagonal` holds the eigenvalues of the
    projected matrices, or their blocks if those are not Hermitian; a series has neither.
    """

    X: Array
    heights: Sequence[int]
    widths: Sequence[int]
    noise: float
    diagonal: Sequence[Array]

    def distance_from(self, older: "Iterate") -> float:
        """‖X − [[X_older, 0], [0, 0]]‖_F, space by space."""
        difference = self.X.astype(np.result_type(self.X, older.X))
        for i, old_i in _leading(self.heights, older.heights):
            for j, old_j in _leading(self.widths, older.widths):
                difference[i, j] -= older.X[old_i, old_j]
        return frobenius(difference)

    def ritz_values(self) -> Array:
        """The eigenvalues of both projected matrices."""
        return np.concatenate([M if M.ndim == 1 else np.linalg.eigvals(M) for M in self.diagonal])


def hermitian_iterate(f: MatrixFunction, blocks: Sequence[Array], R: Array) -> Iterate:
    """X = f(G + R) − f(G), where G is block diagonal."""
    problems = [*blocks, block_diagonal(blocks) + R]
    spectra, vectors = zip(*fork_map(eigh, problems, fork=len(R) > _LARGE), strict=True)
    eigenvalues, sizes = np.concatenate(spectra), [len(block) for block in blocks]
    values = f.on_spectrum(eigenvalues)
    noise = 2 * frobenius(sensitivity(f, eigenvalues, values))
    Q = np.concatenate([block_diagonal(vectors[:-1]), vectors[-1]], axis=1)
    signed = np.concatenate([-values[: len(R)], values[len(R) :]])
    return Iterate(mixed_product(Q, signed[:, None] * adjoint(Q)), sizes, sizes, noise, spectra)


def trace_iterate(f: MatrixFunction, blocks: Sequence[Array], R: Array) -> Iterate:
    """The trace of `hermitian_iterate`, which needs no eigenvectors."""
    spectra = fork_map(eigvalsh, [*blocks, block_diagonal(blocks) + R], fork=len(R) > _LARGE)
    eigenvalues = np.stack([np.sort(np.concatenate(spectra[:-1])), spectra[-1]])
    values = f.on_spectrum(eigenvalues)
    noise = 2 * frobenius(sensitivity(f, eigenvalues, values))
    return Iterate(np.full((1, 1), (values[1] - values[0]).sum()), [1], [1], noise, spectra)


def general_iterate(
    f: MatrixFunction, blocks: Sequence[Array], E: Array, H: Array, widths: Sequence[int]
) -> Iterate:
    """X = the (1, 2) block of f([[G, E], [0, H]])."""
    k = len(E)
    M = block_diagonal([*blocks, H]).astype(np.result_type(E, H, *blocks))
    M[:k, k:] = E
    F = f.of_matrix(M, hermitian=False)
    noise = 8 * EPS * frobenius(F)
    return Iterate(F[:k, k:], [len(block) for block in blocks], widths, noise, [*blocks, H])


def _leading(sizes: Sequence[int], older: Sequence[int]) -> list[tuple[slice, slice]]:
    """Where each space's older part lies in the newer and in the older iterate."""
    pairs = zip(consecutive(sizes), consecutive(older), older, strict=True)
    return [(slice(new.start, new.start + length), old) for new, old, length in pairs]
