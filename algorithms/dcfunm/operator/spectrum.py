"""Where the eigenvalues of A lie, whatever the function.

For a matrix that is not Hermitian, an interval holds the real parts of the numerical range, which
are the eigenvalues of (A + Aᴴ)/2, or at least those of A's eigenvalues. Each fact is computed when
it is first needed, and never changes.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dcfunm.kernels.arrays import Array, Interval, Sparse, adjoint, frobenius, gaussian
from dcfunm.kernels.bands import banded_eigenvalues, gershgorin, interval_of_discs
from dcfunm.kernels.lowrank import Panel
from dcfunm.kernels.polygons import Polygon
from dcfunm.kernels.spectrum import Ritz, ritz_values
from dcfunm.krylov.arnoldi import BlockArnoldi
from dcfunm.operator.banded import BandedBlock
from dcfunm.operator.blocks import Block, SparseBlock
from dcfunm.operator.enclosures import Box, Discs
from dcfunm.operator.entries import MatrixEntries
from dcfunm.operator.implicit import ImplicitBlock
from dcfunm.operator.structures import Inertia, Structure

_GAUSS_NODES = 6
_ARNOLDI_STEPS = 30
_INVERSE_STEPS = 14
# The interval of Arnoldi's Ritz values is widened by this fraction at either end.
_ARNOLDI_MARGIN = 0.02
# Gershgorin's interval is tight if it is at most this many times as wide as that of Ritz values.
_TIGHT = 1.25
# Up to this many rows², times diagonals, all eigenvalues of a band take about 50 ms.
_ALL_EIGENVALUES = 1e7


class RitzInterval(NamedTuple):
    """Ritz values, and an interval around them that is all but certain to hold the spectrum."""

    values: Array
    interval: Interval


class Spectrum:
    """Bounds and estimates for the eigenvalues. `entries` is None for an HSS matrix or operator."""

    def __init__(self, structure: Structure, entries: MatrixEntries | None) -> None:
        self.structure = structure
        self._entries = entries
        self._counts: dict[float, int | None] = {}

    @property
    def block(self) -> Block:
        """The matrix, as one block that multiplies and solves."""
        return self.structure.block

    @cached_property
    def gershgorin(self) -> Interval:
        """An interval that is certain to hold the spectrum. An operator's is the whole axis."""
        entries = self._entries
        if entries is None or not entries.hermitian or self.structure.is_converted:
            return self.block.gershgorin_interval()
        return interval_of_discs(entries.diagonal.real, entries.row_sizes)

    @cached_property
    def gauss_rule(self) -> Ritz:
        """A Gauss quadrature rule for sums over the eigenvalues, from a few Lanczos steps."""
        return ritz_values(self._hermitian_part, self.block.size, self.gershgorin, _GAUSS_NODES)

    @property
    def is_gershgorin_tight(self) -> bool:
        """Whether further Lanczos steps would hardly improve on Gershgorin's interval."""
        if not self.block.hermitian:
            return False
        lowest, highest = self.gershgorin
        return bool(highest - lowest <= _TIGHT * np.ptp(self.gauss_rule.values))

    @cached_property
    def ritz(self) -> RitzInterval:
        """The result of about 30 Lanczos steps."""
        block = self.block
        if isinstance(block, ImplicitBlock) and not block.hermitian:
            return self._ritz_by_arnoldi()
        values, interval, _ = ritz_values(self._hermitian_part, block.size, self.gershgorin)
        if isinstance(block, SparseBlock) and not block.hermitian:
            # The eigenvalues of a Markov generator, say, end far before its numerical range.
            # `hermitian=True` gives the discs of the matrix itself, and not of its Hermitian part.
            for matrix in (block.matrix, Sparse(block.matrix.T)):
                discs = gershgorin(matrix, hermitian=True)
                values = values.clip(*discs)
                lowest, highest = np.clip(interval, *discs)
                interval = float(lowest), float(highest)
        return RitzInterval(values, interval)

    @cached_property
    def height(self) -> float:
        """An estimate of how far the numerical range reaches from the real axis."""
        if self.block.hermitian:
            return 0.0
        x = gaussian(self.block.size, 1)
        skew_product = self.block.window().multiply(x) - self._hermitian_part(x)
        return 2 * frobenius(skew_product) / frobenius(x)

    @cached_property
    def cheap_eigenvalues(self) -> Array:
        """All eigenvalues of a small Hermitian band, and none of any other matrix."""
        block = self.block
        if not (isinstance(block, BandedBlock) and block.hermitian):
            return np.zeros(0)
        if block.size**2 * (block.width + 1) > _ALL_EIGENVALUES:
            return np.zeros(0)
        return banded_eigenvalues(block.matrix)

    @property
    def has_cheap_counts(self) -> bool:
        """Whether the pivots of A − σ tell cheaply how many eigenvalues lie below σ."""
        return self.block.hermitian and self.structure.counts_eigenvalues

    def inertia(self, shift: float) -> Inertia | None:
        """The structure's inertia at this shift. Its count is kept, but not its factor."""
        inertia = self.structure.inertia(shift)
        self._counts[shift] = None if inertia is None else inertia.below
        return inertia

    def has_below(self, shift: float, count: int) -> bool:
        """Whether exactly `count` eigenvalues are certain to lie below the shift."""
        if shift not in self._counts:
            self.inertia(shift)
        return self._counts[shift] == count

    def inverse_iteration(self, shift: float) -> BlockArnoldi:
        """A Krylov space of (A − shift)⁻¹, whose Ritz values show the eigenvalues nearest to it."""
        self.structure.require_room_to_factor()
        return self._krylov_space([shift] * _INVERSE_STEPS, seed=1)

    def polygon(self, interval: Interval) -> Polygon:
        """A polygon around a sparse matrix's numerical range, whose real parts are `interval`."""
        assert isinstance(self.block, SparseBlock)
        A = self.block.matrix

        def real_parts(angle: float) -> Interval:
            return gershgorin(A * np.exp(-1j * angle), hermitian=False) if angle else interval

        # Sides that crowd at both ends follow the parabola of a discretised convection.
        upper = np.append(np.arange(1, 5) / 8, 2.0 ** -np.arange(4, 12)) * np.pi
        angles = np.concatenate([[0], upper, -upper])
        return Polygon.between(angles, np.array([real_parts(angle) for angle in angles]))

    @cached_property
    def discs(self) -> list[Discs]:
        """Gershgorin's discs of the columns, and those of the rows."""
        assert self._entries
        return [Discs.of_columns(self._entries), Discs.of_rows(self._entries)]

    @cached_property
    def balanced_discs(self) -> Discs:
        """Gershgorin's discs after a diagonal similarity. They cost about 30 products."""
        assert self._entries
        return Discs.balanced(self._entries)

    @cached_property
    def box(self) -> Box:
        """Bendixson's rectangle around the numerical range. It costs about 30 products."""
        assert self._entries
        return Box.of(self._entries.matrix)

    def _ritz_by_arnoldi(self) -> RitzInterval:
        """An operator need not have an adjoint, so take the Hermitian part of its projection."""
        projected = self._krylov_space([np.inf] * _ARNOLDI_STEPS, seed=0).projected
        values = np.linalg.eigvalsh(projected + adjoint(projected)) / 2
        margin = _ARNOLDI_MARGIN * (values[-1] - values[0])
        return RitzInterval(values, (float(values[0] - margin), float(values[-1] + margin)))

    def _krylov_space(self, poles: list[float], seed: int) -> BlockArnoldi:
        block = self.block
        start = Panel.full(gaussian(block.size, 1, seed=seed))
        space = BlockArnoldi(
            block.window(), start, hermitian=block.hermitian, norm=block.norm, negligible=0.0
        )
        space.extend(poles)
        return space

    def _hermitian_part(self, X: Array) -> Array:
        """(A + Aᴴ) X / 2."""
        product = self.block.window().multiply(X)
        if self.block.hermitian:
            return product
        return (product + self._multiply_adjoint(X)) / 2

    @cached_property
    def _multiply_adjoint(self) -> Callable[[Array], Array]:
        return self.block.window(adjoint=True).multiply
