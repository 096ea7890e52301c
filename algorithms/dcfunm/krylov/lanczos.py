"""The block Lanczos method: polynomial Krylov spaces of a Hermitian matrix.

A block is orthogonalised against its two predecessors only, so the basis loses its orthogonality
as Ritz values converge. That does not harm functions that polynomials approximate well (Druskin
and Knizhnerman, 1991), and it makes the cost of a step independent of the steps before it.
"""

from collections.abc import Sequence

import numpy as np

from dcfunm.kernels.arrays import Array, adjoint, consecutive
from dcfunm.kernels.lowrank import Panel, product_diagonal
from dcfunm.krylov.orthogonal import inner, next_lanczos_block
from dcfunm.krylov.windows import Window
from dcfunm.runtime.parallel import fork_map

# The entries of V that are gathered at once.
_STRIP = 2**20


class BlockLanczos:
    """A basis V that begins with the orthonormal `start`, and the block tridiagonal Vᴴ A V."""

    def __init__(self, window: Window, start: Panel, breakdown: float) -> None:
        self._window, self._start, self._breakdown = window, start, breakdown
        self.dtype = np.result_type(window.dtype, start.values)
        # Each block is stored on the rows that the window had then.
        self._blocks: list[Panel] = []
        self._image: Array = np.zeros((0, 0))
        # The rows of Vᴴ A V, each from the block before its own on, with room to grow.
        self._band = np.zeros((0, 3 * start.width), self.dtype)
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
        return self.strips(max(1, len(self._blocks)))[1].reshape(self.dimension, self.dimension)

    def strips(self, step: int, centre: float = 0.0, radius: float = 2.0) -> tuple[Array, Array]:
        """2 (Vᴴ A V − centre) / radius in strips of `step` block rows: bounds and entries."""
        from dcfunm.kernels.loops.series import cut_into_strips

        return cut_into_strips(self._band, np.cumsum([0, *self.widths]), step, centre, radius)

    @property
    def basis(self) -> Panel:
        """V. The blocks become views of it, so that they are not held twice."""
        rows = self._window.rows
        V = np.zeros((len(rows), self.dimension), self.dtype, order="F")
        for k, columns in enumerate(consecutive(self.widths)):
            block = self._blocks[k]
            whole = len(block.rows) == len(rows)
            V[slice(None) if whole else np.searchsorted(rows, block.rows), columns] = block.values
            self._blocks[k] = Panel(rows, V[:, columns])
        return Panel(rows, V)

    def diagonal(self, X: Array) -> Panel:
        """diag(V X Vᴴ), a strip of rows at a time. Most rows are reached late, and zero before."""
        rows, starts = self._window.rows, np.cumsum([0, *self.widths])
        firsts = np.full(len(rows), len(self._blocks) - 1)
        for k, block in reversed(list(enumerate(self._blocks))):
            firsts[np.searchsorted(rows, block.rows[block.values.any(axis=1)])] = k
        result = np.zeros((len(rows), 1), np.result_type(self.dtype, X))

        def fill(strip: Array) -> None:
            first, strip = firsts[strip[0]], np.sort(strip)
            V = np.hstack([block.on(rows[strip]) for block in self._blocks[first:]])
            result[strip, 0] = product_diagonal(V, X[starts[first] :, starts[first] :], V)

        if self.dimension:
            count = min(len(rows), 1 + len(rows) * self.dimension // _STRIP)
            fork_map(fill, np.array_split(np.argsort(firsts, kind="stable"), count))
        return Panel(rows, result)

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
            newer = self._blocks[-1].values
            older = self._blocks[-2].on(rows) if len(self._blocks) > 1 else newer[:, :0]
            Q = next_lanczos_block(self._image, older, newer, self._breakdown)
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
        if last > len(self._band):
            spare = np.zeros((last // 2 + 4 * len(diagonal), self._band.shape[1]), self.dtype)
            self._band = np.concatenate([self._band, spare])
        width, previous, before = len(diagonal), below.shape[1], sum(self.widths[-3:-1])
        self._band[first:last, :previous] = below
        self._band[first:last, previous : previous + width] = (diagonal + adjoint(diagonal)) / 2
        self._band[first - previous : first, before : before + width] = adjoint(below)
        self.dimension = last
