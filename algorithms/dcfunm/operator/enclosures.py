"""Regions of the complex plane that hold the numerical range of A, each in a norm of its own.

If a region lies in an ellipse, the ellipse's Faber polynomials are bounded at A. So the error of a
series on the ellipse bounds its error at A, however far from normal A is.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dcfunm.approximation.ellipses import Ellipse
from dcfunm.kernels.arrays import EPS, Array, Interval, Sparse, frobenius, row_norms, row_sums
from dcfunm.kernels.bands import gershgorin
from dcfunm.kernels.polygons import Polygon
from dcfunm.kernels.spectrum import spectral_interval
from dcfunm.operator.entries import MatrixEntries

# A sum of entries counts as 0 up to this fraction of the sum of their moduli.
_SUM_ROUNDING = 16 * EPS
_MAX_BALANCING_STEPS = 30
_LEAST_WEIGHT = 1e-8
# Balancing ends once the widest disc is within this factor of the mean.
_BALANCED = 1.03
# An ellipse through the corners of a box has the semi-axes width / cos θ and height / sin θ.
_ANGLES = np.pi / 2 * np.array([0.02, 0.06, 0.15, 0.3, 0.5, 0.7, 0.85])
# The pairs of parallel sides of a polygon around the numerical range.
_SIDES = 8


class Enclosure(ABC):
    """A region around the numerical range of A, with the vector norm in which that holds."""

    # In `norm`, no Faber polynomial of the `ellipses` is larger than this at A.
    faber_bound: float
    # Real parts that the spectrum is known to reach, or else is assumed to.
    attained: Interval = (0.0, 0.0)

    @abstractmethod
    def norm(self, X: Array) -> float:
        """The norm of a block of vectors. It is no less than the Frobenius norm."""

    @abstractmethod
    def growth(self, direction: complex) -> float:
        """The logarithmic norm: a μ with ‖exp(s · direction · A)‖ ≤ exp(sμ) for all s > 0."""

    @property
    @abstractmethod
    def ellipses(self) -> list[Ellipse]:
        """Ellipses of several shapes, each of which holds the region."""

    def likely_growth(self, direction: complex) -> float:
        """A guess at the rate at which exp(s · direction · A) really grows."""
        by_spectrum = max(direction.real * end for end in self.attained)
        return min(self.growth(direction), by_spectrum)


@dataclass(frozen=True)
class Box(Enclosure):
    """Bendixson's rectangle, for the 2-norm. The Faber bound 2 is Beckermann's (2005)."""

    real: Interval
    imaginary: Interval = (0.0, 0.0)
    attained: Interval = (0.0, 0.0)
    faber_bound = 2.0

    @classmethod
    def of(cls, A: Array | Sparse) -> Box:
        """The box from Gershgorin's discs of (A + Aᴴ)/2 and of (A − Aᴴ)/2."""
        adjoint = A.conj().T if isinstance(A, np.ndarray) else Sparse(A.conj().T)
        left, right = gershgorin(A + adjoint, hermitian=True)
        skew = A - adjoint
        centres = skew.diagonal().imag
        radii = row_sums(skew) - np.abs(centres)
        bottom = float((centres - radii).min())
        top = float((centres + radii).max())
        return cls((left / 2, right / 2), (bottom / 2, top / 2))

    def norm(self, X: Array) -> float:
        return frobenius(X)

    def growth(self, direction: complex) -> float:
        by_real_part = max(direction.real * end for end in self.real)
        by_imaginary_part = max(-direction.imag * end for end in self.imaginary)
        return by_real_part + by_imaginary_part

    @cached_property
    def ellipses(self) -> list[Ellipse]:
        centre = complex(sum(self.real), sum(self.imaginary)) / 2
        width = (self.real[1] - self.real[0]) / 2
        height = (self.imaginary[1] - self.imaginary[0]) / 2
        if not width or not height:
            return [Ellipse.with_axes(centre, width, height)]
        return [
            Ellipse.with_axes(centre, float(width / np.cos(angle)), float(height / np.sin(angle)))
            for angle in _ANGLES
        ]


