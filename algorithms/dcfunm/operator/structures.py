"""The kinds of matrix that the methods tell apart, each with the order of rows that shows it.

BandStructure          sparse and banded, perhaps after reverse Cuthill–McKee
GraphStructure         any other sparse matrix
HSSStructure           an HSSMatrix
LowRankArrayStructure  an array whose off-diagonal blocks have low rank
DenseStructure         any other array
ImplicitStructure      a LinearOperator
PencilStructure        a pencil, in standard_form.py
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator

from dcfunm import rates
from dcfunm.errors import UnsuitableError
from dcfunm.factors.accuracy import factor_accuracy
from dcfunm.factors.factor import Solver
from dcfunm.hss.arithmetic import shifted
from dcfunm.hss.compression import orthonormalise
from dcfunm.hss.construction import from_dense, from_sparse
from dcfunm.hss.inertia import congruent_diagonal
from dcfunm.hss.matrix import HSSMatrix, unwrap
from dcfunm.hss.selection import from_band
from dcfunm.hss.tree import Node, repeats_nodes
from dcfunm.hss.uniform import from_toeplitz
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm.operator.banded import BandedBlock
from dcfunm.operator.blocks import Block, DenseBlock
from dcfunm.operator.factorisations import Factorisations, SparseFactorisations
from dcfunm.operator.graph import GraphBlock
from dcfunm.operator.hss import HSSBlock
from dcfunm.operator.implicit import ImplicitBlock
from dcfunm.operator.shifted_factor import ShiftedFactor
from dcfunm.runtime.cache import Cache, is_computed

# f amplifies errors in A, so a conversion keeps all that is not rounding.
EXACT = 1e-15
# So many rows show that most matrices are not Toeplitz.
_CORNER = 16
# The factors of so many rows take at most 200 MB.
_SURE_TO_FIT = 4000


class Inertia(NamedTuple):
    """How many eigenvalues of a Hermitian matrix lie below a shift, and solves with that shift."""

    below: int
    solve: Callable[[Array], Array]


class Structure(ABC):
    """One kind of matrix. Row i of its `block` is the caller's row order[i]."""

    # Whether the off-diagonal blocks have low rank.
    is_hierarchical: ClassVar[bool] = False
    # Whether A − z is factored as a sparse matrix.
    is_sparse: ClassVar[bool] = False
    # Whether `inertia` is cheap and certain.
    counts_eigenvalues: ClassVar[bool] = False
    can_be_factored: ClassVar[bool] = True
    # Whether several threads may multiply with the matrix at once.
    is_thread_safe: ClassVar[bool] = True

    # None stands for the caller's order.
    order: Array | None = None
    # Whether `block` holds the matrix only up to rounding.
    is_converted = False

    @property
    @abstractmethod
    def block(self) -> Block:
        """The matrix as one block that multiplies and solves."""

    @property
    @abstractmethod
    def product_seconds(self) -> float:
        """The predicted time of a product with one real vector."""

    @property
    def tree(self) -> Node:
        """The matrix in HSS form with orthonormal bases; equal blocks are one node."""
        raise UnsuitableError("an operator has no entries")

    @property
    def rank(self) -> int:
        """A bound on the rank of an off-diagonal block row."""
        return self.block.size

    @property
    def toeplitz(self) -> bool:
        """Whether the matrix is known to be constant along its diagonals."""
        return False

    @property
    def description(self) -> str:
        """What has been found, in a few words."""
        is_toeplitz = is_computed(self, "toeplitz") and self.toeplitz
        return f"{self}, Toeplitz" if is_toeplitz else str(self)

    def multiply(self, X: Array) -> Array:
        """A X."""
        return self.block.window().multiply(X)

    def hierarchy(self, seed: int = 0) -> tuple[Block, Array | None]:
        """A block that splits down to the leaves, and its order. `seed` is for METIS."""
        return self.block, self.order

    def inertia(self, shift: float) -> Inertia | None:
        """The inertia of A − shift; None if the shift is an eigenvalue to rounding."""
        raise UnsuitableError("an operator cannot be factored")

    def require_room_to_factor(self) -> None:  # noqa: B027  (most have nothing to refuse)
        """Raise TooLargeError if the factors behind the block's solver would not fit in memory."""


class SparselyFactored(Structure):
    """A matrix or a pencil whose shifts are factored as sparse matrices on one pattern."""

    is_sparse = counts_eigenvalues = True

    def __init__(self, factors: SparseFactorisations) -> None:
        self.factors = factors
        self.pattern = factors.pattern

    def solvers(self, pole: complex) -> Iterator[Solver]:
        """Solvers for A − pole, from the cheapest kind of pivoting to the safest."""
        return (factor.solve for factor in self.factors.ladder(pole))


class SparseStructure(SparselyFactored):
    """A CSR matrix."""

    def __init__(self, factors: SparseFactorisations, order: Array | None, leaf_size: int) -> None:
        super().__init__(factors)
        self.order = order
        self.entries = factors.entries
        self._leaf_size = leaf_size
        self._partitions = Cache()
        self.matrix: Sparse = factors.entries.matrix

    @property
    def product_seconds(self) -> float:
        return float(rates.PRODUCT_ENTRY * self.matrix.nnz + rates.PRODUCT_ROW * self.entries.size)

    @property
    def rank(self) -> int:
        return 2 * self.pattern.width

    def multiply(self, X: Array) -> Array:
        return np.asarray(self.matrix @ X)

    def inertia(self, shift: float) -> Inertia | None:
        return _inertia(self.factors.with_inertia(shift))


