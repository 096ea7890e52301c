"""Algorithm 1: f(A + B J Cᴴ) − f(A) by projection onto rational Krylov spaces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from time import thread_time

import numpy as np

from dcfunm.errors import UndefinedFunctionError
from dcfunm.functions import MatrixFunction
from dcfunm.kernels.arrays import Array, adjoint, block_diagonal
from dcfunm.kernels.lowrank import LowRank, Panel
from dcfunm.krylov.arnoldi import BlockArnoldi
from dcfunm.krylov.projection import Iterate, general_iterate, hermitian_iterate, trace_iterate
from dcfunm.krylov.stopping import LagTest
from dcfunm.krylov.windows import Window
from dcfunm.parallel import fork_map

# With a wider basis, going on would take hours.
MAX_DIMENSION = 6000
# With finite poles, a feature of f that this many cycles have not found is not in the spectrum.
_PATIENCE = 20


@dataclass(frozen=True)
class Part:
    """A diagonal block of A that begins at `offset`, and the columns of B and C that lie in it.

    `adjoint_window` and `C` are None if A and the update are Hermitian.
    """

    offset: int
    window: Window
    B: Panel
    adjoint_window: Window | None = None
    C: Panel | None = None


@dataclass(frozen=True)
class Perturbation:
    """A block diagonal A and the update B J Cᴴ. Each block gets Krylov spaces of its own.

    `norm` is a rough bound on ‖A‖, and `enclosure()` holds the real parts of both spectra.
    """

    parts: Sequence[Part]
    J: Array
    norm: float
    enclosure: Callable[[], tuple[float, float]]


@dataclass(frozen=True)
class Update:
    """The outcome of Algorithm 1. `factors` is None if only the trace was computed."""

    factors: LowRank | None
    trace: complex
    converged: bool
    noise: float = 0.0
    dimension: int = 0
    basis_seconds: float = 0.0
    function_seconds: float = 0.0


class KrylovProjection:
    """The spaces U_m and V_m of one update, and the iterate X_m(f) on them."""

    def __init__(self, problem: Perturbation, negligible: float = 0.0) -> None:
        self._problem = problem
        self.hermitian = problem.parts[0].C is None

        def space(window: Window, start: Panel) -> BlockArnoldi:
            return BlockArnoldi(
                window, start, hermitian=self.hermitian, norm=problem.norm, negligible=negligible
            )

        self._left = [space(part.window, part.B) for part in problem.parts]
        self._right = [
            space(part.adjoint_window, part.C)
            for part in problem.parts
            if part.adjoint_window and part.C
        ]

    @property
    def dimension(self) -> int:
        """The larger of the two dimensions."""
        return max(sum(space.dimension for space in side) for side in (self._left, self._right))

    def extend(self, poles: Sequence[complex]) -> bool:
        """Add these poles to the spaces. False if all of them are invariant."""
        spaces = self._left + self._right
        conjugates = [pole.conjugate() for pole in poles]
        cycles = [poles] * len(self._left) + [conjugates] * len(self._right)
        large = len(spaces[0].basis.rows) > 2000
        return any(fork_map(BlockArnoldi.extend, spaces, cycles, fork=large))

    def iterate(self, f: MatrixFunction, trace_only: bool = False) -> Iterate:
        """X_m(f) on the current spaces."""
        J, blocks = self._problem.J, [space.projected for space in self._left]
        Bs = [part.B for part in self._problem.parts]
        UB = _coordinates(self._left, Bs)
        if self.hermitian:
            solve = trace_iterate if trace_only else hermitian_iterate
            return solve(f, blocks, UB @ J @ adjoint(UB))
        JCV = J @ adjoint(_coordinates(self._right, [p.C for p in self._problem.parts if p.C]))
        VAV = adjoint(block_diagonal([space.projected for space in self._right]))
        H = VAV + _coordinates(self._right, Bs) @ JCV
        return general_iterate(f, blocks, UB @ JCV, H, [space.dimension for space in self._right])

    def factors(self, X: Array) -> LowRank:
        """U_m X V_mᴴ."""
        offsets = [part.offset for part in self._problem.parts]
        left, right = (
            tuple(space.basis.moved(offset) for space, offset in zip(side, offsets, strict=False))
            for side in (self._left, self._right)
        )
        return LowRank(left, X, right or left)


def low_rank_update(
    problem: Perturbation,
    f: MatrixFunction,
    poles: Sequence[complex],
    *,
    tol: float,
    scale: float,
    lag: int,
    max_dimension: int,
    trace_only: bool = False,
) -> Update:
    """Repeat the cycle of poles until the lag test passes at tol·scale.

    The result is not `converged` if the spaces pass `max_dimension` first.
    """
    if not problem.J.any():
        nothing = (Panel.full(np.zeros((0, 0))),)
        return Update(LowRank(nothing, np.zeros((0, 0)), nothing), 0.0, converged=True)
    polynomial, threshold = bool(np.isinf(poles).all()), tol * scale
    spaces = KrylovProjection(problem, negligible=0.0 if polynomial else max(1e-2 * tol, 1e-18))
    # Only here does the trace converge faster than the update (Theorem 2 of the paper).
    trace_only = trace_only and spaces.hermitian and polynomial and f.smooth
    test = LagTest(f, threshold, lag, cache(problem.enclosure), np.inf if polynomial else _PATIENCE)
    iterate, factors, invariant, converged = None, None, False, False
    began, function_seconds, cycle = thread_time(), 0.0, 0
    while not (converged or invariant):
        cycle, invariant = cycle + 1, not spaces.extend(poles)
        if spaces.dimension > max_dimension:
            break
        if not (invariant or test.is_due(cycle)):
            continue
        function_seconds -= thread_time()
        try:
            iterate = spaces.iterate(f, trace_only)
        except UndefinedFunctionError:
            # A Ritz value may land on a singularity that the spectrum avoids.
            if f.smooth:
                raise
            continue
        finally:
            function_seconds += thread_time()
        converged = invariant or test.passes(cycle, iterate)
        factors = None if trace_only else spaces.factors(iterate.X)
    if iterate is None:
        return Update(None, 0.0, converged=False)
    return Update(
        factors,
        factors.trace() if factors else iterate.X[0, 0],
        converged,
        iterate.noise,
        spaces.dimension,
        thread_time() - began - function_seconds,
        function_seconds,
    )


def _coordinates(spaces: Sequence[BlockArnoldi], panels: Sequence[Panel]) -> Array:
    return block_diagonal([space.coordinates(B) for space, B in zip(spaces, panels, strict=True)])
