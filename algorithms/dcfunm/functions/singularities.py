"""The ways in which a function may be singular at 0."""

from typing import ClassVar


class Singularity:
    """The behaviour of f at 0. This base class stands for a function that is analytic there."""

    at_zero: ClassVar[bool] = False
    # Whether poles that depend only on the spectrum serve f, so that AAA is not needed.
    has_known_poles: ClassVar[bool] = False
    # About how many factorisations an error of 1e-8 takes.
    typical_poles: ClassVar[int] = 22
    # The time to find the poles, as a fraction of the time of the AAA algorithm.
    relative_fit_time: ClassVar[float] = 1.0


class Pole(Singularity):
    """A pole of any order at 0, and no other singularity."""

    at_zero = has_known_poles = True
    typical_poles = 4
    relative_fit_time = 0.1


class Reciprocal(Pole):
    """f is a multiple of 1/z."""

    typical_poles = 1


class Break(Singularity):
    """f is one analytic function left of the imaginary axis and another right of it, like sign."""

    at_zero = has_known_poles = True
    typical_poles = 14
    relative_fit_time = 0.1


class BranchCut(Break):
    """f has a cut along the negative axis, as roots and the logarithm have."""


class SteepBranchCut(BranchCut):
    """f is a power that grows or falls too steeply for the poles of a square root."""

    has_known_poles = False
    relative_fit_time = 1.0


REGULAR = Singularity()
POLE = Pole()
RECIPROCAL = Reciprocal()
BREAK = Break()
BRANCH_CUT = BranchCut()
STEEP_BRANCH_CUT = SteepBranchCut()
