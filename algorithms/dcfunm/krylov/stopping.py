"""The lag test, and a guard for the case in which it proves nothing."""

from collections import deque
from collections.abc import Callable

import numpy as np

from dcfunm.functions import MatrixFunction
from dcfunm.kernels.arrays import Array, frobenius, largest
from dcfunm.krylov.projection import Iterate


class LagTest:
    """Stop when X_m and X_(m−lag) agree to `threshold`, or to their rounding errors.

    Two iterates also agree while both are still zero, because no Ritz value has reached the part
    of the spectrum where f varies (exp of a stiff matrix; sign with few negative eigenvalues).
    Such agreement is refused, at most `patience` times.
    """

    def __init__(
        self,
        f: MatrixFunction,
        threshold: float,
        lag: int,
        enclosure: Callable[[], tuple[float, float]],
        patience: float,
    ) -> None:
        self._f, self._threshold, self._enclosure = f, threshold, enclosure
        self._patience = patience
        self._history: deque[Iterate] = deque(maxlen=lag)

    def passes(self, iterate: Iterate) -> bool:
        """Take the next iterate, and say whether it has converged."""
        older = self._history[0] if len(self._history) == self._history.maxlen else None
        self._history.append(iterate)
        if older is None:
            return False
        change, size = iterate.distance_from(older), frobenius(iterate.X)
        allowed = max(self._threshold, iterate.noise)
        if change > allowed:
            return False
        if size > 10 * allowed or size > 10 * max(change, iterate.noise):
            return True
        self._patience -= 1
        return self._patience < 0 or not self._is_blind(iterate, allowed)

    def _is_blind(self, iterate: Iterate, allowed: float) -> bool:
        seen = _spread(self._f(iterate.ritz_values()))
        possible = _spread(self._f(np.linspace(*self._enclosure(), 256)))
        return possible > max(allowed, 10 * seen)


def _spread(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return largest(finite - finite[:1])
