"""What the recursion keeps of f(A): all of it, its diagonal or its trace."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, TypeVar

import numpy as np

from dcfunm.functions import MatrixFunction
from dcfunm.hss.assembly import PRELIMINARY, Joined, Summand, dissect
from dcfunm.kernels.arrays import Array, is_hermitian
from dcfunm.kernels.lowrank import LowRank
from dcfunm.krylov.update import Update
from dcfunm.methods.dac.blocks import Block
from dcfunm.methods.dense import dense_diagonal, dense_function, dense_trace

T = TypeVar("T")


class Quantity(Protocol[T]):
    """A linear function of f(A), evaluated piece by piece."""

    trace_only: ClassVar[bool]

    def of_leaf(self, block: Block) -> T:
        """Its value on a block that does not split."""

    def of_dense(self, block: Block) -> T:
        """Its value on a block whose update failed, by dense arithmetic."""

    def of_update(self, update: Update, size: int) -> Any:
        """The little that must be kept of an update, so that its bases can be freed."""

    def join(self, halves: Sequence[T], kept: Any) -> T:
        """Its value on diag(halves) plus the update."""


@dataclass(frozen=True)
class Full:
    """Dense leaves and truncated updates, to be compressed together at the end."""

    f: MatrixFunction
    threshold: float
    leaf_size: int
    trace_only: ClassVar[bool] = False

    def of_leaf(self, block: Block) -> Summand:
        """See `Quantity`."""
        return dense_function(block.checked_array(), self.f, block.hermitian)

    def of_dense(self, block: Block) -> Summand:
        """See `Quantity`."""
        F = dense_function(block.checked_array(), self.f, block.hermitian)
        hermitian = block.hermitian and is_hermitian(F)
        return dissect(F, self.leaf_size, PRELIMINARY * self.threshold, hermitian)

    def of_update(self, update: Update, size: int) -> LowRank:
        """See `Quantity`."""
        assert update.factors is not None
        return update.factors.truncated(PRELIMINARY * max(self.threshold, update.noise))

    def join(self, halves: Sequence[Summand], kept: LowRank) -> Summand:
        """See `Quantity`."""
        return Joined((halves[0], halves[1]), kept, len(halves[0]) + len(halves[1]))


@dataclass(frozen=True)
class Diagonal:
    """The diagonal."""

    f: MatrixFunction
    tol: float
    trace_only: ClassVar[bool] = False

    def of_leaf(self, block: Block) -> Array:
        """See `Quantity`."""
        return block.leaf_diagonal(self.f, self.tol)

    def of_dense(self, block: Block) -> Array:
        """See `Quantity`."""
        return dense_diagonal(block.checked_array(), self.f, block.hermitian)

    def of_update(self, update: Update, size: int) -> Array:
        """See `Quantity`."""
        assert update.factors is not None
        return update.factors.diagonal(size)

    def join(self, halves: Sequence[Array], kept: Array) -> Array:
        """See `Quantity`."""
        return np.concatenate(halves) + kept


@dataclass(frozen=True)
class Trace:
    """The trace."""

    f: MatrixFunction
    tol: float
    trace_only: ClassVar[bool] = True

    def of_leaf(self, block: Block) -> complex:
        """See `Quantity`."""
        return block.leaf_trace(self.f, self.tol)

    def of_dense(self, block: Block) -> complex:
        """See `Quantity`."""
        return dense_trace(block.checked_array(), self.f, block.hermitian)

    def of_update(self, update: Update, size: int) -> complex:
        """See `Quantity`."""
        return update.trace

    def join(self, halves: Sequence[complex], kept: complex) -> complex:
        """See `Quantity`."""
        return halves[0] + halves[1] + kept
