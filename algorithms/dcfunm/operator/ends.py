"""The ends of a Hermitian matrix's spectrum, from counts of eigenvalues.

Lanczos steps locate an end only to a fraction of the spectrum's width, and exp(−tA) of a stiff
matrix needs it to about 1/t. A shift σ with no eigenvalue beyond it is a bound, and a few solves
with A − σ then show how far from σ the spectrum begins.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcfunm.kernels.spectrum import ritz_values
from dcfunm.operator.spectrum import Spectrum

LOWER, UPPER = 0, 1
_INVERSE_STEPS = 6
_MAX_COUNTS = 30


class Bracket(NamedTuple):
    """An end of the spectrum lies between these two points."""

    inner: float
    outer: float

    @property
    def width(self) -> float:
        """The distance between the two points."""
        return abs(self.outer - self.inner)


def narrowed(spectrum: Spectrum, bracket: Bracket, slack: Callable[[float], float]) -> Bracket:
    """A bracket within `bracket` that is at most slack(inner) wide, unless rounding prevents it.

    The first shift lies just beyond 0, which settles a semidefinite matrix. The later ones bisect
    the logarithm of their distance from the inner point.
    """
    outward = float(np.sign(bracket.outer - bracket.inner))
    expected_count = 0 if outward < 0 else spectrum.block.size
    # The end is thought to lie between these distances from the inner point.
    least_guess, largest_guess = slack(bracket.inner), bracket.width
    shift = outward * slack(0.0) / 2
    has_met_rounding = False
    for _ in range(_MAX_COUNTS):
        inner, outer = bracket
        if bracket.width <= slack(inner):
            break
        if not min(bracket) < shift < max(bracket):
            shift = inner + outward * (least_guess * largest_guess) ** 0.5 / 2
        inertia = spectrum.inertia(shift)
        if inertia is None or inertia.below != expected_count:
            has_met_rounding |= inertia is None
            bracket = Bracket(shift, outer)
            least_guess = max(slack(shift), abs(shift - inner) if inner * shift > 0 else 0.0)
            largest_guess = bracket.width
            least_guess = min(least_guess, largest_guess)
            continue
        # The extreme eigenvalue of (A − shift)⁻¹ belongs to the end of the spectrum.
        found = ritz_values(inertia.solve, spectrum.block.size, (-np.inf, np.inf), _INVERSE_STEPS)
        max_distance = min(1 / np.abs(found.values).max(), abs(shift - inner))
        min_distance = 1 / np.abs(found.interval).max()
        bracket = Bracket(float(shift - outward * max_distance), shift)
        if has_met_rounding:
            break
        least_guess = slack(bracket.inner)
        largest_guess = max(float(max_distance - min_distance), least_guess)
    return bracket
