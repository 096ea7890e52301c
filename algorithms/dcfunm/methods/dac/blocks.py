"""What the recursion needs from a diagonal block, and what sparse blocks have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcfunm.functions import MatrixFunction
from dcfunm.kernels.arrays import Array, Sparse, is_hermitian, largest, norm_bound
from dcfunm.kernels.bands import gershgorin
from dcfunm.kernels.lowrank import LowRank, Panel, factor_sparse, off_diagonal
from dcfunm.kernels.series import series_within
from dcfunm.kernels.spectrum import spectral_interval
from dcfunm.krylov.expansion import Expansion
from dcfunm.krylov.scale import Scale, estimate_scale
from dcfunm.krylov.update import Part, Perturbation
from dcfunm.krylov.windows import Reach, SparseWindow, Window, dense_window
from dcfunm.methods import dense


class Split(NamedTuple):
    """A block as diag(halves) plus a low-rank coupling."""

    halves: tuple[Block, Block]
    coupling: Perturbation


class Block(ABC):
    """A diagonal block of the input. `norm` is a rough bound on the whole input's norm."""

    hermitian: bool
    norm: float

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of rows."""

    @abstractmethod
    def split(self, leaf_size: int) -> Split | None:
        """The two halves and their coupling; None for a leaf."""

    @abstractmethod
    def toarray(self) -> Array:
        """The dense block."""

    @abstractmethod
    def window(self, around: Array | None = None, *, adjoint: bool = False) -> Window:
        """A window on the block or its adjoint that holds these rows, by default all."""

    @abstractmethod
    def enclosure(self) -> tuple[float, float]:
        """An interval that is certain to hold the real part of the numerical range."""

    def interval(self) -> tuple[float, float]:
        """A tighter `enclosure` where the block is Hermitian, and all but certain."""
        if not self.hermitian:
            return self.enclosure()
        return spectral_interval(self.window().multiply, self.size, self.enclosure())

    def scale(self, f: MatrixFunction, poles: Sequence[complex]) -> Scale:
        """An estimate of the norm of f of this block."""
        return estimate_scale(self.window(), f, poles, hermitian=self.hermitian, norm=self.norm)

    def expansion(self, f: MatrixFunction, threshold: float, scale: Scale) -> Expansion | None:
        """f on an interval that holds the spectra of all blocks below, if short and safe."""
        if not self.hermitian or self.size < 512:
            return None
        interval = self.interval()
        if not largest(f(np.linspace(*interval, 65))) <= 30 * scale.norm:
            return None  # rounding would be relative to values that f(A) does not take
        coefficients = series_within(f, interval, threshold, longest=80)
        return None if coefficients is None else Expansion(coefficients, interval)

    def leaf_diagonal(self, f: MatrixFunction, tol: float) -> Array:
        """The diagonal of f of a block that is not split."""
        return dense.dense_diagonal(self.checked_array(), f, self.hermitian)

    def leaf_trace(self, f: MatrixFunction, tol: float) -> complex:
        """The trace of f of a block that is not split."""
        return dense.dense_trace(self.checked_array(), f, self.hermitian)

    def checked_array(self) -> Array:
        """`toarray`, if there is memory to evaluate f on it."""
        dense.require_dense_memory(self.size, self.hermitian)
        return self.toarray()


class DenseBlock(Block):
    """A dense matrix, which never splits."""

    def __init__(self, A: Array) -> None:
        self._A, self.hermitian, self.norm = A, is_hermitian(A), norm_bound(A)

    @property
    def size(self) -> int:
        """See `Block`."""
        return len(self._A)

    def split(self, leaf_size: int) -> None:
        """See `Block`."""

    def toarray(self) -> Array:
        """See `Block`."""
        return self._A

    def window(self, around: Array | None = None, *, adjoint: bool = False) -> Window:
        """See `Block`."""
        return dense_window(self._A.conj().T if adjoint else self._A)

    def enclosure(self) -> tuple[float, float]:
        """See `Block`."""
        return gershgorin(self._A, self.hermitian)


@dataclass(frozen=True, eq=False)
class SparseBlock(Block):
    """A block in CSR form."""

    matrix: Sparse
    hermitian: bool
    norm: float

    @property
    @abstractmethod
    def reach(self) -> Reach:
        """How windows on this block grow."""

    @property
    def size(self) -> int:
        """See `Block`."""
        return int(self.matrix.shape[0])

    def toarray(self) -> Array:
        """See `Block`."""
        return self.matrix.toarray()

    def window(self, around: Array | None = None, *, adjoint: bool = False) -> Window:
        """See `Block`."""
        whole = np.arange(self.size), np.arange(0)
        rows, rim = whole if around is None else self.reach.around(around, 1.0)
        return SparseWindow(self.matrix, self.hermitian, self.reach, rows, rim, adjoint)

    def enclosure(self) -> tuple[float, float]:
        """See `Block`."""
        return gershgorin(self.matrix, self.hermitian)

    def split_at(self, cut: int, half: Callable[[int, Sparse], Block]) -> Split:
        """Drop both off-diagonal blocks; `half(k, matrix)` makes the k-th diagonal block."""
        A = self.matrix
        upper = factor_sparse(A[:cut, cut:])
        lower = None if self.hermitian else factor_sparse(A[cut:, :cut])
        return decoupled(self, (half(0, A[:cut, :cut]), half(1, A[cut:, cut:])), upper, lower)


def decoupled(
    block: Block, halves: tuple[Block, Block], upper: LowRank, lower: LowRank | None
) -> Split:
    """The split whose coupling is [[0, upper], [lower, 0]]; no `lower` means upperᴴ."""
    coupling = off_diagonal(upper, lower, 0)

    def part(half: Block, offset: int, B: Panel, C: Panel) -> Part:
        if lower is None:
            return Part(offset, half.window(B.rows), B)
        return Part(offset, half.window(B.rows), B, half.window(C.rows, adjoint=True), C)

    parts = list(map(part, halves, (0, halves[0].size), coupling.left, coupling.right))
    return Split(halves, Perturbation(parts, coupling.core, block.norm, block.interval))
