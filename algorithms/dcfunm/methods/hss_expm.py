"""exp(A) by scaling and squaring in HSS arithmetic."""

from math import ceil, log2

from dcfunm.hss.matrix import HSSMatrix, combine
from dcfunm.kernels.exponential import pade_coefficients
from dcfunm.kernels.norms import estimate_norm

# The degree-13 Padé approximant is accurate to rounding up to this norm (Higham, 2005).
_PADE_RADIUS = 5.37


def hss_expm(A: HSSMatrix) -> HSSMatrix:
    """The degree-13 Padé approximant at A / 2ˢ, squared s times."""
    count = squarings_to(A, _PADE_RADIUS)
    b = pade_coefficients(13, 13)[0].tolist()
    X = A / 2.0**count
    X2 = X @ X
    X4 = X2 @ X2
    X6 = X2 @ X4

    def in_even_powers(c: list[float]) -> HSSMatrix:
        """Σ cₖ X²ᵏ for k ≤ 6, with one product."""
        high = X6 @ combine(c[4:], [X2, X4, X6])
        return combine([*c[1:4], 1], [X2, X4, X6, high]).shift(c[0])

    even, odd = in_even_powers(b[0::2]), X @ in_even_powers(b[1::2])
    return square_repeatedly((even - odd).inv() @ (even + odd), count)


def squarings_to(A: HSSMatrix, radius: float) -> int:
    """The smallest s ≥ 0 with ‖A / 2ˢ‖₂ ≤ radius."""
    return ceil(log2(max(estimate_norm(A.matvec, A.rmatvec, A.shape[0]) / radius, 1.0)))


def square_repeatedly(F: HSSMatrix, count: int) -> HSSMatrix:
    """F^(2^count)."""
    for _ in range(count):
        F = F @ F
    return F
