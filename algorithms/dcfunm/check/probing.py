"""An estimate of a result's error from f(A) times a few vectors, computed without the result."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from dcfunm.errors import UndefinedFunctionError
from dcfunm.functions.function import MatrixFunction, Poles
from dcfunm.functions.rounding import expected_errors
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import EPS, Array, Sparse, adjoint, frobenius, largest
from dcfunm.kernels.lowrank import Panel
from dcfunm.kernels.series import apply_series
from dcfunm.krylov.arnoldi import BlockArnoldi
from dcfunm.methods.method import Task
from dcfunm.operator.blocks import Block
from dcfunm.operator.spectrum import Spectrum

_MAX_DIMENSION = 600
_SHORT_SERIES, _LONG_SERIES = 300, 5000
# The shares of the tolerance that the probe itself may spend. A series is cheap to lengthen.
_SERIES_SHARE, _KRYLOV_SHARE = 1e-4, 0.1
# A series errs relative to the peak of f, which may lie where no eigenvalue does.
_SERIES_PEAK = 1e3
# What a cycle of poles gains if the usual, shorter cycle does not converge.
_STRONG_GAIN = 1e-5
# An iterate is compared with one on a space that is smaller by this factor and this many vectors.
_GROWTH, _STRIDE = 1.25, 6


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
    def of(cls, task: Task, vectors: Array) -> Probe | None:
        """By a Chebyshev series or a Krylov space; None if neither converges."""
        block, order = task.operator.block, task.operator.order
        f, spectrum, tol = task.f, task.spectrum, task.tol
        X = vectors if order is None else vectors[order]
        probe = (
            _by_series(block, f, spectrum, X, tol, _SHORT_SERIES)
            or _by_arnoldi(block, f, spectrum.krylov_poles(tol), X, tol)
            or _by_arnoldi(
                block,
                f,
                None if f.is_black_box else spectrum.krylov_poles(tol, _STRONG_GAIN),
                X,
                tol,
            )
            or _by_series(block, f, spectrum, X, tol, _LONG_SERIES)
        )
        if probe is None or order is None:
            return probe
        return replace(probe, vectors=vectors, images=probe.images[np.argsort(order)])

    @property
    def size(self) -> float:
        """An estimate of ‖f(A)‖_F, if the vectors are Gaussian."""
        return frobenius(self.images) / self.vectors.shape[1] ** 0.5

    def error_of(self, F: HSSMatrix | Sparse) -> float:
        """The relative error of a matrix on the vectors."""
        return frobenius(F @ self.vectors - self.images) / (frobenius(self.images) or 1.0)


def _by_series(
    block: Block, f: MatrixFunction, spectrum: Spectrum, X: Array, tol: float, longest: int
) -> Probe | None:
    if not block.hermitian or (series := spectrum.series(_SERIES_SHARE * tol, longest)) is None:
        return None
    images = apply_series(series, block.window().multiply, spectrum.hull, X)
    peak = spectrum.survey(spectrum.hull).peak
    if peak * frobenius(X) > _SERIES_PEAK * frobenius(images):
        return None
    noise = len(series) * EPS * peak * frobenius(X) / frobenius(images)
    return Probe(X, images, peak, noise)


def _by_arnoldi(
    block: Block, f: MatrixFunction, poles: Poles | None, X: Array, tol: float
) -> Probe | None:
    """Until two iterates, a quarter of the dimension apart, agree to a tenth of `tol`."""
    if poles is None:
        return None
    start, hermitian = Panel.full(X), block.hermitian
    space = BlockArnoldi(
        block.window(), start, hermitian=hermitian, norm=block.norm, negligible=0.0
    )
    previous = np.zeros((0, X.shape[1]))
    while space.dimension < _MAX_DIMENSION:
        invariant = not space.extend(poles)
        if not invariant and space.dimension < _GROWTH * len(previous) + _STRIDE:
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
        noise = largest(expected_errors(f, ritz, f(ritz), block.norm))
        peak = float(np.linalg.norm(F, 2))
        if invariant or change < max(_KRYLOV_SHARE * tol, noise / (peak or 1.0)) * size:
            V = space.basis.values
            images = V @ Y.real + 1j * (V @ Y.imag) if np.iscomplexobj(Y) else V @ Y
            return Probe(X, images, peak, noise / (peak or 1.0))
        previous = Y
    return None
