"""Time steps by projection on a short Krylov space of the solution y (Saad, 1992).

Let Z be A, or a function of A that can be inverted, with Z Vₘ = Vₘ₊₁ H and v₁ = y / ‖y‖. Then

    exp(hA) y ≈ ‖y‖ Vₘ exp(h Aₘ) e₁,

where Aₘ = g⁻¹(Hₘ) for Z = g(A) and the square part Hₘ of H. One space serves all lengths h, so the
step takes the longest whose error estimate is small enough.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import schur

from dcfunm import tolerances
from dcfunm.errors import UnsuitableError
from dcfunm.evolution.steps import MAX_PRODUCTS, State, Step, too_many_products
from dcfunm.evolution.systems import System
from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius, gaussian
from dcfunm.kernels.exponential import pencil_exponentials
from dcfunm.kernels.krylov import Arnoldi

# The dimensions at which a space is tried.
_DIMENSIONS = 12, 20, 28, 36
# The lengths that a step may take, as fractions of the longest.
_CANDIDATES = np.geomspace(1e-3, 1, 31)
# A step may always shrink the solution by this factor, whatever rounding that costs.
_DECAY = 1e-2
# A step grows the solution by less than this factor, so that no square overflows.
_MAX_GROWTH = 1e100
# An error vector needs only one digit.
_ERROR_VECTOR_TOL = 0.1
# No polynomial space covers a step with h ‖A‖ beyond this many times its dimension.
_POLYNOMIAL_REACH = 30
# Steps that each add this fraction to the time so far grow geometrically, and reach any t.
_GROWING = 1 / 20
# So many steps may be too short to reach t within the limit on products.
SLOW_STEPS = 10


class _Projection(NamedTuple):
    """For each length h, a row exp(h Aₘ) e₁ of `coordinates`, and an estimate of its error."""

    coordinates: Array
    errors: Array


class ArnoldiStepper(ABC):
    """Steps for one vector, whose error is held to the tolerance in the given `norm`.

    A subclass says what Z is, and how long a step is worth trying.
    """

    # The growth exp(rate · h) is taken out of the solutions.
    rate = 0.0

    def __init__(
        self, direction: complex, tol: float, norm: Callable[[Array], float], slow_steps: int
    ) -> None:
        self._direction, self._tol, self._norm = direction, tol, norm
        self._slow_steps_left = slow_steps

    @abstractmethod
    def _apply(self, x: Array) -> Array:
        """Z x."""

    @abstractmethod
    def _pencil(self, M: Array) -> tuple[Array, Array]:
        """The N and D with D⁻¹ N = g⁻¹(M), where Z = g(direction · A − rate)."""

    @property
    @abstractmethod
    def _test_points(self) -> Array:
        """Eigenvalues that Z may have, at which the error is estimated."""

    @property
    @abstractmethod
    def _rounding_rate(self) -> float:
        """The relative rounding error that a unit of time adds."""

    @abstractmethod
    def _prepare(self, state: State) -> float:
        """Settle Z for the next trial, and return the longest step that is worth trying."""

    @abstractmethod
    def _adapt(self, state: State, length: float | None, longest: float) -> None:
        """Learn from a trial that has achieved this length, or none."""

    def step(self, state: State, report: Callable[[float], None]) -> Step:
        outputs = state.next_outputs
        y = state.Y.astype(np.result_type(self._direction, state.Y), copy=False)
        accepted: list[int] = []
        while not accepted:
            longest = min(self._prepare(state), outputs[-1])
            offsets = np.append(outputs[outputs < longest], longest * _CANDIDATES)
            space = Arnoldi(self._apply, y, _DIMENSIONS[-1])
            for dimension in _DIMENSIONS:
                space.extend_to(dimension)
                projection = self._projected(space.hessenberg, offsets)
                accepted = self._accepted(state, space, offsets, projection)
                length = offsets[accepted[-1]] if accepted else None
                if space.is_invariant or length == longest:
                    break
            self._adapt(state, length, longest)
        offsets = offsets[accepted]
        report(offsets[-1])
        self._require_progress(state, offsets[-1])
        projection = _Projection(projection.coordinates[accepted], projection.errors[accepted])
        return self._completed(state, space, offsets, projection)

    def _projected(self, H: Array, offsets: Array) -> _Projection:
        """The coordinates and their errors, from the exponential of one small matrix.

        The error is a divided difference of exp between the Ritz values and an eigenvalue. With the
        Schur form Hₘ = Q T Qᴴ, the top rows of this matrix give it for each test point:

            M = [diag(points)   H[m, m − 1] · 1 eₘᵀ Q]
                [0              T                    ]
        """
        if not np.isfinite(H).all():
            raise UnsuitableError("the Krylov space of a time step is not finite")
        m, points = H.shape[1], self._test_points
        k = len(points)
        # In triangular form, the rounding of a fast rate does not reach the slow ones.
        T, Q = schur(H[:m], check_finite=False)
        M = np.zeros((k + m, k + m), np.result_type(T, points))
        M[:k, :k] = np.diag(points)
        M[:k, k:] = H[m, m - 1] * Q[-1]
        M[k:, k:] = T
        start = np.append(np.zeros(k), adjoint(Q)[:, 0])
        solutions = pencil_exponentials(*self._pencil(M), start, offsets)
        coordinates = solutions[:, k:] if np.iscomplexobj(H) else solutions[:, k:].real
        return _Projection(coordinates @ Q.T, np.abs(solutions[:, :k]).max(axis=1))

    def _accepted(
        self, state: State, space: Arnoldi, offsets: Array, projection: _Projection
    ) -> list[int]:
        """The indices of the output times within the longest accurate step, and then of its end.

        `offsets` holds the output times first, and then the candidates for the end.
        """
        is_accurate = self._is_accurate(state, space, offsets, projection)
        output_indices = np.arange(len(offsets) - len(_CANDIDATES))
        output_times = offsets[output_indices]
        first_failure = output_times[~is_accurate[output_indices]].min(initial=np.inf)
        possible_ends = np.flatnonzero(is_accurate & (offsets < first_failure))
        if not possible_ends.size:
            return []
        end = int(possible_ends[np.argmax(offsets[possible_ends])])
        return [*output_indices[output_times < offsets[end]].tolist(), end]

    def _is_accurate(
        self, state: State, space: Arnoldi, offsets: Array, projection: _Projection
    ) -> Array:
        """For each offset, whether truncation and rounding stay within the tolerance."""
        norms = np.linalg.norm(projection.coordinates, axis=1)
        fractions = offsets / np.maximum(state.elapsed + offsets, 1e-300)
        allowed = np.maximum(tolerances.FOR_ARNOLDI_STEPS * self._tol * fractions, EPS)
        residual_norm = max(self._norm(space.next_vector), 1)
        truncations = projection.errors * np.maximum(norms, 1)
        has_converged = truncations <= np.maximum(allowed / residual_norm, EPS) * norms
        # A solution that has shrunk too far drowns in the rounding errors of its start.
        is_above_rounding = norms >= np.minimum(_DECAY, 10 * EPS / allowed)
        return np.asarray(has_converged & is_above_rounding & (norms < _MAX_GROWTH))

    def _require_progress(self, state: State, length: float) -> None:
        """Raises TooMuchWorkError if the steps stay so short that they would pass the limit."""
        if length >= _GROWING * state.elapsed:
            return
        # Only the next output time counts, since many times keep the steps short by themselves.
        products = _DIMENSIONS[-1] * state.outputs[0] / length
        if products > MAX_PRODUCTS:
            self._slow_steps_left -= 1
        if self._slow_steps_left < 0:
            raise too_many_products(products)

    def _completed(
        self, state: State, space: Arnoldi, offsets: Array, projection: _Projection
    ) -> Step:
        """The step to the accepted offsets, with its errors."""
        coordinates, errors = projection
        solutions = space.vectors(coordinates)
        norms = np.linalg.norm(coordinates, axis=1)
        truncations = errors * np.maximum(norms, 1)
        roundings = 8 * EPS * np.maximum(norms, 1) + self._rounding_rate * offsets * norms
        sensitivities = self._sensitivity(space.hessenberg, offsets, coordinates)
        roundings += sensitivities
        error_vectors = None
        if state.error_vector is not None:
            # The error arises all through the step, and a mode in it may outgrow the solution. So
            # may a mode in any row that is too small for the space to see.
            unseen = errors[-1] / max(norms[-1], 1) * space.next_vector
            unseen += EPS * gaussian(len(unseen), 1) / len(unseen) ** 0.5
            error_vector = (state.error_vector + unseen).astype(unseen.dtype)
            error_vectors = self._propagated(error_vector, offsets)
        defect = truncations[-1] * space.next_vector
        if error_vectors is not None:
            # The late basis vectors lie ahead of a pulse, and may grow much faster than it. The
            # coordinates' error may all be in the one direction that does, so each gets all of it.
            mixture = gaussian(1, space.dimension)
            defect = defect + sensitivities[-1] * space.vectors(mixture)[0]
        return Step(
            offsets, self.rate, solutions, norms, error_vectors, truncations, roundings, defect
        )

    def _sensitivity(self, H: Array, offsets: Array, coordinates: Array) -> Array:
        """How far the rounding of H moves the coordinates. Far from normality that is a lot."""
        perturbed = H + EPS * np.linalg.norm(H, axis=0) * np.triu(gaussian(*H.shape), -1)
        return np.linalg.norm(self._projected(perturbed, offsets).coordinates - coordinates, axis=1)

    def _propagated(self, error_vector: Array, offsets: Array) -> Array:
        """The error vector at the offsets, by the first space that gives a digit, or the best."""
        space, trials = Arnoldi(self._apply, error_vector, _DIMENSIONS[-1]), []
        for dimension in _DIMENSIONS:
            space.extend_to(dimension)
            coordinates, errors = self._projected(space.hessenberg, offsets)
            trials.append((np.nan_to_num(errors, nan=np.inf).max(), coordinates))
            norms = np.linalg.norm(coordinates, axis=1)
            if space.is_invariant or (errors <= _ERROR_VECTOR_TOL * np.minimum(norms, 1)).all():
                break
        _, coordinates = min(trials, key=lambda trial: trial[0])
        return space.vectors(coordinates)


class PolynomialStepper(ArnoldiStepper):
    """Steps with Z = A, which need nothing but products."""

    def __init__(self, system: System, direction: complex, tol: float) -> None:
        super().__init__(direction, tol, frobenius, SLOW_STEPS)
        self._multiply, self._matrix_norm = system.multiply, system.norm
        reach = _POLYNOMIAL_REACH * _DIMENSIONS[-1]
        self._longest = reach / self._matrix_norm if self._matrix_norm else np.inf

    def _apply(self, x: Array) -> Array:
        return self._multiply(x)

    def _pencil(self, M: Array) -> tuple[Array, Array]:
        return self._direction * M, np.eye(len(M))

    @property
    def _test_points(self) -> Array:
        return np.zeros(1)

    @property
    def _rounding_rate(self) -> float:
        return EPS * self._matrix_norm / 2

    def _prepare(self, state: State) -> float:
        return float(self._longest)

    def _adapt(self, state: State, length: float | None, longest: float) -> None:
        if length is not None:
            self._longest = max(8 * length, self._longest / 8)
        elif longest * self._matrix_norm >= 1e-6:
            self._longest = _CANDIDATES[0] * longest
        else:
            raise UnsuitableError(
                f"time stepping did not converge: at |t| = {state.elapsed:.3g}, "
                f"no step of length {longest:.0e} or less was accurate"
            )
