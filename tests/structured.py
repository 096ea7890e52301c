"""Matrices of any size n with a structure that `funm` should find, and the methods that use it."""

import numpy as np
import scipy.linalg
from scipy import sparse

from dcfunm import HSSMatrix
from matrices import banded, kernel_matrix, laplacian, of_low_rank, shuffled

FAST = {"chebyshev", "splitting", "telescopic", "dac", "ulv", "faber"}


def triangular(rng, n):
    return sparse.diags_array([1 + rng.random(n), rng.random(n - 1) - 0.5], offsets=[0, 1])


def toeplitz(n, *sides):
    decay = 1 / np.arange(1, n) ** 2
    return scipy.linalg.toeplitz(*(np.append(2.5, side * decay) for side in sides))


STRUCTURED = {
    "definite": lambda rng, n: banded(rng, n, 3, shift=1.01),
    "complex hermitian": lambda rng, n: banded(rng, n, 2, dtype=complex, shift=1.1),
    "indefinite": lambda rng, n: banded(rng, n, 2),
    "negative definite": lambda rng, n: -laplacian(n),
    "nonnormal": lambda rng, n: banded(rng, n, 2, hermitian=False, shift=0.9),
    "complex": lambda rng, n: banded(rng, n, 1, hermitian=False, dtype=complex, shift=1 + 1j),
    "shuffled": lambda rng, n: shuffled(rng, banded(rng, n, 2, shift=1.1)),
    "integer": lambda rng, n: laplacian(n).astype(int),
    "float32 array": lambda rng, n: banded(rng, n, 2, shift=1.5).toarray().astype(np.float32),
    "triangular": triangular,
    "toeplitz": lambda rng, n: toeplitz(n, -1.0),
    "nonsymmetric toeplitz": lambda rng, n: toeplitz(n, -1.0, 0.5),
    "hss": lambda rng, n: HSSMatrix.from_dense(kernel_matrix(rng, n, hermitian=True)),
    "general hss": lambda rng, n: of_low_rank(kernel_matrix(rng, n), 1e-5),
}
