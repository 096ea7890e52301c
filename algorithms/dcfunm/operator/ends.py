"""The ends of the spectrum, whatever the function. Each fact is found when first needed."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from dcfunm.factors.elimination import Elimination
from dcfunm.kernels.arrays import Array, Sparse, frobenius, gaussian
from dcfunm.kernels.bands import gershgorin
from dcfunm.kernels.polygons import Polygon
from dcfunm.kernels.series import Interval
from dcfunm.kernels.spectrum import ritz_values
from dcfunm.operator.blocks import Block, SparseBlock
from dcfunm.operator.graph import GraphBlock

_GLIMPSE = 6
_SURE_TO_FIT = 4000  # rows whose factors take at most 200 MB
# Gershgorin's interval needs no further Lanczos steps if it is at most this many times too wide.
_TIGHT = 1.25
# Lanczos steps on the inverse, and the share of the gap that they find which is all but certain.
_INVERSE_STEPS, _GAP_SHARE = 8, 0.5


class Ends:
    """For a Hermitian matrix, or else for the real part of the numerical range."""

    def __init__(self, block: Block, elimination: Callable[[], Elimination] | None) -> None:
        self.block, self._elimination = block, elimination

    @cached_property
    def glimpse(self) -> Array:
        """The Ritz values of very few Lanczos steps."""
        return ritz_values(self._multiply, self.block.size, self.block.enclosure(), _GLIMPSE)[0]

    @cached_property
    def lanczos(self) -> tuple[Array, Interval]:
        """Ritz values, and an interval around the spectrum that is all but certain."""
        ritz, hull = ritz_values(self._multiply, self.block.size, self.block.enclosure())
        if not self.block.hermitian and isinstance(self.block, SparseBlock):
            # The eigenvalues of a Markov generator, say, end far before its numerical range.
            for discs in (self.block.matrix, Sparse(self.block.matrix.T)):
                ends = gershgorin(discs, hermitian=True)
                ritz, (lowest, highest) = ritz.clip(*ends), np.clip(hull, *ends)
                hull = float(lowest), float(highest)
        return ritz, hull

    @property
    def is_enclosed_tightly(self) -> bool:
        """Whether the certain enclosure is about as good as Lanczos steps would make it."""
        lowest, highest = self.block.enclosure()
        return self.block.hermitian and highest - lowest <= _TIGHT * np.ptp(self.glimpse)

    @cached_property
    def height(self) -> float:
        """About how far the numerical range reaches from the real axis."""
        if self.block.hermitian:
            return 0.0
        x = gaussian(self.block.size, 1)
        return 2 * frobenius(self.block.window().multiply(x) - self._multiply(x)) / frobenius(x)

    @cached_property
    def definite(self) -> Interval | None:
        """An interval that leaves out 0, if A is sparse and Hermitian with pivots of one sign."""
        if (
            not (self._elimination and self.block.hermitian)
            or self.glimpse[0] * self.glimpse[-1] <= 0
        ):
            return None
        try:
            factor = self._elimination().factor(0.0, with_pivots=True)
        except np.linalg.LinAlgError:
            return None
        sign, (lowest, highest) = np.sign(self.glimpse[0]), self.block.enclosure()
        if not (sign * factor.pivots().real > 0).all():
            return None
        inverses = ritz_values(factor.solve, self.block.size, (-np.inf, np.inf), _INVERSE_STEPS)[0]
        gap = _GAP_SHARE / float(np.abs(inverses).max())
        return (max(gap, lowest), highest) if sign > 0 else (lowest, min(-gap, highest))

    def require_room_to_factor(self) -> None:
        """For a pivoting solver, which stores both triangles and cannot tell beforehand."""
        if (
            self._elimination
            and isinstance(self.block, GraphBlock)
            and self.block.size > _SURE_TO_FIT
        ):
            self._elimination().require_room(3 * self.block.matrix.dtype.itemsize)

    def polygon(self, interval: Interval) -> Polygon:
        """Around a sparse matrix's numerical range, whose real parts lie in the interval."""
        assert isinstance(self.block, SparseBlock)
        # Sides that crowd at both ends follow the parabola of a discretised convection.
        upper = np.append(np.arange(1, 5) / 8, 2.0 ** -np.arange(4, 12)) * np.pi
        angles, A = np.append(upper, -upper), self.block.matrix
        ends = [gershgorin(A * np.exp(-1j * angle), hermitian=False) for angle in angles]
        return Polygon.between(np.append(0, angles), np.array([interval, *ends]))

    def _multiply(self, X: Array) -> Array:
        forward = self.block.window().multiply(X)
        return forward if self.block.hermitian else (forward + self._backward(X)) / 2

    @cached_property
    def _backward(self) -> Callable[[Array], Array]:
        return self.block.window(adjoint=True).multiply
