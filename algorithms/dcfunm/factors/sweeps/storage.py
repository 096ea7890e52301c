"""Where the factors lie, and the small loops that all sweeps share.

Indices are unsigned, since those need no test for wrapping around, and so can be vectorised.
"""

from typing import NamedTuple

import numpy as np

from dcfunm.factors.tree import Tree
from dcfunm.kernels.arrays import Array
from dcfunm.kernels.loops.compiler import inlined

EVERY_STAGE = -1
SMALL = 24  # up to this many rows, a triangular solve of BLAS is mostly overhead

Share = tuple[float, float]  # of the columns, from one fraction to another


class Blocks(NamedTuple):
    """For each front, X holds the LU factors of F_ss, then F_ss⁻¹ F_sb; Y holds (F_bs F_ss⁻¹)ᵀ.

    They are one array if A is `symmetric`. If it `is_ldl`, so that F_ss = L D Lᵀ, they stop half
    way, at D⁻¹ L⁻¹ F_sb.
    """

    X: Array
    Y: Array
    exchanges: Array
    symmetric: bool
    is_ldl: bool


class Stack(NamedTuple):
    """The block that front f and its parent pass between them lies at offsets[f]."""

    entries: Array
    offsets: Array


@inlined
def sizes(tree: Tree, f: int) -> tuple[int, int, int]:
    """A front's s, b and m."""
    s, b = tree.starts[f + 1] - tree.starts[f], tree.ends[f + 1] - tree.ends[f]
    return s, b, s + b


@inlined
def shared(count: int, share: Share) -> tuple[int, int]:
    """The first of so many columns, and the end."""
    return int(share[0] * count), int(share[1] * count)


@inlined
def copy(A: Array, a: int, B: Array, b: int, length: int) -> None:
    """From A[a:] to B[b:]."""
    for j in range(np.uint64(length)):
        B[np.uint64(b) + j] = A[np.uint64(a) + j]


@inlined
def subtract(A: Array, a: int, B: Array, b: int, length: int, multiple: complex) -> None:
    """A multiple of B[b:] from A[a:]. Many multipliers of a small front are zero."""
    if multiple != 0:
        for j in range(np.uint64(length)):
            A[np.uint64(a) + j] -= multiple * B[np.uint64(b) + j]


@inlined
def transpose(A: Array, lda: int, B: Array, ldb: int, rows: int, columns: int) -> None:
    """B = Aᵀ, where A has so many rows and columns."""
    for i in range(rows):
        for j in range(np.uint64(columns)):
            B[np.uint64(i * ldb) + j] = A[np.uint64(i) + j * np.uint64(lda)]
