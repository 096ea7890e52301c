"""Equilibration: diagonal scalings that give all rows and columns about the same size."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from dcfunm.kernels.arrays import Array, Sparse

# Rows that differ by more than this factor have different units.
BADLY_SCALED = 1e5
# Local imbalances die out in a few sweeps, and what is left after these varies slowly.
_SWEEPS, _LEAST_SQUARES_STEPS = 24, 40
_SETTLED = 0.1
# With no smaller entry on the diagonal, no other scaling could be much better.
_STRONG_DIAGONAL = 0.05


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
    """For A − shift, by Sinkhorn's iteration on the moduli. A Hermitian matrix stays so.

    The iteration is slow to undo a scaling of both sides, so it may get a second start.
    """
    moduli = abs(A) + abs(shift) * sparse.eye_array(A.shape[0]) if shift else abs(A)
    found = _swept(moduli, np.ones(A.shape[0]), hermitian)
    if (found.rows * moduli.diagonal() * found.columns).min() < _STRONG_DIAGONAL:
        second = _swept(moduli, _by_least_squares(moduli, hermitian), hermitian)
        # Of all scalings with the same sum of entries, the exact one has the largest determinant.
        found = second if second.log_determinant > found.log_determinant else found
    return Scaling(*(np.exp2(np.round(np.log2(sizes))) for sizes in found))


def _swept(moduli: Array | Sparse, columns: Array, hermitian: bool) -> Scaling:
    rows, transposed = columns, moduli.T
    for sweep in range(_SWEEPS):
        following = _reciprocal(moduli @ columns)
        is_settled = sweep > 0 and np.abs(following / rows - 1).max() < _SETTLED
        rows = np.sqrt(rows) * np.sqrt(following) if hermitian else following
        columns = rows if hermitian else _reciprocal(transposed @ rows)
        if is_settled:
            break
    return Scaling(rows, columns)


def _by_least_squares(moduli: Array | Sparse, hermitian: bool) -> Array:
    """The columns' scaling that brings the logarithms of all entries closest to 0.

    After Curtis and Reid (1972). It takes out any units, but weighs tiny entries like all others.
    """
    n, entries = moduli.shape[0], sparse.coo_array(moduli)
    entries.eliminate_zeros()
    unknowns = np.column_stack([entries.row, entries.col + (0 if hermitian else n)]).ravel()
    pointers = np.arange(0, len(unknowns) + 1, 2)
    equations = Sparse((np.ones(len(unknowns)), unknowns, pointers), (entries.nnz, 2 * n))
    exponents = lsqr(equations, -np.log(entries.data), iter_lim=_LEAST_SQUARES_STEPS)[0]
    return np.asarray(np.exp(exponents[:n] if hermitian else exponents[n:]))


def _reciprocal(sizes: Array) -> Array:
    return np.asarray(1 / np.where(sizes > 1e-300, sizes, 1.0))
