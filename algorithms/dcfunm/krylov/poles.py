"""The poles that follow from the shape of a spectrum: for a singularity at 0, and for each gap."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from dcfunm.functions.function import MatrixFunction
from dcfunm.functions.singularities import Pole
from dcfunm.kernels.arrays import EPS, Array
from dcfunm.kernels.series import Interval
from dcfunm.kernels.zolotarev import separating_poles

# Poles circle a null space at no less and no more than these shares of the gap beyond it.
_TIGHTEST, _WIDEST = 1 / 300, 1 / 3
# Rounding typically moves an eigenvalue by this share of the norm.
_TYPICAL_ROUNDING = EPS / 16


def known_poles(
    f: MatrixFunction, intervals: Sequence[Interval], digits: float, error: float
) -> Array:
    """For ascending intervals, and an approximation within exp(−digits)."""
    null = [(first, last) for first, last in intervals if first <= 0 <= last]
    others = [interval for interval in intervals if interval not in null]
    # A ring around the null space serves a pole at 0 too.
    is_served = not others or (null and isinstance(f.singularity, Pole))
    poles = [np.zeros(0) if is_served else f.singularity.poles(others, digits)]
    norm = np.abs(intervals).max()
    for below, above in pairwise(intervals):
        if f.is_singular_at_zero and below[1] < 0 < above[0] and not null:
            continue
        left, right = (intervals[0][0], below[1]), (above[0], intervals[-1][1])
        poles.append(separating_poles(*_not_too_short(left, right, norm, error), digits))
    return np.concatenate(poles)


def _not_too_short(
    left: Interval, right: Interval, norm: float, error: float
) -> tuple[Interval, Interval]:
    """Poles close in on a short interval, and then magnify the rounding of its eigenvalues."""
    gap = right[0] - left[1]
    radius = np.clip((_TYPICAL_ROUNDING * norm / (gap * error)) ** 0.5, _TIGHTEST, _WIDEST)
    least = float(radius**2 * gap)
    if left[1] - left[0] < least:
        left = left[0] - least, left[1] + least
    if right[1] - right[0] < least:
        right = right[0] - least, right[1] + least
    return left, right
