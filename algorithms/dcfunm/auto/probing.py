"""An estimate of a result's error from f(A) times a few vectors, computed without the result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from dcfunm.auto.spectrum import Spectrum
from dcfunm.errors import UndefinedFunctionError
from dcfunm.functions import EXTENDED, POLYNOMIAL, MatrixFunction, Poles
from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius, largest
from dcfunm.kernels.lowrank import Panel
from dcfunm.kernels.series import apply_series, series_within
from dcfunm.krylov.approximation import rational_fit
from dcfunm.krylov.arnoldi import BlockArnoldi
from dcfunm.krylov.projection import sensitivity
from dcfunm.methods.dac.blocks import Block

_MAX_DIMENSION = 600
_SHORT_SERIES, _LONG_SERIES = 300, 5000


@dataclass(frozen=True)
class Probe:
    """`images` = f(A) `vectors`, with a relative error of `noise` from rounding.

    `peak` estimates ‖f(A)‖₂.
    """

    vectors: Array
    images: Array
    peak: float
    noise: float

    @classmethod
    def of(
        cls, block: Block, f: MatrixFunction, spectrum: Spectrum, X: Array, tol: float
    ) -> Probe | None:
        """By a Chebyshev series or a Krylov space from X; None if neither converges."""
        return (
            _by_series(block, f, spectrum, X, tol, _SHORT_SERIES)
            or _by_arnoldi(block, f, krylov_poles(f, spectrum), X, tol)
            or _by_arnoldi(block, f, krylov_poles(f, spectrum, gain=1e-5), X, tol)
            or _by_series(block, f, spectrum, X, tol, _LONG_SERIES)
        )

    @property
    def size(self) -> float:
        """An estimate of ‖f(A)‖_F, if the vectors are Gaussian."""
        return frobenius(self.images) / self.vectors.shape[1] ** 0.5

    def error_of(self, F: Any) -> float:
        """The relative error of a matrix on the vectors."""
        return frobenius(F @ self.vectors - self.images) / (frobenius(self.images) or 1.0)


def peak_on(f: MatrixFunction, interval: tuple[float, float]) -> float:
    """Roughly the largest modulus of f."""
    return largest(f(np.linspace(*interval, 129)))


def series_on_hull(f: MatrixFunction, spectrum: Spectrum, tol: float, longest: int) -> Array | None:
    """A series within tol · max|f|, if the hull suits f and no more than `longest` terms do."""
    reach = spectrum.hull[0] - spectrum.height, spectrum.hull[1] + spectrum.height
    if f.singular_set and reach[0] <= 0 <= reach[1]:
        return None
    if not spectrum.is_plain or not np.isfinite(peak := peak_on(f, reach)):
        return None
    return series_within(f, reach, tol * peak, longest)


def krylov_poles(f: MatrixFunction, spectrum: Spectrum, gain: float = 1e-2) -> Poles:
    """Polynomials if they are quick, else a rough fit's poles, whose error is the `gain`."""
    if series_on_hull(f, spectrum, 1e-8, longest=50) is not None:
        return POLYNOMIAL
    fit = rational_fit(f, spectrum.intervals, gain)
    return fit.cycle if fit and fit.error < 0.1 and len(fit.poles) else EXTENDED


def _by_series(
    block: Block, f: MatrixFunction, spectrum: Spectrum, X: Array, tol: float, longest: int
) -> Probe | None:
    if not block.hermitian or (series := series_on_hull(f, spectrum, 1e-4 * tol, longest)) is None:
        return None
    images = apply_series(series, block.window().multiply, spectrum.hull, X)
    peak = peak_on(f, spectrum.hull)
    noise = len(series) * EPS * peak * frobenius(X) / (frobenius(images) or np.inf)
    return Probe(X, images, peak, noise)


def _by_arnoldi(
    block: Block, f: MatrixFunction, poles: Poles, X: Array, tol: float
) -> Probe | None:
    """Until two iterates, a quarter of the dimension apart, agree to a tenth of `tol`."""
    start, hermitian = Panel.full(X), block.hermitian
    space = BlockArnoldi(
        block.window(), start, hermitian=hermitian, norm=block.norm, negligible=0.0
    )
    previous = np.zeros((0, X.shape[1]))
    while space.dimension < _MAX_DIMENSION:
        invariant = not space.extend(poles)
        if not invariant and space.dimension < 1.25 * len(previous) + 6:
            continue
        G = space.projected
        try:
            F = f.of_matrix((G + adjoint(G)) / 2 if hermitian else G, hermitian)
        except UndefinedFunctionError:
            if f.smooth and hermitian:
                raise
            if invariant:
                return None
            continue
        Y, ritz = (
            F @ space.coordinates(start),
            np.linalg.eigvalsh(G) if hermitian else np.linalg.eigvals(G),
        )
        size, change = (
            frobenius(Y),
            frobenius(Y - np.pad(previous, ((0, len(Y) - len(previous)), (0, 0)))),
        )
        noise = _rounding(f, ritz, block.norm)
        peak = float(np.linalg.norm(F, 2))
        if invariant or change < max(tol / 10, noise / (peak or 1.0)) * size:
            V = space.basis.values
            images = V @ Y.real + 1j * (V @ Y.imag) if np.iscomplexobj(Y) else V @ Y
            return Probe(X, images, peak, noise / (peak or 1.0))
        previous = Y
    return None


def _rounding(f: MatrixFunction, ritz: Array, norm: float) -> float:
    """Rounding in A moves eigenvalues, and mixes the eigenvectors of close ones."""
    ritz = np.sort(ritz)
    values, gaps = f(ritz), np.abs(np.diff(ritz))
    mixing = np.abs(np.diff(values)) * EPS * norm / np.maximum(gaps, 100 * EPS * (norm or 1.0))
    return max(largest(sensitivity(f, ritz, values, norm)), largest(mixing))