class BandStructure(SparseStructure):
    """A sparse matrix whose band is narrow, perhaps after reverse Cuthill–McKee."""

    is_hierarchical = True

    @cached_property
    def block(self) -> Block:
        entries = self.entries
        rows = range(entries.size)
        return BandedBlock(self.matrix, entries.hermitian, entries.norm, self.pattern.width, rows)

    @cached_property
    def tree(self) -> Node:
        return from_band(self.matrix, self._leaf_size, toeplitz=self.toeplitz)

    @cached_property
    def toeplitz(self) -> bool:
        A = self.matrix
        in_first_rows = A.data[: A.indptr[min(_CORNER, self.entries.size)]]
        diagonals = 2 * self.pattern.width + 1
        if len(set(in_first_rows.tolist())) > diagonals:
            return False
        return bool((A[1:, 1:] != A[:-1, :-1]).nnz == 0)

    def __str__(self) -> str:
        reordered = "" if self.order is None else " after reverse Cuthill–McKee"
        return f"bandwidth {self.pattern.width}{reordered}"


class GraphStructure(SparseStructure):
    """A sparse matrix that is not banded, such as that of a mesh or a network."""

    @cached_property
    def block(self) -> GraphBlock:
        return GraphBlock(self.matrix, self.entries.hermitian, self.entries.norm)

    @cached_property
    def tree(self) -> Node:
        return orthonormalise(from_sparse(self.matrix, EXACT, self._leaf_size))

    def hierarchy(self, seed: int = 0) -> tuple[Block, Array | None]:
        return self._partitions.get(seed, lambda: self.block.partitioned(self._leaf_size, seed))

    def require_room_to_factor(self) -> None:
        if self.entries.size > _SURE_TO_FIT:
            # SuperLU stores both triangles, and fills in more.
            self.factors.require_room(3 * self.matrix.dtype.itemsize)

    def __str__(self) -> str:
        return "sparse, not banded"


class HSSStructure(Structure):
    """An HSS matrix."""

    is_hierarchical = counts_eigenvalues = True

    def __init__(self, matrix: HSSMatrix) -> None:
        self._root, self.order = unwrap(matrix)
        self._size = matrix.shape[0]

    @cached_property
    def block(self) -> HSSBlock:
        return HSSBlock.of(self.tree)

    @property
    def product_seconds(self) -> float:
        return 500 * rates.PRODUCT_ENTRY * self._size

    @cached_property
    def tree(self) -> Node:
        return self._root if repeats_nodes(self._root) else orthonormalise(self._root)

    @cached_property
    def rank(self) -> int:
        return HSSMatrix(self.tree, EXACT).rank

    @cached_property
    def toeplitz(self) -> bool:
        return repeats_nodes(self.tree)

    def inertia(self, shift: float) -> Inertia | None:
        try:
            signs = congruent_diagonal(shifted(self.tree, -shift))
            solve = self.block.window().solver(shift)
        except np.linalg.LinAlgError:
            return None
        found = factor_accuracy(lambda X: self.multiply(X) - shift * X, solve, np.ones(self._size))
        return Inertia(int(np.count_nonzero(signs < 0)), solve) if found.seems_nonsingular else None

    def __str__(self) -> str:
        return f"HSS rank {self.rank}"


class LowRankArrayStructure(HSSStructure):
    """An array that becomes an HSS matrix once a method needs it."""

    is_converted = True

    def __init__(self, array: Array, leaf_size: int) -> None:
        self._array = array
        self._leaf_size = leaf_size
        self._size = len(array)

    @cached_property
    def tree(self) -> Node:
        A = self._array
        if np.array_equal(A[1, 1:], A[0, :-1]) and np.array_equal(A[1:, 1:], A[:-1, :-1]):
            return from_toeplitz(Toeplitz(A[:, 0], A[0]), EXACT, self._leaf_size)
        return orthonormalise(from_dense(A, EXACT, self._leaf_size))

    @property
    def description(self) -> str:
        if is_computed(self, "tree"):
            return super().description
        return "dense, with low-rank off-diagonal blocks"  # more is not worth a conversion


class DenseStructure(Structure):
    """An array in which no structure has been found."""

    def __init__(self, factors: Factorisations, leaf_size: int) -> None:
        self._factors = factors
        self._leaf_size = leaf_size
        self._array: Array = factors.entries.matrix

    @cached_property
    def block(self) -> Block:
        return DenseBlock(self._array)

    @property
    def product_seconds(self) -> float:
        return rates.PRODUCT_ENTRY * self._array.size / 3

    @cached_property
    def tree(self) -> Node:
        return orthonormalise(from_dense(self._array, EXACT, self._leaf_size))

    def hierarchy(self, seed: int = 0) -> tuple[Block, Array | None]:
        return HSSBlock.of(self.tree), None

    def inertia(self, shift: float) -> Inertia | None:
        return _inertia(self._factors.with_inertia(shift))

    def __str__(self) -> str:
        return "dense"


class ImplicitStructure(Structure):
    """A LinearOperator."""

    can_be_factored = is_thread_safe = False

    def __init__(self, operator: LinearOperator) -> None:
        self._operator = operator

    @cached_property
    def block(self) -> Block:
        return ImplicitBlock(self._operator)

    @property
    def product_seconds(self) -> float:
        return float(50 * rates.PRODUCT_ENTRY * self._operator.shape[0])

    def __str__(self) -> str:
        return "an operator"


def _inertia(factor: ShiftedFactor | None) -> Inertia | None:
    return Inertia(factor.negative_count, factor.solve) if factor else None
