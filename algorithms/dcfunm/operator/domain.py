"""The intervals on which f has to be approximated, and its approximations there.

One interval around the spectrum, found by products alone, serves most functions. It does not serve
if it holds a singularity or a jump of f, or if f is far larger at its ends than at any eigenvalue.
Then factorisations of A − σ find intervals that hold the eigenvalues and avoid those places.
"""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from dcfunm.approximation.chebyshev import ChebyshevSeries
from dcfunm.approximation.fitting import MAX_TURNS, rational_fit
from dcfunm.approximation.partial_fractions import PartialFractions
from dcfunm.approximation.samples import Samples, turn_count
from dcfunm.errors import UndefinedFunctionError, UndefinedOnMatrixError
from dcfunm.functions.function import EXTENDED, POLYNOMIAL, MatrixFunction, Poles
from dcfunm.kernels.arrays import EPS, Array, Interval, adjoint, largest
from dcfunm.operator.ends import LOWER, UPPER, Bracket, narrowed
from dcfunm.operator.gaps import intervals_around
from dcfunm.operator.spectrum import Spectrum
from dcfunm.runtime.cache import Cache

# Lanczos steps cannot tell an end of the spectrum from 0 below this ratio of the two ends.
_LEAST_END_RATIO = 1e-6
# If a node of the Gauss rule is this near to 0, the margin of the Lanczos interval will reach 0.
_NEAR_ZERO = 0.06
# Between the extreme Ritz value and the end of an interval, f may grow by this factor.
_OVERSHOOT = 4
# Counts of eigenvalues aim lower, since a fit errs relative to the largest |f| on the interval.
_COUNTED_OVERSHOOT = 1.5
_MAX_TIGHTENINGS = 14
# Inverse iteration overestimates the smallest singular value, so this fraction of it is trusted.
_TRUSTED_GAP = 0.8
# A function with more jumps than this is left to dense arithmetic.
_MAX_JUMPS = 4
# Polynomial Krylov spaces are the quickest if this many terms reach this error.
_QUICK_TERMS = 50
_QUICK_ERROR = 1e-8
# One cycle of poles should reduce the error by the first factor, and is useless above the second.
_CYCLE_ERROR = 1e-2
_USELESS_CYCLE_ERROR = 0.1
# Rounding may keep a rational fit from getting closer than this.
_BEST_FIT = 1e-11
# For complex eigenvalues, features of a callable count down to this size on the real axis.
_FAINTEST_FEATURE = 1e-10
# The distances from an end of the spectrum at which f is looked at, as fractions of its width.
_DISTANCES = np.geomspace(1e-30, 1, 601)


