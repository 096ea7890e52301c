"""How a function is singular at 0, and which poles approximate it on intervals that avoid 0."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from dcfunm.kernels.arrays import Array
from dcfunm.kernels.series import Interval
from dcfunm.kernels.zolotarev import (
    indefinite_root_poles,
    root_pole_count,
    sign_poles,
    zolotarev_poles,
)

# Beyond the end of the shorter of two intervals, real poles do the work of four complex ones.
_SHORTER_REACH, _WORTH_REAL_POLES = 4, 30
# A ring of poles around 0 has this share of the distance to the spectrum as its radius.
_RING = 1 / 20


class Singularity:
    """None at 0: f is analytic there."""

    at_zero: ClassVar[bool] = False
    # About how many factorisations reach 1e-8, and what finding their poles costs beside AAA.
    typical_poles: ClassVar[int] = 22
    fit_share: ClassVar[float] = 1.0

    def poles(self, intervals: Sequence[Interval], digits: float) -> Array:
        """For an error of exp(−digits)."""
        return np.zeros(0)


class Pole(Singularity):
    """A pole of any order, and nothing else."""

    at_zero, typical_poles, fit_share = True, 4, 0.1

    def poles(self, intervals: Sequence[Interval], digits: float) -> Array:
        pairs = int(np.ceil(digits / np.log(1 / _RING) / 2))
        upper = np.exp(1j * np.pi * (np.arange(pairs) + 0.5) / pairs)
        return np.asarray(_RING * np.abs(intervals).min() * np.append(upper, upper.conj()))


class Reciprocal(Pole):
    """f is a multiple of 1/z."""

    typical_poles = 1

    def poles(self, intervals: Sequence[Interval], digits: float) -> Array:
        return np.zeros(1)


class Break(Singularity):
    """f is one analytic function left of the imaginary axis, and another right of it."""

    at_zero, typical_poles, fit_share = True, 14, 0.1

    def poles(self, intervals: Sequence[Interval], digits: float) -> Array:
        ends = np.ravel(intervals)
        nearest, furthest = np.abs(ends).min(), np.abs(ends).max()
        side = np.sign(ends[0] + ends[-1])
        if np.sign(ends[0]) == np.sign(ends[-1]):
            return side * _real_poles(nearest, furthest, digits)
        both = _SHORTER_REACH * min(-ends[0], ends[-1])
        if both > furthest / _WORTH_REAL_POLES:
            return self._on_both_sides(nearest, furthest, digits)
        beyond = side * (_real_poles(both, furthest, digits) - both)
        return np.append(self._on_both_sides(nearest, both, digits), beyond)

    def _on_both_sides(self, nearest: float, furthest: float, digits: float) -> Array:
        return sign_poles(nearest, furthest, 2 * root_pole_count(nearest, furthest, digits))


class BranchCut(Break):
    """f has a cut along the negative axis, as roots and the logarithm have."""

    def _on_both_sides(self, nearest: float, furthest: float, digits: float) -> Array:
        count = 4 * root_pole_count(nearest, furthest, digits)
        return np.array(indefinite_root_poles(nearest, furthest, count))


REGULAR, POLE, RECIPROCAL = Singularity(), Pole(), Reciprocal()
BREAK, BRANCH_CUT = Break(), BranchCut()


def _real_poles(nearest: float, furthest: float, digits: float) -> Array:
    return np.array(zolotarev_poles(nearest, furthest, root_pole_count(nearest, furthest, digits)))
