"""The block Lanczos method: polynomial Krylov spaces of a Hermitian matrix.

A block is orthogonalised against its two predecessors only, so the basis loses its orthogonality
as Ritz values converge. That does not harm functions that polynomials approximate well (Druskin
and Knizhnerman, 1991), and it makes the cost of a step independent of the steps before it.
"""

from collections.abc import Sequence

import numpy as np

from dcfunm.kernels.arrays import Array, adjoint, consecutive
from dcfunm.kernels.lowrank import Panel
from dcfunm.krylov.orthogonal import inner, orthonormalise
from dcfunm.krylov.windows import Window


class BlockLanczos:
    """A basis V that begins with the orthonormal `start`, and the block tridiagonal Vᴴ A V."""

    def __init__(self, window: Window, start: Panel, breakdown: float) -> None:
        self._window, self._start, self._breakdown = window, start, breakdown
        self._dtype = np.result_type(window.dtype, start.values)
        # Each block is stored on the rows that the window had then.
        self._blocks: list[Panel] = []
        self._image: Array = np.zeros((0, 0))
        self.storage = np.zeros((0, 0), self._dtype)  # Vᴴ A V, with room to grow
        self.dimension = 0

    @property
    def height(self) -> int:
        """The rows that the vectors have reached."""
        return len(self._window.rows)

    @property
    def widths(self) -> list[int]:
        """The number of vectors in each block."""
        return [block.width for block in self._blocks]

    @property
    def projected(self) -> Array:
        """Vᴴ A V."""
        return self.storage[: self.dimension, : self.dimension]

    @property
    def basis(self) -> Panel:
        """V. The blocks become views of it, so that they are not held twice."""
        rows = self._window.rows
        V = np.zeros((len(rows), self.dimension), self._dtype, order="F")
        for k, columns in enumerate(consecutive(self.widths)):
            block = self._blocks[k]
            whole = len(block.rows) == len(rows)
            V[slice(None) if whole else np.searchsorted(rows, block.rows), columns] = block.values
            self._blocks[k] = Panel(rows, V[:, columns])
        return Panel(rows, V)

    def coordinates(self, panel: Panel) -> Array:
        """Vᴴ · panel, for the starting block."""
        assert panel is self._start
        return np.eye(self.dimension, panel.width)

    def extend(self, poles: Sequence[complex]) -> bool:
        """Add a block for each pole; all are infinite. False if the space is invariant."""
        return any([self._step() for _ in poles])  # noqa: C419  (every step must run)

    def _step(self) -> bool:
        rows = self._window.rows
        if self._blocks:
            recent = np.concatenate([block.on(rows).T for block in self._blocks[-2:]]).T
            Q = orthonormalise(self._image, recent, self._breakdown)
            below = inner(Q, self._image)
        else:
            Q, below = self._start.on(rows), np.zeros((self._start.width, 0))
        if Q.shape[1] == 0:
            self._image = Q
            return False
        block = Panel(rows, Q)
        while Q[self._window.rim].any():
            self._window = self._window.widened(2.0)
            Q = block.on(self._window.rows)
        self._image = np.asfortranarray(self._window.multiply(Q))
        self._blocks.append(Panel(self._window.rows, Q))
        self._border(below, inner(Q, self._image))
        return True

    def _border(self, below: Array, diagonal: Array) -> None:
        first, last = self.dimension, self.dimension + len(diagonal)
        if last > len(self.storage):
            old, self.storage = self.projected, np.zeros((last * 3 // 2 + 16,) * 2, self._dtype)
            self.storage[:first, :first] = old
        new, previous = slice(first, last), slice(first - below.shape[1], first)
        self.storage[new, new] = (diagonal + adjoint(diagonal)) / 2
        self.storage[new, previous], self.storage[previous, new] = below, adjoint(below)
        self.dimension = last
