"""Time steps for stiff problems, on the Krylov space of Z = (I − γA)⁻¹.

After van den Eshof and Hochbruck (2006). Their convergence does not depend on ‖A‖. One
factorisation serves all steps from a few γ to a few hundred γ, and the output times between.
`ArnoldiStepper.step` takes the step; this file supplies Z, and chooses γ.
"""

from math import log2

import numpy as np

from dcfunm.errors import UnsuitableError
from dcfunm.evolution.arnoldi_steps import SLOW_STEPS, ArnoldiStepper
from dcfunm.evolution.steps import State
from dcfunm.evolution.systems import System
from dcfunm.kernels.arrays import EPS, Array, Product, frobenius
from dcfunm.operator.enclosures import Enclosure

# In units of γ: the best length of a step, and the shortest and the longest that keep a factor.
_BEST, _SHORTEST, _LONGEST = 16, 3, 400
# A new γ is worth its factorisation if it differs by this factor.
_CHANGE = 8
# Z takes the eigenvalues from 0 to −∞ to those from 1 to 0.
_TEST_POINTS = np.array([1, 0.9, 0.75, 0.55, 0.35, 0.15, 0.02])
# To Z, modes that turn through more radians than this in the time γ all look alike.
_FASTEST = 1e3
# A bound on the growth rate is trusted while it overestimates by at most this power of e.
MAX_GROWTH = 10
# A solve with this relative residual is as good as any.
_STABLE_RESIDUAL = 1000 * EPS
_MAX_FAILURES = 12
# From this fraction of its budget on, a run whose pace would overspend it is given up.
_TRIAL = 0.05
# Along a real t, slow steps may speed up once a transient has passed, so more are tolerated.
_SLOW_STEPS_IF_REAL = 300


class ShiftInvertStepper(ArnoldiStepper):
    """Steps that give up once they would take more than `budget` solves.

    A factorisation counts for `solves_per_factor`. `wave` is a typical eigenvalue of direction · A,
    if most of them oscillate faster than they decay.
    """

    def __init__(
        self,
        system: System,
        direction: complex,
        tol: float,
        *,
        enclosure: Enclosure | None,
        wave: complex | None,
        budget: float,
        solves_per_factor: float,
    ) -> None:
        norm = enclosure.norm if enclosure else frobenius
        slow_steps = SLOW_STEPS if direction.imag else _SLOW_STEPS_IF_REAL
        super().__init__(direction, tol, norm, slow_steps)
        self._system, self._enclosure, self._wave = system, enclosure, wave
        self._budget, self._solves_per_factor = budget, solves_per_factor
        self._solves = self._solves_before_trial = 0.0
        self._failures_in_a_row = 0
        self._gamma = 0.0
        # The step length for which γ is to be chosen anew, if it is to change.
        self._wanted_length: float | None = None
        self._solve: Product | None = None
        self._solve_error = 0.0

    def _apply(self, x: Array) -> Array:
        self._solves += 1
        if self._solve is None:
            self._solves += self._solves_per_factor
            self._solve, self._solve_error = self._stable_solver(x)
        return self._solve(x) * (-1 / (self._gamma * self._direction))

    def _pencil(self, M: Array) -> tuple[Array, Array]:
        # The sign of a Ritz value this close to 0 is rounding, and a negative one would blow up.
        diagonal = np.einsum("ii->i", M)
        diagonal[np.abs(diagonal) < 100 * EPS] = 100 * EPS
        return (M - np.eye(len(M))) / self._gamma, M

    @property
    def _test_points(self) -> Array:
        if self._wave is None:
            return _TEST_POINTS
        # The space damps every fast mode, which is an error for one that only oscillates.
        scaled = self._gamma * (self._wave - self.rate)
        mode = complex(min(scaled.real, 0), np.clip(scaled.imag, -_FASTEST, _FASTEST))
        return np.append(_TEST_POINTS, 1 / (1 - mode))

    @property
    def _rounding_rate(self) -> float:
        return (self._solve_error + EPS) / self._gamma

    def _prepare(self, state: State) -> float:
        if not self._gamma:
            first, last = state.outputs[0], state.outputs[-1]
            self.rate = self._trusted_rate(last)
            # The first factor serves as late a time as it can while it still serves the first.
            served_ratio = _LONGEST / _SHORTEST / 2
            self._choose_gamma(min(last, served_ratio * first))
        elif self._wanted_length:
            self._choose_gamma(self._wanted_length)
        return _LONGEST * self._gamma

    def _trusted_rate(self, length: float) -> float:
        """The enclosure's bound on the growth rate, or 0 if it may be far too large."""
        if self._enclosure is None:
            return 0.0
        growth = self._enclosure.growth(self._direction)
        attained = max(self._enclosure.likely_growth(self._direction), 0.0)
        return growth if (growth - attained) * length <= MAX_GROWTH else 0.0

    def _adapt(self, state: State, length: float | None, longest: float) -> None:
        time_left = state.outputs[-1] - (length or 0)
        self._failures_in_a_row = self._failures_in_a_row + 1 if length is None else 0
        if time_left and self._is_hopeless(length, time_left):
            reached = state.elapsed + (length or 0)
            raise UnsuitableError(
                "shift-and-invert time stepping did not converge: "
                f"it reached |t| = {reached:.3g} of {reached + time_left:.3g}"
            )
        self._solves_before_trial = self._solves
        if length is None:
            self._wanted_length = _BEST * self._gamma / _CHANGE
        elif length < _SHORTEST * self._gamma and length < longest:
            self._wanted_length = 2 * length
        elif length > _CHANGE * _BEST * self._gamma and time_left > 2 * length:
            self._wanted_length = min(time_left, _CHANGE * length)
        else:
            self._wanted_length = None

    def _is_hopeless(self, length: float | None, time_left: float) -> bool:
        if self._solves > self._budget or self._failures_in_a_row > _MAX_FAILURES:
            return True
        solves_per_time = (self._solves - self._solves_before_trial) / length if length else 0.0
        return self._solves > _TRIAL * self._budget and solves_per_time * time_left > self._budget

    def _choose_gamma(self, length: float) -> None:
        """γ for steps of this length. A power of 2 lets a prepared matrix reuse its factors."""
        self._gamma = 2.0 ** round(log2(length / _BEST))
        self._solve = None

    def _stable_solver(self, x: Array) -> tuple[Product, float]:
        """The cheapest solver that is stable on x, and its error from one step of refinement."""
        pole = (self.rate + 1 / self._gamma) / self._direction
        solve, error = None, np.inf
        for solve in self._system.solvers(pole):
            y = solve(x)
            residual = x - self._system.multiply(y) + pole * y
            error = frobenius(solve(residual)) / frobenius(y)
            allowed = _STABLE_RESIDUAL * (self._system.norm + abs(pole)) * frobenius(y)
            if frobenius(residual) <= allowed:
                break
        if solve is None or not error < 1:
            raise UnsuitableError("the matrix I − γA of a shift-and-invert step is singular")
        return solve, error
