"""An estimate of ‖f(A)‖₂, which turns a relative tolerance into an absolute one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcfunm.errors import UndefinedFunctionError
from dcfunm.functions.function import MatrixFunction
from dcfunm.functions.rounding import sensitivity
from dcfunm.kernels.arrays import EPS, gaussian, largest
from dcfunm.kernels.lowrank import Panel
from dcfunm.krylov.arnoldi import BlockArnoldi
from dcfunm.krylov.windows import Window

_DIMENSION = 10


class Scale(NamedTuple):
    """‖f(A)‖₂, and the error that rounding A's entries alone causes in f(A)."""

    norm: float
    noise: float


def estimate_scale(
    window: Window, f: MatrixFunction, poles: Sequence[complex], *, hermitian: bool, norm: float
) -> Scale:
    """Both numbers for A's projection on a small Krylov space from a random vector.

    Too low an estimate only costs time. A stray Ritz value near a singularity of f would give too
    high a one, so the smaller of two successive estimates is taken.
    """
    start = Panel.full(gaussian(len(window.rows), 1))
    space = BlockArnoldi(window, start, hermitian=hermitian, norm=norm, negligible=0.0)
    while space.dimension < _DIMENSION and space.extend(poles):
        pass
    projections = [space.projected]
    space.extend(poles)
    estimates = []
    for G in (*projections, space.projected):
        try:
            eigenvalues = np.linalg.eigvalsh(G) if hermitian else np.linalg.eigvals(G)
            values = f.on_spectrum(eigenvalues)
        except UndefinedFunctionError:
            if f.smooth:
                raise
            continue
        size = largest(values) if hermitian else float(np.linalg.norm(f.of_matrix(G, False), 2))
        estimates.append(Scale(size, max(largest(sensitivity(f, eigenvalues, values)), EPS * size)))
    return min(estimates, default=Scale(0.0, 0.0))
