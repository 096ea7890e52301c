"""How far a factor Â is from its matrix A: Â⁻¹ A − I, in the units of the equilibrated matrix."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcfunm.kernels.arrays import Array, frobenius, gaussian

# The norm is 1 or more if the matrix is singular, or the factor has a wrong inertia.
_SMALL, _SURELY_SMALL = 0.2, 1e-2

Product = Callable[[Array], Array]


class Distortion(NamedTuple):
    """Estimates of its 2-norm and of its trace, which is the error of the log-determinant."""

    norm: float
    trace: float

    @property
    def is_small(self) -> bool:
        """Whether the matrix is regular, and has the factor's inertia."""
        return self.norm <= _SMALL


def distortion(multiply: Product, solve: Product, units: Array) -> Distortion:
    """`units` has the scaling of each column."""

    def applied(X: Array) -> Array:
        return np.asarray(solve(multiply(units[:, None] * X)) / units[:, None] - X)

    X = gaussian(len(units), 2) / 2**0.5
    with np.errstate(all="ignore"):
        miss = applied(X)
        size = frobenius(miss)
        # Many small misses add up in the Frobenius norm; a step of the power method parts them.
        norm = size if size <= _SURELY_SMALL else frobenius(applied(miss / size))
    return Distortion(norm, abs(complex(np.vdot(X, miss))) + size)