class Domain:
    """The domain of approximation for one function and one matrix. Threads may share it.

    Given `intervals` take the place of those that it would find.
    """

    def __init__(
        self, spectrum: Spectrum, f: MatrixFunction, intervals: list[Interval] | None = None
    ) -> None:
        self.spectrum = spectrum
        self.f = f
        self.cache = Cache()
        self._given_intervals = intervals

    # From products alone

    @cached_property
    def interval(self) -> Interval:
        """One interval around the spectrum: Gershgorin's if it suits f, and else Lanczos's."""
        if self._gershgorin_suits_f:
            return self.spectrum.gershgorin
        return self.spectrum.ritz.interval

    @cached_property
    def interval_suits_f(self) -> bool:
        """Whether f can be approximated on `interval`, so that A need not be factored."""
        if self.f.is_singular_at_zero and not _avoids_zero(self.spectrum.gershgorin):
            moduli = np.abs(self.spectrum.gauss_rule.values)
            if moduli.min() < _NEAR_ZERO * moduli.max():
                return False
        return self._suits_f(self.interval, self._inner_interval)

    @property
    def widened_interval(self) -> Interval:
        """`interval`, widened at both ends by the height of the numerical range."""
        lowest, highest = self.interval
        return lowest - self.spectrum.height, highest + self.spectrum.height

    @cached_property
    def series_interval(self) -> Interval | None:
        """The part of `interval` on which a polynomial may stand in for f, if there is one."""
        f = self.f
        if not f.is_singular_at_zero or self.interval_suits_f:
            return self.interval
        # A callable that is undefined below 0, like cos(√x), may still be smooth up to 0.
        lowest, highest = self.interval
        is_undefined_below = f.is_black_box and np.isnan(f(np.array([-EPS * highest]))).all()
        is_semidefinite = self._inner_interval[0] >= -100 * EPS * highest
        if is_undefined_below and f.is_finite_at_zero and is_semidefinite:
            return max(lowest, 0.0), highest
        return None

    @cached_property
    def turns(self) -> int:
        """How often a black box oscillates over a Hermitian matrix's spectrum; else 0."""
        if not (self.f.is_black_box and self.spectrum.block.hermitian):
            return 0
        return turn_count(self.f, self._inner_interval)

    @property
    def oscillates(self) -> bool:
        """Whether f has too many `turns` for a rational fit, so that only a series will do."""
        return self.turns > MAX_TURNS

    @cached_property
    def test_points(self) -> Array:
        """Points that stand for every place where an eigenvalue may lie."""
        interval = self.interval if self.f.is_black_box else self.spectrum.gershgorin
        if not np.isfinite(interval[1] - interval[0]):
            lowest, highest = self.interval
            margin = (highest - lowest) / 2 if self.spectrum.block.hermitian else 0.0
            interval = lowest - margin, highest + margin
        return self.samples(interval).points

    # With factorisations, where f needs them

    @property
    def intervals(self) -> list[Interval]:
        """Ascending intervals that are all but certain to hold the spectrum, and that suit f."""
        return self._given_intervals or self.cache.get("intervals", self._find_intervals)

    @cached_property
    def certain_intervals(self) -> list[Interval] | None:
        """Intervals that discs or counts prove to hold a sparse Hermitian matrix's spectrum."""
        if not self._is_sparse_and_hermitian:
            return None
        spectrum = self.spectrum
        gershgorin = spectrum.gershgorin
        if self.has_jump or self.intervals == [gershgorin]:
            return self.intervals
        if self.f.is_singular_at_zero:
            found = [gershgorin] if _avoids_zero(gershgorin) else self._counted_around_zero
            return found and self._split_at_jumps(found)
        (interval,) = self.intervals
        lowest, highest = (self._certain_end(interval, end) for end in (LOWER, UPPER))
        return self._split_at_jumps([(lowest, highest)])

    @cached_property
    def has_jump(self) -> bool:
        """Whether f jumps, other than at its singularity, and counts can find a gap there."""
        f = self.f
        if not self.spectrum.has_cheap_counts:
            return False
        if f.jumps:
            return True
        if not f.is_black_box or f.is_singular_at_zero:
            return False
        return self.samples(self.interval).jump is not None

    def with_both_signs(self) -> Domain | None:
        """A domain on both sides of 0, if inverse iteration may have missed one side."""
        if not self.f.is_singular_at_zero or self.f.jumps or len(self.intervals) > 1:
            return None
        lowest, highest = self.interval
        if lowest >= 0 or highest <= 0 or self._counted_around_zero:
            return None
        gap = min(abs(end) for end in self.intervals[0])
        intervals = [(min(lowest, -2 * gap), -gap), (gap, max(highest, 2 * gap))]
        return Domain(self.spectrum, self.f, intervals)

    def test_points_for(self, poles: Poles, tol: float) -> Array:
        """The test points for a Krylov space. With finite poles, A is factored anyway."""
        if not np.isinf(poles).all():
            coarse = self.spectrum.block.hermitian and self._is_featureless(tol)
            return np.concatenate([self.samples(part, coarse).points for part in self.intervals])
        if self.spectrum.block.hermitian:
            return self.test_points
        return self.samples(self.interval).points

    # Approximations of f

    def samples(self, interval: Interval, coarse: bool = False) -> Samples:
        """The values of f on an interval, at the points that test its approximations."""

        def sample() -> Samples:
            spectrum = self.spectrum
            near_eigenvalues = np.zeros(0)
            if self.f.is_black_box:
                near_eigenvalues = np.append(spectrum.ritz.values, spectrum.cheap_eigenvalues)
            return Samples(self.f, interval, spectrum.block.size, near_eigenvalues, coarse)

        return self.cache.get(("samples", interval, coarse), sample)

    def series(self, tol: float, longest: int) -> ChebyshevSeries | None:
        """A Chebyshev series within tol · max|f| on `widened_interval`, of at most that length."""
        if not (self.interval_suits_f or self.f.is_black_box):
            return None
        lowest, highest = self.widened_interval
        reaches_singularity = self.f.is_singular_at_zero and lowest <= 0 <= highest
        if self.interval_suits_f and not reaches_singularity:
            samples = self.samples((lowest, highest))
        elif reaches_singularity and self.spectrum.block.hermitian and self.series_interval:
            samples = self.samples(self.series_interval)
        else:
            return None
        return self.cache.get(
            ("series", tol, longest), lambda: samples.series(tol * samples.max_modulus, longest)
        )

    def fit(self, error: float, coarse: bool = False) -> PartialFractions | None:
        """A rational function within error · max|f| on `intervals`, or else the best one found."""
        if self.oscillates:
            return None
        samples = [self.samples(interval, coarse) for interval in self.intervals]
        return self.cache.get(("fit", error, coarse), lambda: rational_fit(self.f, samples, error))

    def krylov_poles(self, tol: float, cycle_error: float = _CYCLE_ERROR) -> Poles | None:
        """A cycle of poles: ∞ if polynomials converge quickly, and else those of a rough fit.

        A rough fit may overlook a faint feature of a callable, and so would its Krylov space. So
        a callable must also have a fit within `tol`, whose poles it gets if they show a feature.
        """
        is_black_box = self.f.is_black_box
        quick_error = min(tol, _QUICK_ERROR) if is_black_box else _QUICK_ERROR
        if self.series(quick_error, _QUICK_TERMS) is not None:
            return POLYNOMIAL
        self.spectrum.structure.require_room_to_factor()
        if is_black_box:
            fit = self.fit(tol if self.spectrum.block.hermitian else min(tol, _FAINTEST_FEATURE))
            if fit is None or fit.error > max(tol, _BEST_FIT):
                return None
            if fit.adapted:
                return fit.cycle
        fit = self.fit(cycle_error, coarse=is_black_box)
        if fit and fit.error < _USELESS_CYCLE_ERROR and len(fit.poles):
            return fit.cycle
        return EXTENDED

    def _is_featureless(self, tol: float) -> bool:
        """Whether f is a black box that is fitted within `tol` without poles adapted to it."""
        fit = self.fit(tol) if self.f.is_black_box else None
        return fit is not None and not fit.adapted and fit.error <= max(tol, _BEST_FIT)

    # How the intervals are found

    @property
    def _is_sparse_and_hermitian(self) -> bool:
        spectrum = self.spectrum
        return spectrum.block.hermitian and spectrum.structure.is_sparse

    @cached_property
    def _gershgorin_suits_f(self) -> bool:
        spectrum = self.spectrum
        nodes = spectrum.gauss_rule.values
        if not spectrum.is_gershgorin_tight:
            return False
        return self._suits_f(spectrum.gershgorin, (nodes[0], nodes[-1]))

    @property
    def _inner_interval(self) -> Interval:
        """The extreme Ritz values so far. The spectrum reaches at least that far."""
        spectrum = self.spectrum
        values = spectrum.gauss_rule.values if self._gershgorin_suits_f else spectrum.ritz.values
        if self.f.is_black_box and len(spectrum.cheap_eigenvalues):
            values = spectrum.cheap_eigenvalues
        return float(values[0]), float(values[-1])

    def _suits_f(self, outer: Interval, inner: Interval) -> bool:
        if self.f.is_singular_at_zero:
            return _avoids_zero(outer)
        return all(self._is_close_enough(outer, inner, end) for end in (LOWER, UPPER))

    def _is_close_enough(self, outer: Interval, inner: Interval, end: int) -> bool:
        """Whether f stays real, and about as large, from that end of `inner` to that of `outer`."""
        inside = self.f(np.linspace(*inner, 33))
        points = np.linspace(inner[end], outer[end], 9)
        if self.f.is_black_box and inner[end] * outer[end] < 0:
            # On the scale of a stiff matrix, a pole like that of 1 / (1 + x) lies next to 0.
            points = np.append(points, outer[end] * _DISTANCES)
        beyond = self.f(points)
        if not np.isfinite(inside[[0, -1]]).all():
            if self.spectrum.block.hermitian:
                self.f.on_spectrum(np.array(inner))  # raises: eigenvalues lie at least as far out
            return True
        if np.iscomplexobj(beyond) and not np.iscomplexobj(inside):
            return False
        return largest(beyond) <= _OVERSHOOT * largest(inside[np.isfinite(inside)])

    def _find_intervals(self) -> list[Interval]:
        if self.has_jump:
            intervals = [self.spectrum.gershgorin]
        elif self.interval_suits_f:
            intervals = [self.interval]
        elif self.f.is_singular_at_zero:
            intervals = self._counted_around_zero or self._estimated_around_zero()
        else:
            intervals = [self._tightened_interval()]
        return self._split_at_jumps(intervals)

    def _tightened_interval(self) -> Interval:
        """`interval`, with each end moved towards the spectrum until it suits f.

        Counts of eigenvalues do that if they can. Otherwise each inverse iteration at an end
        locates the nearest eigenvalue about ten times better.
        """
        inner = list(self._inner_interval)
        outer = list(self.interval)
        for end, outward in ((UPPER, 1), (LOWER, -1)):
            is_loose = not self._is_close_enough((outer[0], outer[1]), (inner[0], inner[1]), end)
            if is_loose and self.spectrum.has_cheap_counts:
                slack = partial(self._slack, outward)
                bracket = Bracket(inner[end], outer[end])
                inner[end], outer[end] = narrowed(self.spectrum, bracket, slack)
            for _ in range(_MAX_TIGHTENINGS):
                if self._is_close_enough((outer[0], outer[1]), (inner[0], inner[1]), end):
                    break
                G = self.spectrum.inverse_iteration(outer[end]).projected
                values = np.linalg.eigvalsh(G + adjoint(G)) / 2
                if end == UPPER:
                    inner[end] = max(inner[end], values[-1])
                else:
                    inner[end] = min(inner[end], values[0])
                outer[end] = inner[end] + outward * abs(outer[end] - inner[end]) / 10
            else:
                outer[end] = inner[end]
        return outer[0], outer[1]

    def _slack(self, outward: int, point: float) -> float:
        """How far an interval may reach beyond the spectrum, if that ends at this point.

        That far, f stays real and about as large. It is also no further than f takes to die out
        towards the other end, since the poles of a fit have to cover that whole range.
        """
        lowest, highest = self.interval
        distances = (highest - lowest) * _DISTANCES
        first, last = self._inner_interval
        towards_other_end = point - outward * distances
        inside = self.f(towards_other_end.clip(min(first, point), max(last, point)))
        beyond = self.f(point + outward * distances)
        if not np.isfinite(inside[0]):
            return float(distances[0])
        moduli = np.nan_to_num(np.abs(inside), posinf=0.0)
        is_suitable = np.abs(beyond) <= _COUNTED_OVERSHOOT * moduli.max()
        if not np.iscomplexobj(inside):
            is_suitable &= beyond.imag == 0
        decay_length = distances[moduli >= EPS * moduli.max()][-1]
        suitable = distances[np.logical_and.accumulate(is_suitable)].max(initial=distances[0])
        return float(min(decay_length, suitable))

    def _certain_end(self, interval: Interval, end: int) -> float:
        """That end of the interval if a count confirms it, and else Gershgorin's."""
        spectrum = self.spectrum
        bound = spectrum.gershgorin[end]
        if bound == interval[end]:
            return bound
        if np.isfinite(bound):
            # Where f has died out, a longer interval needs no more poles, and saves the count.
            beyond = largest(self.f(np.linspace(interval[end], bound, 9)))
            if beyond <= EPS * self.samples(interval).max_modulus:
                return bound
        count = 0 if end == LOWER else spectrum.block.size
        return interval[end] if spectrum.has_below(interval[end], count) else bound

    def _split_at_jumps(self, intervals: list[Interval]) -> list[Interval]:
        """Replace each interval with a jump of f by its parts on either side of the gap there."""
        if not self.spectrum.has_cheap_counts or not (self.f.is_black_box or self.f.jumps):
            return intervals
        done = []
        waiting = list(intervals)
        splits = 0
        while waiting:
            interval = waiting.pop()
            jump = self.samples(interval).jump if splits < _MAX_JUMPS else None
            parts = None if jump is None else intervals_around(self.spectrum, jump, interval)
            if parts is None:
                done.append(interval)
            else:
                waiting += parts
                splits += 1
        return sorted(done)

    @cached_property
    def _counted_around_zero(self) -> list[Interval] | None:
        """The intervals beside 0, by counts; None unless A is sparse, Hermitian and regular."""
        if not self._is_sparse_and_hermitian:
            return None
        lowest, highest = self.spectrum.gershgorin
        found = intervals_around(self.spectrum, 0.0, (min(lowest, 0.0), max(highest, 0.0)))
        if found is None and not self.f.is_finite_at_zero:
            raise UndefinedOnMatrixError(f"{self.f.name} is undefined: the matrix is singular")
        if not found or any(end == 0 for interval in found for end in interval):
            return None
        return found

    def _estimated_around_zero(self) -> list[Interval]:
        """The intervals beside 0, from the smallest singular value that inverse iteration finds."""
        block = self.spectrum.block
        try:
            space = self.spectrum.inverse_iteration(0.0)
        except np.linalg.LinAlgError as error:
            raise UndefinedFunctionError(
                f"{self.f.name} is undefined: the matrix has a defective eigenvalue 0, or is "
                "within rounding of one that has, and such a matrix has no square root or logarithm"
            ) from error
        smallest = float(np.linalg.svdvals(block.window().multiply(space.basis.values))[-1])
        rounding = EPS * block.norm
        if smallest <= 4 * rounding and not self.f.is_finite_at_zero:
            raise UndefinedFunctionError(f"{self.f.name} is undefined: the matrix is singular")
        gap = max(_TRUSTED_GAP * smallest, 1e-4 * rounding)
        lowest, highest = self.interval
        ritz_values = np.append(np.linalg.eigvals(space.projected).real, self._inner_interval)
        intervals = []
        if ritz_values.min() < -100 * rounding:
            intervals.append((min(lowest, -2 * gap), -gap))
        if ritz_values.max() > 100 * rounding or not intervals:
            intervals.append((gap, max(highest, 2 * gap)))
        return intervals


def _avoids_zero(interval: Interval) -> bool:
    lowest, highest = interval
    return lowest > _LEAST_END_RATIO * highest or highest < _LEAST_END_RATIO * lowest
