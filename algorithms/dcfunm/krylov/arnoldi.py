"""The block rational Arnoldi method, with deflation.

After Elsworth and Güttel, "The block rational Arnoldi method" (2020). Each distinct pole
continues from the block that it produced last, as the extended Krylov method does.

Only dependent directions are deflated. Dropping those that add little to the result looks
tempting, but the others are orthogonalised against them, and convergence then stalls.
"""

from cmath import isfinite, isinf
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from math import log

import numpy as np

from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius, gaussian, largest, mixed_product
from dcfunm.kernels.lowrank import Panel
from dcfunm.krylov.orthogonal import extend_basis, inner
from dcfunm.krylov.windows import Solver, Window
from dcfunm.runtime.parallel import fork_map

# Solves with fewer rows are not worth handing to another thread.
_TALL = 4096
# The columns that a basis has room for at first. They take no memory until they are written.
_LEAST_ROOM = 64


class BlockArnoldi:
    """An orthonormal basis V of a rational Krylov space of A, and Vᴴ A V.

    `norm` is a rough bound on ‖A‖. Entries of a solve below `negligible` times its largest may
    lie outside the window.
    """

    def __init__(
        self, window: Window, start: Panel, *, hermitian: bool, norm: float, negligible: float
    ) -> None:
        self._window, self._start = window, start
        self.hermitian, self.norm, self._negligible = hermitian, norm, negligible
        dtype = np.result_type(window.dtype, start.values)
        self._real = dtype.kind != "c"
        # V and A V, with spare columns.
        self._vectors = np.empty((len(window.rows), 0), dtype, order="F")
        self._images, self._filled = self._vectors, 0
        self._newest_of: dict[complex, slice] = {}
        self._solvers: dict[complex, Solver] = {}
        self._coordinates: dict[Panel, Array] = {}
        self._newest: slice | None = None
        self.projected: Array = np.zeros((0, 0), dtype)

    @property
    def dimension(self) -> int:
        """The number of basis vectors."""
        return len(self.projected)

    @property
    def height(self) -> int:
        """The rows that the vectors have reached."""
        return len(self._window.rows)

    @property
    def basis(self) -> Panel:
        """V."""
        return Panel(self._window.rows, self._vectors[:, : self.dimension])

    def extend(self, poles: Sequence[complex]) -> bool:
        """Add a block for each pole. False if nothing was added: the space is invariant."""
        before = self.dimension
        if self._start.width == 0:
            return False
        # The starting block itself belongs to the first infinite pole.
        cycle = _in_order(tuple(poles), self._real)
        # Once each pole has a block to continue from, a whole cycle is orthogonalised at once.
        together = len(cycle) == len(self._newest_of.keys() & set(cycle))
        if self._shares_solves and not together:
            fork_map(self._factor, {pole for pole in cycle if isfinite(pole)} - set(self._solvers))
        for group in [cycle] if together else [[pole] for pole in cycle]:
            self._append(self._candidates(group))
        return self.dimension > before

    def coordinates(self, panel: Panel) -> Array:
        """Vᴴ · panel. Only the rows of new basis vectors are computed."""
        known = self._coordinates.get(panel, panel.values[:0])
        fresh = self._vectors[:, len(known) : self.dimension]
        if panel.rows is not self._window.rows:
            fresh = Panel(self._window.rows, fresh).on(panel.rows)
        self._coordinates[panel] = np.concatenate([known, inner(fresh, panel.values)])
        return self._coordinates[panel]

    def residual_sketch(self) -> Array:
        """Two rows r for which ‖r y‖ is about ‖(A V − V G) y‖, where G is `projected`."""
        V, images = (M[:, : self.dimension] for M in (self._vectors, self._images))
        sketch = gaussian(len(V), 2, seed=3).T / 2**0.5
        return np.asarray(mixed_product(sketch, images) - mixed_product(sketch, V) @ self.projected)

    @property
    def _shares_solves(self) -> bool:
        """A window without a rim never widens, so its solves are independent."""
        return self.height >= _TALL and len(self._window.rim) == 0

    def _factor(self, pole: complex) -> None:
        """Ahead of the first solve, which will deal with a failure."""
        with suppress(np.linalg.LinAlgError):
            self._solvers[pole] = self._window.solver(pole)

    def _continuation(self, pole: complex) -> Array:
        """The block to solve with; for an infinite pole, its product with A."""
        if self._newest is None:
            start = self._start.on(self._window.rows).astype(self._vectors.dtype)
            return start / (frobenius(start) or 1.0)
        columns = self._newest_of.get(pole, self._newest)
        return (self._images if isinf(pole) else self._vectors)[:, columns]

    def _candidates(self, poles: Sequence[complex]) -> list[tuple[complex, Array]]:
        """Each pole's next block, or two if it stands for a conjugate pair."""

        def next_block(pole: complex) -> Array:
            block = self._continuation(pole)
            return self._solve_in_window(pole, block) if isfinite(pole) and block.size else block

        shared = self._shares_solves and 1 < len(set(poles)) == len(poles)
        blocks = []
        for pole, block in zip(
            poles, (fork_map if shared else map)(next_block, poles), strict=True
        ):
            if isfinite(pole) and block.size and self._widen_for(block):
                return self._candidates(poles)
            paired = self._real and np.iscomplexobj(block)
            blocks += [(pole, part) for part in ((block.real, block.imag) if paired else (block,))]
        return blocks

    def _solve_in_window(self, pole: complex, block: Array) -> Array:
        """The block has columns of about unit length."""
        # A pole may hit an eigenvalue. One beside it spans nearly the same space.
        for nudge in (0.0, 1e-10, 1e-7):
            try:
                if nudge or pole not in self._solvers:
                    self._solvers[pole] = self._window.solver(pole - nudge * (self.norm or 1.0))
                solved = self._solvers[pole](block)
            except np.linalg.LinAlgError:
                continue
            if frobenius(solved) * (10 * EPS * self.norm) <= block.shape[1] ** 0.5:
                return solved
        raise np.linalg.LinAlgError(f"the matrix is numerically singular near the pole {pole}")

    def _append(self, candidates: Sequence[tuple[complex, Array]]) -> None:
        """Orthonormalise the blocks into the basis, and extend the projected matrix."""
        poles, blocks = zip(*candidates, strict=True)
        first = last = self.dimension
        self._reserve(first + sum(block.shape[1] for block in blocks))
        for pole, width in zip(poles, extend_basis(self._vectors, first, blocks), strict=True):
            self._newest_of[pole], last = slice(last, last + width), last + width
            if width:
                self._newest = self._newest_of[pole]
        self._filled = last
        if isinf(poles[0]) and self._newest_of[poles[0]].stop > first:
            while self._widen_for(self._vectors[:, self._newest_of[poles[0]]]):
                pass
        V, Q = self._vectors[:, :last], self._vectors[:, first:last]
        self._window.multiply_into(Q, self._images[:, first:last])
        G = np.empty((last, last), V.dtype)
        G[:first, :first] = self.projected
        G[:, first:] = inner(V, self._images[:, first:last])
        G[first:, :first] = (
            adjoint(G[:first, first:]) if self.hermitian else inner(Q, self._images[:, :first])
        )
        self.projected = G

    def _widen_for(self, block: Array) -> bool:
        """Widen the window if the block reaches its rim, and say whether it did."""
        rim = self._window.rim
        leak = largest(block[rim]) if len(rim) else 0.0
        if leak == 0 or leak <= self._negligible * (peak := largest(block)):
            return False
        factor = 2.0
        if self._negligible:
            # Solves decay exponentially, so the leak tells how much further they need.
            factor = max(1.5, 1.3 * log(self._negligible) / min(log(leak / peak), -1e-3))
        old, self._window = self._window, self._window.widened(factor)
        places = np.searchsorted(self._window.rows, old.rows)
        self._vectors, self._images = (
            _embedded(M, self._filled, places, self.height) for M in (self._vectors, self._images)
        )
        self._solvers.clear()
        return True

    def _reserve(self, columns: int) -> None:
        if columns > self._vectors.shape[1]:
            shape, used = (len(self._vectors), max(2 * columns, _LEAST_ROOM)), self.dimension
            old = self._vectors, self._images
            self._vectors, self._images = (np.empty(shape, M.dtype, order="F") for M in old)
            self._vectors[:, :used], self._images[:, :used] = (M[:, :used] for M in old)


def _embedded(M: Array, filled: int, places: Array, rows: int) -> Array:
    result = np.empty((rows, M.shape[1]), M.dtype, order="F")
    result[:, :filled] = 0
    contiguous = len(places) and places[-1] - places[0] == len(places) - 1
    result[slice(places[0], places[-1] + 1) if contiguous else places, :filled] = M[:, :filled]
    return result


@lru_cache(maxsize=64)
def _in_order(poles: tuple[complex, ...], real: bool) -> list[complex]:
    """The infinite ones first. In real arithmetic one complex solve spans a conjugate pair."""
    own = [pole if pole.imag else pole.real for pole in poles]
    upper = Counter(pole for pole in own if pole.imag >= 0)
    lower = Counter(pole.conjugate() for pole in own if pole.imag < 0)
    return sorted((upper | lower).elements() if real else own, key=isfinite)
