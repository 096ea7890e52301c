"""The two halves of scaling and squaring."""

from math import ceil, log2

from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.norms import estimate_norm


def squarings_to(A: HSSMatrix, radius: float) -> int:
    """The smallest s ≥ 0 with ‖A / 2ˢ‖₂ ≤ radius."""
    return ceil(log2(max(estimate_norm(A.matvec, A.rmatvec, A.shape[0]) / radius, 1.0)))


def square_repeatedly(F: HSSMatrix, count: int) -> HSSMatrix:
    """F^(2^count)."""
    for _ in range(count):
        F = F @ F
    return F
