"""The Faber series of f on an ellipse, from the Fourier transform of its values on the boundary.

With Fₖ = wᵏ + (q / w)ᵏ, the coefficient of Fₖ is that of wᵏ. On a disc it is the power series.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from dcfunm.approximation.ellipses import Ellipse, tails
from dcfunm.functions.function import MatrixFunction
from dcfunm.kernels.arrays import EPS, Array, largest

_POINTS = 2**8, 2**10, 2**12, 2**14, 2**16
# ‖f(A) b‖ is taken to be at least this fraction of max|f| ‖b‖.
_SMALLEST_RESULT = 1e-3
# A coefficient below this fraction of max|f| is a rounding error.
_NEGLIGIBLE = 8 * EPS
# A black box is also compared with its series at these points of the unit disc.
_INSIDE = np.linspace(-1, 1, 257)[1:-1] * np.array([[1], [np.exp(1j)]])
# Around a set of points: the shapes of the ellipses, as the angle of the diagonal of their box, and
# the shifts of their centres, as fractions of the set's width.
_SHAPES = np.pi / 2 * np.array([0.003, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 0.97])
_SHIFTS = 0.0, -0.15, 0.15
# On a useful ellipse, f is at most this many times as large as on the points.
_OVERSHOOT = 100


class FaberSeries(NamedTuple):
    """The coefficients of the Faber polynomials of an ellipse.

    Each has the error `rounding`, and `dropped` is the sum of the moduli of all later ones.
    """

    ellipse: Ellipse
    coefficients: Array
    dropped: float
    rounding: float

    def __call__(self, z: Array) -> Array:
        """The sum at each of the points z, by Clenshaw's recurrence."""
        centre, radius, q = self.ellipse
        mapped = (z - centre) / radius
        newer = older = np.zeros_like(mapped)
        for coefficient in self.coefficients[:0:-1]:
            newer, older = coefficient + mapped * newer - q * older, newer
        return np.asarray(self.coefficients[0] + mapped * newer - 2 * q * older)


def faber_series(f: MatrixFunction, ellipse: Ellipse, tol: float) -> FaberSeries | None:
    """The series within tol · min|f| on the boundary; None unless f is analytic inside."""
    threshold = tol * _least_result(_values(f, ellipse.boundary(_POINTS[0])))
    series = _from_boundary(f, ellipse, threshold, _POINTS[-1] // 2)
    return series if series and _agrees_inside(f, series) else None


def shortest_series(
    f: MatrixFunction, points: Array, tol: float, longest: int, real: bool
) -> FaberSeries | None:
    """The shortest series within tol · min|f(points)| on an ellipse around the points, if any.

    With `real`, the points are symmetric about the real axis.
    """
    values = _values(f, points)
    threshold = tol * _least_result(values)
    left, right = points.real.min(), points.real.max()
    height = 0.0 if real else (points.imag.min() + points.imag.max()) / 2
    best = None
    for shift in _SHIFTS:
        centre = complex((left + right) / 2 + shift * (right - left), height)
        for shape in _SHAPES:
            ellipse = Ellipse.around(points, centre, shape)
            series = _from_boundary(f, ellipse, threshold, longest)
            if series and series.rounding <= _OVERSHOOT * EPS * largest(values):
                best, longest = series, len(series.coefficients) - 1
    return best if best and _agrees_inside(f, best) else None


def _values(f: MatrixFunction, z: Array) -> Array:
    """f(z); NaN if f is a callable that takes no complex numbers."""
    try:
        return f(z)
    except (TypeError, ValueError):
        return np.full(len(z), np.nan)


def _least_result(values: Array) -> float:
    return max(float(np.abs(values).min()), _SMALLEST_RESULT * largest(values))


def _from_boundary(
    f: MatrixFunction, ellipse: Ellipse, threshold: float, longest: int
) -> FaberSeries | None:
    """The series that drops no more than `threshold`; None if it is too long.

    A singularity inside shows in the negative powers of w, which the transform puts last.
    """
    if f.jumps or (f.is_singular_at_zero and ellipse.holds(0.0)) or not threshold < np.inf:
        return None
    for count in _POINTS:
        values = _values(f, ellipse.boundary(count))
        max_modulus = largest(values)
        if not 0 < max_modulus < np.inf:
            return None
        transform = fft.fft(values) / count
        powers = transform[: count // 2]
        negligible = _NEGLIGIBLE * max_modulus
        dropped = tails(np.where(np.abs(powers) > negligible, powers, 0))
        length = max(2, int(np.count_nonzero(dropped > threshold)))
        if length > longest:
            return None
        degrees = np.arange(1, count // 4 + 1)
        unexplained = transform[-degrees] - ellipse.q**degrees * powers[degrees]
        if largest(unexplained) <= negligible and length < len(powers):
            kept = powers[:length]
            if not ellipse.centre.imag and largest(kept.imag) <= negligible:
                kept = kept.real
            return FaberSeries(ellipse, kept, float(dropped[length]), EPS * max_modulus)
        if count > 8 * longest:
            break
    return None


def _agrees_inside(f: MatrixFunction, series: FaberSeries) -> bool:
    """Whether the series matches f inside the ellipse. On the boundary even |z| may match."""
    if not f.is_black_box:
        return True
    centre, radius, q = series.ellipse
    allowed = 2 * series.dropped + 100 * series.rounding * len(series.coefficients) ** 0.5
    lines = [centre + radius * (w + q * w.conj()) for w in (_INSIDE[0].real, _INSIDE[1])]
    return all(largest(f(z) - series(z)) <= (1 + abs(q)) * allowed for z in lines)
