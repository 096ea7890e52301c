"""Equilibration: diagonal scalings that give all rows and columns about the same size."""

from typing import NamedTuple

import numpy as np

from dcfunm.kernels.arrays import Array, Sparse

# Rows that differ by more than this factor have different units.
BADLY_SCALED = 1e5
# Local imbalances die out in a few sweeps, and what is left after these varies slowly.
_SWEEPS = 24


class Scaling(NamedTuple):
    """diag(rows) A diag(columns) is equilibrated. All are powers of 2, so nothing is rounded."""

    rows: Array
    columns: Array

    def applied(self, A: Array) -> Array:
        """To an array."""
        return np.asarray(self.rows[:, None] * A * self.columns)

    @property
    def log_determinant(self) -> float:
        """That of both diagonal matrices."""
        return float(np.log(self.rows).sum() + np.log(self.columns).sum())


def spread_of(sizes: Array) -> float:
    """The largest of these sizes over the smallest that is not 0."""
    smallest = sizes.min() or sizes.min(where=sizes > 0, initial=np.inf)
    return float(sizes.max() / smallest) or 1.0


def equilibration(A: Array | Sparse, hermitian: bool, shift: complex = 0.0) -> Scaling:
    """For A − shift, by Sinkhorn's iteration on the moduli. A Hermitian matrix stays so."""
    moduli, added = abs(A), abs(shift)
    rows = columns = np.ones(A.shape[0])
    for _ in range(_SWEEPS):
        following = _reciprocal(moduli @ columns + added * columns)
        rows = np.sqrt(rows) * np.sqrt(following) if hermitian else following
        columns = rows if hermitian else _reciprocal(moduli.T @ rows + added * rows)
    return Scaling(*(np.exp2(np.round(np.log2(sizes))) for sizes in (rows, columns)))


def _reciprocal(sizes: Array) -> Array:
    return np.asarray(1 / np.where(sizes > 1e-300, sizes, 1.0))
