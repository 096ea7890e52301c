"""The poles of a rational approximation by AAA (Nakatsukasa, Sète and Trefethen, 2018)."""

import numpy as np

from dcfunm.kernels.arrays import Array
from dcfunm.runtime.silence import silenced

# Rounding keeps AAA from getting closer, and it would go on adding spurious poles.
_FINEST = 1e-14
# An interval counts as a half-line if f does half of its varying within this fraction of it.
_HALF_LINE = 1e-4


def aaa_poles(z: Array, values: Array, tol: float, most: int) -> Array:
    """The finite poles of a fit to the values; none if AAA breaks down, as it does on a step.

    AAA finds poles only to the rounding of the largest |z|. So on a half-line it works in the
    variable w = 1 / (z − s), in which a rational function keeps its degree.
    """
    s = _centre_of_inversion(z, values) if np.isrealobj(z) else None
    if s is None:
        return _poles(z, values, tol, most)
    poles = _poles(1 / (z - s), values, tol, most)
    return np.asarray(s + 1 / poles[poles != 0])


def _centre_of_inversion(z: Array, values: Array) -> float | None:
    """The mirror image, in the nearer end, of the point up to which f does half of its varying.

    None unless that point is next to an end of the ascending points z.
    """
    variation = np.cumsum(np.abs(np.diff(values, prepend=values[:1])))
    middle = z[np.searchsorted(variation, variation[-1] / 2) % len(z)]
    end = min(z[0], z[-1], key=lambda end: abs(end - middle))
    is_half_line = 0 < abs(middle - end) < _HALF_LINE * (z[-1] - z[0])
    return float(2 * end - middle) if is_half_line else None


def _poles(z: Array, values: Array, tol: float, most: int) -> Array:
    from scipy.interpolate import AAA  # slow to load

    scale = np.abs(z).max() or 1.0
    tol = max(tol, _FINEST)
    with silenced(), np.errstate(all="ignore"):
        try:
            poles = scale * AAA(z / scale, values, rtol=tol, max_terms=most, clean_up=False).poles()
        except ValueError:
            return np.zeros(0, complex)
    return np.asarray(poles[np.isfinite(poles)])
