"""How the error of a method's result is known: by a bound, or by a check that is still to run."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcfunm.kernels.arrays import Array, frobenius, relative


class Estimate(NamedTuple):
    """A relative error, and how much of it rounding explains."""

    error: float = np.inf
    noise: float = 0.0


@dataclass(frozen=True, eq=False)
class Solves:
    """What a sum of resolvents leaves for its check, so that it need not factor again.

    All is in the operator's order. The sums have taken the vector x to the `images`, by way of the
    solutions in `span`. Errors are relative to `sizes`, one for each function. The factors err by
    `rounding`, and the fits by at most `fit_bound`.
    """

    x: Array
    images: Array
    span: Array
    sizes: Array
    rounding: float
    fit_bound: float

    def sharpened(self, measured: Estimate) -> Estimate:
        """The bound, or a measurement if it is lower. Only that can put a miss down to rounding."""
        if self.fit_bound < measured.error:
            return Estimate(max(self.fit_bound, self.rounding))
        return Estimate(max(measured.error, self.rounding), measured.noise)


# None says that the result itself has to be probed.
Evidence = Estimate | Solves | None


def norms(stack: Array) -> Array:
    """One for each function."""
    return np.array([frobenius(layer) for layer in stack])


def worst(errors: Array, sizes: Array) -> float:
    """The largest relative error among the functions; infinite if any is not a number."""
    ratios = map(relative, errors, sizes)
    return float(max(ratio if ratio >= 0 else np.inf for ratio in ratios))
