"""exp(A) by scaling and squaring in HSS arithmetic."""

from dataclasses import dataclass

from dcfunm.functions.named import EXP
from dcfunm.hss.matrix import HSSMatrix, combine
from dcfunm.hss.powers import square_repeatedly, squarings_to
from dcfunm.kernels.exponential import pade_coefficients
from dcfunm.methods.method import Method, Outcome, Task

# The degree-13 Padé approximant is accurate to rounding up to this norm (Higham, 2005).
_PADE_RADIUS = 5.37


@dataclass(frozen=True)
class HssExpm(Method):
    """A baseline of the paper."""

    name = "hss_expm"

    def objection(self, task: Task) -> str | None:
        return None if task.f is EXP else "computes only f='exp'"

    def run(self, task: Task) -> Outcome:
        return Outcome(_exponential(task.operator.truncated(task.tol)))


def _exponential(A: HSSMatrix) -> HSSMatrix:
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
