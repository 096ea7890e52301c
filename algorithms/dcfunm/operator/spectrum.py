"""Where the spectrum lies, as precisely as f needs to know it."""

from functools import cached_property

import numpy as np

from dcfunm.errors import SingularMatrixError, UndefinedFunctionError
from dcfunm.functions.function import EXTENDED, POLYNOMIAL, MatrixFunction, Poles
from dcfunm.functions.nonnormal import is_analytic
from dcfunm.functions.survey import Survey
from dcfunm.kernels.arrays import EPS, Array, adjoint, gaussian, largest
from dcfunm.kernels.bands import banded_eigenvalues
from dcfunm.kernels.lowrank import Panel
from dcfunm.kernels.series import Interval
from dcfunm.krylov.approximation import RationalFit, rational_fit
from dcfunm.krylov.arnoldi import BlockArnoldi
from dcfunm.operator.banded import BandedBlock
from dcfunm.operator.ends import Ends

_STEPS = 14
_MAX_ROUNDS = 14
# Lanczos steps alone cannot tell an end of the spectrum from 0 beyond this ratio of the ends.
_PLAIN_RATIO = 1e-6
# Between the Ritz values and the bounds, f may grow by this factor.
_OVERSHOOT = 4
# Inverse iteration overestimates the smallest singular value, but hardly by more than this.
_GAP_SHARE = 0.8
# Polynomial Krylov spaces are the quickest if this many terms reach this error.
_QUICK_TERMS, _QUICK_ERROR = 50, 1e-8
# A cycle of poles should gain this much, and is of no use if it gains less than that.
_GAIN, _LEAST_GAIN = 1e-2, 0.1
# Rounding may keep a fit from getting closer than this.
_BEST_FIT = 1e-11
_FAINTEST = 1e-10
# With a first Ritz value this near to 0, the margin of later ones will reach it.
_NEAR_ZERO = 0.06
# Pivots of one sign prove nothing of an eigenvalue below this share of the norm.
_CLEARLY_DEFINITE = 100 * EPS
# Up to this many rows², times diagonals, all eigenvalues of a band take about 50 ms.
_ALL_EIGENVALUES = 1e7


