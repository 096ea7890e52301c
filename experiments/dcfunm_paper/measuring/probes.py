"""What is compared of a result that has no dense reference.

A matrix is multiplied by Gaussian vectors Ω. Of a diagonal or of the entries on A's pattern, those
in a random sample of columns are taken. A trace and a product f(A) b are compared as they are.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dcfunm.kernels.arrays import Array, gaussian

# The label of the cell that holds the true values of these probes.
PROBES = "probes"
_VECTORS, _SAMPLED_COLUMNS = 4, 32


@dataclass(frozen=True)
class Products:
    """F Ω, which is all that is known of a result F that can only multiply."""

    values: Array


def probe_vectors(size: int) -> Array:
    """Ω."""
    return gaussian(size, _VECTORS, seed=2021)


def right_hand_side(size: int) -> Array:
    """The b of f(A) b."""
    return gaussian(size, 1)[:, 0]


def sampled_columns(size: int) -> Array:
    """The indices of the sample, in rising order."""
    count = min(size, _SAMPLED_COLUMNS)
    return np.sort(np.random.default_rng(size).choice(size, count, replace=False))


def pattern_of(A: Any) -> tuple[Array, Array]:
    """The row and the column of each nonzero of A, row by row."""
    rows, columns = sparse.csr_array(A).sorted_indices().nonzero()
    return rows, columns


def probed(value: Any, A: Any, wanted: str) -> Array:
    """The numbers to compare, from a result for the matrix A."""
    size = A.shape[0]
    if wanted == "matrix":
        return value.values if isinstance(value, Products) else value @ probe_vectors(size)
    if wanted == "diagonal":
        return np.asarray(value[sampled_columns(size)])
    if wanted == "entries":
        _, columns = pattern_of(A)
        return np.asarray(value[np.isin(columns, sampled_columns(size))])
    return np.atleast_1d(value)