class Discs(Enclosure):
    """Gershgorin's discs: of the columns for the 1-norm, or of the rows for a weighted ∞-norm."""

    faber_bound = 1.0

    def __init__(self, entries: MatrixEntries, sizes: Array, weights: Array | None) -> None:
        """`sizes` are the sums of moduli, the diagonal included. Columns have no `weights`."""
        self._entries = entries
        self._sizes = sizes
        self._weights = weights
        self._radii = sizes - np.abs(entries.diagonal)
        self._growths: dict[complex, float] = {}

    @classmethod
    def of_columns(cls, entries: MatrixEntries) -> Discs:
        """The discs of the columns. They suit a Markov generator whose columns sum to 0."""
        return cls(entries, entries.column_sizes, None)

    @classmethod
    def of_rows(cls, entries: MatrixEntries) -> Discs:
        """The discs of the rows."""
        return cls(entries, entries.row_sizes, np.ones(entries.size))

    @classmethod
    def balanced(cls, entries: MatrixEntries) -> Discs:
        """The discs of the rows of W⁻¹ A W, which may be far smaller than those of A.

        The best diagonal W is the Perron vector of |A − centre|, and the power method nears it.
        """
        moduli = abs(entries.matrix)
        diagonal = entries.diagonal
        # |A − centre| = |A| + diag(correction)
        correction = np.abs(diagonal - _centre_for_balancing(entries)) - np.abs(diagonal)
        weights = np.ones(entries.size)
        for step in range(_MAX_BALANCING_STEPS):
            sizes = moduli @ weights
            product = np.maximum(sizes + correction * weights, 0)
            if (product / weights).max() <= _BALANCED * product.sum() / weights.sum():
                return cls(entries, sizes / weights, weights)
            if step % 3 == 0:
                # The powers of a wave operator swing between its halves; a mean ends that.
                product = np.sqrt(product * weights)
            weights = product / (product.max() or 1.0) + _LEAST_WEIGHT
        return cls(entries, moduli @ weights / weights, weights)

    def norm(self, X: Array) -> float:
        rows = np.abs(X[:, 0]) if X.shape[1] == 1 else row_norms(X)
        if self._weights is None:
            return float(rows.sum())
        return float((rows / self._weights).max()) * frobenius(self._weights)

    def growth(self, direction: complex) -> float:
        if direction not in self._growths:
            right_ends = (direction * self._entries.diagonal).real + self._radii
            is_rounding = np.abs(right_ends) <= _SUM_ROUNDING * self._sizes
            self._growths[direction] = float(np.where(is_rounding, 0, right_ends).max())
        return self._growths[direction]

    @cached_property
    def is_markov_generator(self) -> bool:
        """Whether A is a Markov generator, perhaps one that loses mass."""
        entries = self._entries
        if not entries.has_nonnegative_couplings or self.growth(1.0) != 0:
            return False
        if not np.allclose(entries.row_sizes, entries.column_sizes, rtol=1e-3, atol=0):
            return True
        # The discs of a discretised diffusion touch 0 too. It counts only if it keeps all mass.
        right_ends = self._radii + entries.diagonal
        return bool((right_ends >= -_SUM_ROUNDING * self._sizes).all())

    @cached_property
    def ellipses(self) -> list[Ellipse]:
        diagonal = self._entries.diagonal
        radii = self._radii

        def middle(centres: Array) -> float:
            return float((centres - radii).min() + (centres + radii).max()) / 2

        real = middle(diagonal.real)
        if self._entries.has_nonnegative_couplings:
            # Uniformisation: no entry of A − centre is negative, not even after rounding.
            real = min(real, float(diagonal.min() - 1e-12 * abs(diagonal.min())))
        centre = real if self._entries.is_real else complex(real, middle(diagonal.imag))
        radius = float((np.abs(diagonal - centre) + radii).max())
        return [Ellipse.with_axes(centre, radius, radius)]


def numerical_range(A: Sparse, *, by_lanczos: bool) -> Polygon:
    """A polygon around the numerical range, which is certain unless it is found `by_lanczos`.

    Each pair of sides bounds the eigenvalues of the Hermitian part of A, turned by some angle
    (Johnson, 1978).
    """
    adjoint = Sparse(A.conj().T)

    def extent(angle: float) -> Interval:
        turn = np.exp(-1j * angle) if angle else 1.0
        H = Sparse((turn * A + np.conj(turn) * adjoint) / 2)
        discs = gershgorin(H, hermitian=True)
        return spectral_interval(H.__matmul__, A.shape[0], discs) if by_lanczos else discs

    angles = np.pi / _SIDES * np.arange(1 - _SIDES // 2, _SIDES // 2 + 1)
    # The range of a real matrix is its own mirror image.
    distinct = angles if np.iscomplexobj(A.data) else np.abs(angles)
    extents = {angle: extent(angle) for angle in set(distinct)}
    return Polygon.between(angles, np.array([extents[angle] for angle in distinct]))


def _centre_for_balancing(entries: MatrixEntries) -> complex:
    """A shift after which all entries have one sign, so that their moduli lose nothing.

    If there is no such shift, it is the middle of the diagonal.
    """
    diagonal = entries.diagonal
    if entries.has_nonnegative_couplings:
        return float(diagonal.min())
    if entries.has_nonpositive_couplings:
        return float(diagonal.max())
    real = (diagonal.real.min() + diagonal.real.max()) / 2
    imaginary = (diagonal.imag.min() + diagonal.imag.max()) / 2
    return complex(real, imaginary)