class Spectrum:
    """Intervals around the eigenvalues, or around the real parts of the numerical range.

    `hull` needs only products. `intervals` may factor the matrix: it keeps away from the
    singularity of f, and ends where f is not much larger than on the eigenvalues found.
    """

    def __init__(self, ends: Ends, f: MatrixFunction) -> None:
        self.ends, self._block, self._f = ends, ends.block, f
        self._intervals: list[Interval] | None = None
        self._surveys: dict[Interval, Survey] = {}
        self._fits: dict[tuple[float, int], RationalFit | None] = {}
        self.revision = 0

    @cached_property
    def hull(self) -> Interval:
        """One interval, from products alone."""
        return self._block.enclosure() if self._enclosure_suits else self.ends.lanczos[1]

    @cached_property
    def is_plain(self) -> bool:
        """Whether the hull will do for f."""
        if self._f.singular_set and not _avoids_zero(self._block.enclosure()):
            nearest, furthest = np.sort(np.abs(self.ends.glimpse))[[0, -1]]
            if nearest < _NEAR_ZERO * furthest:
                return False
        return self._suits(self._ritz, self.hull)

    @property
    def intervals(self) -> list[Interval]:
        """One interval, or two around 0."""
        if self._intervals is None:
            if self.is_plain:
                self._intervals = [self.hull]
            else:
                self._intervals = self._around_zero() if self._f.singular_set else self._tightened()
        return self._intervals

    @property
    def reach(self) -> Interval:
        """The hull, widened by the height."""
        return self.hull[0] - self.ends.height, self.hull[1] + self.ends.height

    @property
    def obstacle(self) -> str | None:
        """Why no polynomial or rational function can stand in for f, if that is plain to see."""
        if not self._f.is_black_box:
            return None
        if not self._block.hermitian and not is_analytic(self._f, np.linspace(*self.hull, 64)):
            return f"{self._f.name} is not analytic"
        jumps = (self.survey(interval).jump for interval in self.intervals)
        jump = next((jump for jump in jumps if jump is not None), None)
        return None if jump is None else f"{self._f.name} is discontinuous at {jump:.6g}"

    def survey(self, interval: Interval) -> Survey:
        """f on the points that test its approximations."""
        if interval not in self._surveys:
            self._surveys[interval] = Survey(self._f, interval, self._block.size, self._known)
        return self._surveys[interval]

    def series(self, tol: float, longest: int) -> Array | None:
        """A series within tol · max|f|, if the hull suits f and no more than `longest` terms do."""
        if not self.is_plain or (self._f.singular_set and self.reach[0] <= 0 <= self.reach[1]):
            return None
        survey = self.survey(self.reach)
        return survey.series(tol * survey.peak, longest)

    def fit(self, error: float) -> RationalFit | None:
        """A rational function within error · max|f| on the intervals, or else the best found."""
        key = error, self.revision
        if key not in self._fits:
            self._fits[key] = rational_fit(self._f, list(map(self.survey, self.intervals)), error)
        return self._fits[key]

    def krylov_poles(self, tol: float, gain: float = _GAIN) -> Poles | None:
        """Polynomials if they are quick, else a rough fit's poles, whose error is the `gain`.

        A rough fit may overlook a faint feature of a black box, and so would its Krylov space. So
        a black box needs a fit within `tol`, and gets its poles unless they show no such feature.
        """
        faint = self._f.is_black_box
        if self.series(min(tol, _QUICK_ERROR) if faint else _QUICK_ERROR, _QUICK_TERMS) is not None:
            return POLYNOMIAL
        self.ends.require_room_to_factor()
        if faint:
            # A feature too faint to matter on the axis may be huge at complex eigenvalues.
            fit = self.fit(tol if self._block.hermitian else min(tol, _FAINTEST))
            if fit is None or fit.error > max(tol, _BEST_FIT):
                return None
            if fit.adapted:
                return fit.cycle
        fit = self.fit(gain)
        return fit.cycle if fit and fit.error < _LEAST_GAIN and len(fit.poles) else EXTENDED

    def assume_indefinite(self) -> bool:
        """Allow for eigenvalues of the other sign, if they are possible and not yet allowed for."""
        if not self._f.singular_set:
            return False
        (lowest, highest), *others = self.intervals
        bottom, top = self.hull
        if others or bottom >= 0 or top <= 0:
            return False
        gap = min(abs(lowest), abs(highest))
        self._intervals = [(min(bottom, -2 * gap), -gap), (gap, max(top, 2 * gap))]
        self.revision += 1
        return True

    @cached_property
    def _enclosure_suits(self) -> bool:
        ritz = self.ends.glimpse
        return self.ends.is_enclosed_tightly and self._suits(
            (ritz[0], ritz[-1]), self._block.enclosure()
        )

    @property
    def _ritz(self) -> Interval:
        ritz = self.ends.glimpse if self._enclosure_suits else self.ends.lanczos[0]
        if self._f.is_black_box and len(self._eigenvalues):
            ritz = self._eigenvalues
        return float(ritz[0]), float(ritz[-1])

    @property
    def _known(self) -> Array:
        """Points at or near eigenvalues, where a black box must be looked at."""
        return (
            np.append(self.ends.lanczos[0], self._eigenvalues)
            if self._f.is_black_box
            else np.zeros(0)
        )

    @cached_property
    def _eigenvalues(self) -> Array:
        block = self._block
        if (
            isinstance(block, BandedBlock)
            and block.hermitian
            and block.size**2 * (block.width + 1) <= _ALL_EIGENVALUES
        ):
            return banded_eigenvalues(block.matrix)
        return np.zeros(0)

    def _suits(self, ritz: Interval, bounds: Interval) -> bool:
        if self._f.singular_set:
            return _avoids_zero(bounds)
        return all(self._is_resolved(ritz, bounds, end) for end in (0, 1))

    def _is_resolved(self, ritz: Interval, bounds: Interval, end: int) -> bool:
        seen = self._f(np.linspace(*ritz, 33))
        beyond = self._f(np.linspace(ritz[end], bounds[end], 9))
        if not np.isfinite(seen[[0, -1]]).all():
            if self._block.hermitian:
                self._f.on_spectrum(np.array(ritz))  # raises, since these lie within the spectrum
            return True
        turns_complex = np.iscomplexobj(beyond) and not np.iscomplexobj(seen)
        return not turns_complex and largest(beyond) <= _OVERSHOOT * largest(
            seen[np.isfinite(seen)]
        )

    def _tightened(self) -> list[Interval]:
        """Each round inverts at a bound, which shows the nearest eigenvalue ten times better."""
        ritz, bounds = list(self._ritz), list(self.hull)
        for end, outward in ((1, 1), (0, -1)):
            for _ in range(_MAX_ROUNDS):
                if self._is_resolved((ritz[0], ritz[1]), (bounds[0], bounds[1]), end):
                    break
                G = self._inverted_at(bounds[end]).projected
                found = np.linalg.eigvalsh(G + adjoint(G))[-end] / 2
                ritz[end] = outward * max(outward * ritz[end], outward * found)
                bounds[end] = ritz[end] + outward * abs(bounds[end] - ritz[end]) / 10
            else:
                bounds[end] = ritz[end]
        return [(bounds[0], bounds[1])]

    def _around_zero(self) -> list[Interval]:
        definite = self.ends.definite
        if definite and min(map(abs, definite)) > _CLEARLY_DEFINITE * self._block.norm:
            return [definite]
        try:
            V: Array = (space := self._inverted_at(0.0)).basis.values
        except np.linalg.LinAlgError as error:
            raise UndefinedFunctionError(
                f"{self._f.name} is undefined: the matrix has a defective eigenvalue 0, or is "
                "within rounding of one that has, and such a matrix has no square root or logarithm"
            ) from error
        (lowest, highest), norm = self.hull, self._block.norm
        smallest = float(np.linalg.svdvals(self._block.window().multiply(V))[-1])
        if smallest <= 4 * EPS * norm and not self._f.is_finite_at_zero:
            raise SingularMatrixError(f"{self._f.name} is undefined: the matrix is singular")
        gap, noise = max(_GAP_SHARE * smallest, 1e-4 * EPS * norm), 100 * EPS * norm
        seen = np.append(np.linalg.eigvals(space.projected).real, self._ritz)
        negative = [(min(lowest, -2 * gap), -gap)] if seen.min() < -noise else []
        positive = [(gap, max(highest, 2 * gap))] if seen.max() > noise or not negative else []
        return negative + positive

    def _inverted_at(self, pole: float) -> BlockArnoldi:
        self.ends.require_room_to_factor()
        block, start = self._block, Panel.full(gaussian(self._block.size, 1, seed=1))
        space = BlockArnoldi(
            block.window(), start, hermitian=block.hermitian, norm=block.norm, negligible=0.0
        )
        space.extend([pole] * _STEPS)
        return space


def _avoids_zero(interval: Interval) -> bool:
    lowest, highest = interval
    return lowest > _PLAIN_RATIO * highest or highest < _PLAIN_RATIO * lowest
