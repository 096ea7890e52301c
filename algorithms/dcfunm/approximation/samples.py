"""The values of f on test points, against which a series or a fit is checked.

An approximation agrees with f on the points that built it, whatever f does between them. So it is
tested on other points, as dense as the eigenvalues may be.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from dcfunm.approximation.chebyshev import ChebyshevSeries, chebyshev_points
from dcfunm.functions.function import MatrixFunction
from dcfunm.kernels.arrays import EPS, Array, Interval, largest

# A black box gets this many Chebyshev points for each eigenvalue, but at least the first and, until
# there are fewer than two for each eigenvalue, at most the second of these counts.
_PER_EIGENVALUE, _FEWEST, _PLENTY = 16, 2**16, 2**18
# A named function has all its fine structure near its feature points, so a coarse grid will do.
_COARSE = 2**9
# The points a decade towards the ends, 0 and the feature points.
_NAMED_DENSITY, _BLACK_BOX_DENSITY = 11, 101
# Graphs have multiple eigenvalues at small whole numbers and halves.
_ROUND_NUMBERS = np.arange(-64, 64.5, 0.5)
# The error of a series may pass the sum of its dropped coefficients by this factor.
_LENIENCE = 2
_POINTS_AT_ONCE = 2**12
# Turns of f are counted on at least and at most so many points.
_FEWEST_FOR_TURNS, _MOST_FOR_TURNS = 2**11, 2**23
# A turn counts down to this fraction of max|f|.
_LEAST_TURN = 1e-3


class Samples:
    """f on an interval that holds `count` eigenvalues, of which some may be `known`.

    `coarse` gives a black box the points of a named function, once it is known to be as plain.
    """

    def __init__(
        self, f: MatrixFunction, interval: Interval, count: int, known: Array, coarse: bool = False
    ) -> None:
        self._f, self.interval = f, interval
        if f.is_black_box and not coarse:
            wanted = max(_FEWEST, min(_PER_EIGENVALUE * count, max(_PLENTY, 2 * count)))
            self._grid_size, density = 1 << (wanted - 1).bit_length(), _BLACK_BOX_DENSITY
        else:
            self._grid_size, density = _COARSE, _NAMED_DENSITY
        grid = chebyshev_points(interval, self._grid_size)
        points = [grid, graded(interval, f.feature_points or (), density), known, _ROUND_NUMBERS]
        if f.is_singular_at_zero and interval[0] * interval[1] > 0:
            decades = abs(np.log10(interval[1] / interval[0]))
            points.append(np.geomspace(*interval, int(density * decades)))
        self.points = np.concatenate(points).clip(*interval)
        self.values = f(self.points)

    @cached_property
    def max_modulus(self) -> float:
        """The largest |f|; NaN or infinite if f is undefined somewhere."""
        return largest(self.values)

    @cached_property
    def jump(self) -> float | None:
        """A point where f is discontinuous. Of a black box, the steepest step is examined."""
        known = [x for x in self._f.jumps if self.interval[0] <= x < self.interval[1]]
        if known:
            return known[0]
        if not self._f.is_black_box or not np.isfinite(self.max_modulus):
            return None
        order = np.argsort(self.points)
        ends, first_height = _steepest_step(self.points[order], self.values[order])
        height = first_height
        # Near 0 the numbers lie closer, and on a graded matrix f may vary on that scale.
        finest = EPS * largest(np.array(self.interval))
        while abs(ends[1] - ends[0]) > 2 * EPS * max(largest(ends), finest):
            finer = np.linspace(ends[0], ends[1], 65)
            ends, height = _steepest_step(finer, self._f(finer))
        is_jump = height > max(first_height / 2, EPS**0.5 * self.max_modulus)
        return float(ends[0]) if is_jump else None

    def errors(self, approximation: Callable[[Array], Array]) -> Array:
        """|approximation − f| at each point."""
        pieces = np.array_split(self.points, -(-len(self.points) // _POINTS_AT_ONCE))
        return np.abs(np.concatenate([approximation(piece) for piece in pieces]) - self.values)

    def series_error(self, p: ChebyshevSeries) -> float:
        """The largest |p − f| at the points, for a series on the same interval."""
        if len(p) > self._grid_size:
            return largest(p(self.points) - self.values)
        on_grid = p.at_chebyshev_points(self._grid_size)
        return largest(np.concatenate([on_grid, p(self.points[self._grid_size :])]) - self.values)

    def series(self, threshold: float, longest: int) -> ChebyshevSeries | None:
        """The shortest series within `threshold`, or rounding, of f; None if it is too long."""
        if not np.isfinite(self.max_modulus):
            return None
        count = 64
        while count <= max(64, 4 * longest):
            coefficients = ChebyshevSeries.interpolating(self._f, self.interval, count).coefficients
            if not np.isfinite(np.abs(coefficients).sum()):
                return None
            moduli = _above_rounding(coefficients)
            length = max(1, int(np.count_nonzero(np.cumsum(moduli[::-1]) > threshold)))
            # An interpolant whose last quarter is not negligible has not resolved f.
            if moduli.any() and length <= min(longest, 3 * count // 4):
                p = ChebyshevSeries(coefficients[:length], self.interval)
                rounding = EPS * self.max_modulus * (16 + length**1.5) + self._argument_rounding
                # Rounding moves each point within the interval, and Tₖ has slopes up to k².
                rounding += 2 * EPS * np.arange(length) ** 2 @ moduli[:length]
                if self.series_error(p) <= _LENIENCE * threshold + rounding:
                    return p
            count *= 2
        return None

    @cached_property
    def _argument_rounding(self) -> float:
        """The change of f under the rounding of its argument, on an interval far from 0."""
        width = self.interval[1] - self.interval[0]
        offset = min(map(abs, self.interval)) / width if width else 0.0
        steps = np.abs(np.diff(self.values[: self._grid_size]))
        return 4 * EPS * offset * self._grid_size * largest(steps)


def graded(interval: Interval, feature_points: Sequence[float], density: int) -> Array:
    """Points that crowd towards both ends, 0 and the feature points, `density` a decade."""
    lowest, highest = interval
    width, points = highest - lowest, [np.array(interval)]
    for anchor in {lowest, highest, *(x for x in (0.0, *feature_points) if lowest < x < highest)}:
        # Closer than this, rounding cannot tell a point from the anchor.
        nearest = max(EPS * abs(anchor), EPS**2 * width if anchor else EPS * width / 10)
        if nearest < width:
            count = int(density * np.log10(width / nearest)) + 2
            offsets = np.geomspace(nearest, width, count)
            points += [anchor - offsets, np.array([anchor]), anchor + offsets]
    merged = np.concatenate(points)
    return merged[(lowest <= merged) & (merged <= highest)]


def turn_count(f: MatrixFunction, interval: Interval) -> int:
    """How often f reverses its direction. No polynomial of a lower degree can follow it."""
    count = _FEWEST_FOR_TURNS
    while True:
        values = np.nan_to_num(f(chebyshev_points(interval, count)), posinf=0.0, neginf=0.0)
        values = values / (largest(values) or 1.0)
        turns = 0
        for part in (values.real, values.imag):
            steps = np.diff(np.round(part / _LEAST_TURN))
            turns = max(turns, int(np.count_nonzero(np.diff(steps[steps != 0] > 0))))
        if turns <= count // 4 or count >= _MOST_FOR_TURNS:
            return turns
        count *= 4


def is_inside(x: Array, intervals: Sequence[Interval]) -> Array:
    """For each point, whether one of the intervals holds it."""
    ends = np.array(intervals)
    return np.asarray(((ends[:, :1] <= x) & (x <= ends[:, 1:])).any(axis=0))


def _steepest_step(points: Array, values: Array) -> tuple[Array, float]:
    """The two neighbouring points between which the values differ most, and by how much."""
    heights = np.abs(np.diff(values))
    k = np.argmax(heights)
    return points[k : k + 2], heights[k]


def _above_rounding(coefficients: Array) -> Array:
    """The moduli of an interpolant's coefficients, with 0 for those that are rounding errors."""
    moduli = np.abs(coefficients)
    # Rounding in the nodes is amplified by the slope of f.
    slope = np.arange(len(moduli)) ** 2 @ (moduli / (moduli.sum() or 1.0))
    moduli[moduli <= EPS * moduli.sum() * (2 + min(float(slope), 1e3) ** 0.5)] = 0
    return moduli
