"""The block rational Arnoldi process, with deflation.

After Elsworth and Güttel, "The block rational Arnoldi method" (2020). A step with the pole p takes
a block Q of the basis, and orthonormalises (A − p)⁻¹ Q against the basis; for p = ∞ it takes A Q.
Each distinct pole continues from the block that it produced last, as in extended Krylov spaces.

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

from dcfunm import rates
from dcfunm.factors.factor import Solver
from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius, gaussian, largest, mixed_product
from dcfunm.kernels.lowrank import Panel
from dcfunm.krylov.orthogonal import extend_basis, inner
from dcfunm.krylov.windows import Window
from dcfunm.runtime.parallel import fork_map

# The columns that a basis has room for at first. They take no memory until they are written.
_LEAST_ROOM = 64
# A pole that hits an eigenvalue is moved by these fractions of ‖A‖. It spans nearly the same space.
_NUDGES = 0.0, 1e-10, 1e-7


class BlockArnoldi:
    """An orthonormal basis V of a rational Krylov space of A and `start`, and G = Vᴴ A V.

    `norm` is a rough bound on ‖A‖. Entries of a solve below `negligible` times its largest may
    lie outside the window.
    """

    def __init__(
        self, window: Window, start: Panel, *, hermitian: bool, norm: float, negligible: float = 0.0
    ) -> None:
        self._window, self.start = window, start
        self.hermitian, self.norm, self._negligible = hermitian, norm, negligible
        dtype = np.result_type(window.dtype, start.values)
        self._is_real = dtype.kind != "c"
        # V and A V have spare columns after the `_filled` ones.
        self._V = self._AV = np.empty((len(window.rows), 0), dtype, order="F")
        self._filled = 0
        # The columns of the newest block, and of the newest that each pole has produced.
        self._newest: slice | None = None
        self._newest_of: dict[complex, slice] = {}
        self._solvers: dict[complex, Solver] = {}
        self._coordinates: dict[Panel, Array] = {}
        self.projected: Array = np.zeros((0, 0), dtype)

    @property
    def dimension(self) -> int:
        """The number of basis vectors."""
        return len(self.projected)

    @property
    def height(self) -> int:
        """The number of rows that the vectors have reached."""
        return len(self._window.rows)

    @property
    def basis(self) -> Panel:
        """V."""
        return Panel(self._window.rows, self._V[:, : self.dimension])

    def extend(self, poles: Sequence[complex]) -> bool:
        """Add a block for each pole. Returns False if nothing was added: the space is invariant.

        The starting block itself counts for the first infinite pole.
        """
        if self.start.width == 0:
            return False
        before = self.dimension
        cycle = _steps_for(tuple(poles), self._is_real)
        continuing_poles = self._newest_of.keys() & set(cycle)
        if len(continuing_poles) == len(cycle):
            # No step depends on another, so the whole cycle is orthogonalised at once.
            self._append(self._new_blocks(cycle))
        else:
            self._factor_ahead(cycle)
            for pole in cycle:
                self._append(self._new_blocks([pole]))
        return self.dimension > before

    def coordinates(self, panel: Panel) -> Array:
        """Vᴴ · panel. Only the rows for new basis vectors are computed."""
        known = self._coordinates.get(panel, panel.values[:0])
        new_vectors = self._V[:, len(known) : self.dimension]
        if panel.rows is not self._window.rows:
            new_vectors = Panel(self._window.rows, new_vectors).on(panel.rows)
        self._coordinates[panel] = np.concatenate([known, inner(new_vectors, panel.values)])
        return self._coordinates[panel]

    def residual_sketch(self, m: int) -> Array:
        """Two rows R for which ‖R y‖ is about ‖(A V − V G) y‖, for the first m columns of V."""
        V, AV, G = self._V[:, :m], self._AV[:, :m], self.projected[:m, :m]
        sketch = gaussian(len(V), 2, seed=3).T / 2**0.5
        return np.asarray(mixed_product(sketch, AV) - mixed_product(sketch, V) @ G)

    @property
    def _solves_in_parallel(self) -> bool:
        """A window without a boundary never widens, so its solves are independent."""
        return self.height >= rates.FORK_ROWS and len(self._window.boundary) == 0

    def _factor_ahead(self, poles: Sequence[complex]) -> None:
        """Factor for all new poles in parallel. The first solve deals with any failure."""

        def factor(pole: complex) -> None:
            with suppress(np.linalg.LinAlgError):
                self._solvers[pole] = self._window.solver(pole)

        if self._solves_in_parallel:
            fork_map(factor, {pole for pole in poles if isfinite(pole)} - set(self._solvers))

    def _new_blocks(self, poles: Sequence[complex]) -> list[tuple[complex, Array]]:
        """Each pole with its next block, before orthogonalisation."""
        in_parallel = self._solves_in_parallel and 1 < len(set(poles)) == len(poles)
        solved = (fork_map if in_parallel else map)(self._new_block, poles)
        blocks = []
        for pole, block in zip(poles, solved, strict=True):
            widening = self._widening_for(block) if isfinite(pole) else None
            if widening:
                self._widen(widening)
                return self._new_blocks(poles)
            if self._is_real and np.iscomplexobj(block):
                # These two span the blocks of the pole and of its conjugate.
                blocks += [(pole, block.real), (pole, block.imag)]
            else:
                blocks.append((pole, block))
        return blocks

    def _new_block(self, pole: complex) -> Array:
        if self._newest is None:
            start = self.start.on(self._window.rows).astype(self._V.dtype)
            block = start / (frobenius(start) or 1.0)
        else:
            columns = self._newest_of.get(pole, self._newest)
            block = self._AV[:, columns] if isinf(pole) else self._V[:, columns]
        return self._solve(pole, block) if isfinite(pole) and block.size else block

    def _solve(self, pole: complex, block: Array) -> Array:
        """(A − pole)⁻¹ block, for columns of about unit length."""
        for nudge in _NUDGES:
            try:
                if nudge or pole not in self._solvers:
                    self._solvers[pole] = self._window.solver(pole - nudge * (self.norm or 1.0))
                solved = self._solvers[pole](block)
            except np.linalg.LinAlgError:
                continue
            is_regular = frobenius(solved) * (10 * EPS * self.norm) <= block.shape[1] ** 0.5
            if is_regular:
                return solved
        raise np.linalg.LinAlgError(f"the matrix is numerically singular near the pole {pole}")

    def _append(self, new_blocks: Sequence[tuple[complex, Array]]) -> None:
        """Orthonormalise the blocks into V, and extend A V and G."""
        poles, blocks = zip(*new_blocks, strict=True)
        first = stop = self.dimension
        self._reserve(first + sum(block.shape[1] for block in blocks))
        # A complex pole has two real blocks, and continues from the last that is not deflated.
        self._newest_of.update(dict.fromkeys(poles, slice(first, first)))
        for pole, rank in zip(poles, extend_basis(self._V, first, blocks), strict=True):
            if rank:
                self._newest = self._newest_of[pole] = slice(stop, stop + rank)
            stop += rank
        self._filled = stop
        if isinf(poles[0]):
            self._make_room_for_product(self._newest_of[poles[0]])
        V, Q, AQ = self._V[:, :stop], self._V[:, first:stop], self._AV[:, first:stop]
        self._window.multiply_into(Q, AQ)
        G = np.empty((stop, stop), V.dtype)
        G[:first, :first] = self.projected
        G[:, first:] = inner(V, AQ)
        if self.hermitian:
            G[first:, :first] = adjoint(G[:first, first:])
        else:
            G[first:, :first] = inner(Q, self._AV[:, :first])
        self.projected = G

    def _make_room_for_product(self, columns: slice) -> None:
        """Widen the window until these columns of V are negligible on its boundary."""
        while widening := self._widening_for(self._V[:, columns]):
            self._widen(widening)

    def _widening_for(self, block: Array) -> float | None:
        """The factor by which the window must widen; None if the block stays off its boundary."""
        boundary = self._window.boundary
        on_boundary = largest(block[boundary]) if len(boundary) else 0.0
        if on_boundary == 0:
            return None
        max_modulus = largest(block)
        if on_boundary <= self._negligible * max_modulus:
            return None
        if not self._negligible:
            return 2.0
        # Solves decay exponentially, so their decay so far tells how much further they reach.
        decay = min(log(on_boundary / max_modulus), -1e-3)
        return max(1.5, 1.3 * log(self._negligible) / decay)

    def _widen(self, factor: float) -> None:
        old_rows = self._window.rows
        self._window = self._window.widened(factor)
        places = np.searchsorted(self._window.rows, old_rows)
        self._V = _embedded(self._V, self._filled, places, self.height)
        self._AV = _embedded(self._AV, self._filled, places, self.height)
        self._solvers.clear()

    def _reserve(self, columns: int) -> None:
        """Make sure that V and A V have room for so many columns."""
        if columns <= self._V.shape[1]:
            return
        shape, used = (len(self._V), max(2 * columns, _LEAST_ROOM)), self.dimension
        V, AV = (np.empty(shape, self._V.dtype, order="F") for _ in range(2))
        V[:, :used], AV[:, :used] = self._V[:, :used], self._AV[:, :used]
        self._V, self._AV = V, AV


def _embedded(M: Array, filled: int, places: Array, height: int) -> Array:
    """A taller array whose rows at `places` are those of M, in the first `filled` columns."""
    taller = np.empty((height, M.shape[1]), M.dtype, order="F")
    taller[:, :filled] = 0
    is_contiguous = len(places) and places[-1] - places[0] == len(places) - 1
    rows = slice(places[0], places[-1] + 1) if is_contiguous else places
    taller[rows, :filled] = M[:, :filled]
    return taller


@lru_cache(maxsize=64)
def _steps_for(poles: tuple[complex, ...], is_real: bool) -> list[complex]:
    """The poles with the infinite ones first. In real arithmetic a conjugate pair is one step."""
    steps = [pole if pole.imag else pole.real for pole in poles]
    if is_real:
        upper = Counter(pole for pole in steps if pole.imag >= 0)
        lower = Counter(pole.conjugate() for pole in steps if pole.imag < 0)
        steps = list((upper | lower).elements())
    return sorted(steps, key=isfinite)
