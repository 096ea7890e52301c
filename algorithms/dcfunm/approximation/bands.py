"""A series at a banded matrix, by Clenshaw's recurrence on chunks of rows.

The series is c₀ + Σ cₖ Fₖ / 2 in the Faber polynomials of an ellipse. On an interval, Fₖ / 2 = Tₖ.
"""

from collections.abc import Callable

import numpy as np

from dcfunm.approximation.ellipses import Ellipse
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import bandwidth, empty_profile, to_diagonals
from dcfunm.runtime.parallel import fork_map
from dcfunm.runtime.progress import advance

# The entries of p(A) that one chunk of rows may hold, so that its recurrence stays in the cache.
_CHUNK_ENTRIES = 2**15


def band_of_series(A: Sparse, ellipse: Ellipse, coefficients: Array) -> Sparse:
    """p(A), which is a band `degree` times as wide as A."""
    n, width = A.shape[0], bandwidth(A)
    reach = width * (len(coefficients) - 1)
    first_columns = np.maximum(np.arange(n) - reach, 0)
    last_columns = np.minimum(np.arange(n) + reach + 1, n)
    F = empty_profile(first_columns, last_columns, np.result_type(A.dtype, coefficients))
    _clenshaw(A, width, ellipse, coefficients, lambda i, j: (F.indptr[i : j + 1], F.data))
    return F


def diagonal_of_series(A: Sparse, ellipse: Ellipse, coefficients: Array) -> Array:
    """The diagonal of p(A)."""
    diagonal = np.empty(A.shape[0], np.result_type(A.dtype, coefficients))
    no_pointers = A.indptr[:0]
    _clenshaw(A, bandwidth(A), ellipse, coefficients, lambda i, j: (no_pointers, diagonal[i:j]))
    return diagonal


def _clenshaw(
    A: Sparse,
    width: int,
    ellipse: Ellipse,
    coefficients: Array,
    target: Callable[[int, int], tuple[Array, Array]],
) -> None:
    """Evaluate p(A) by chunks of rows.

    `target(start, stop)` gives the CSR pointers of those rows and the values to fill in. If it
    gives no pointers, only the diagonal is stored.
    """
    from dcfunm.kernels.loops.bands import clenshaw

    n, reach = A.shape[0], width * (len(coefficients) - 1)
    mapped = to_diagonals(A, width, margin=reach)
    mapped[width, reach : reach + n] -= ellipse.centre
    mapped *= 1 / ellipse.radius
    height = max(16, _CHUNK_ENTRIES // (2 * reach + 1))

    def evaluate(start: int) -> None:
        clenshaw(mapped, float(ellipse.q), coefficients, start, *target(start, start + height))
        advance(min(height, n - start))

    fork_map(evaluate, range(0, n, height))
