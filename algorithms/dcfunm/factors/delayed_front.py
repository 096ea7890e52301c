"""The stable elimination of one dense front F, whose first s rows are fully summed.

The pivot block P takes those of the s rows, and the same columns, whose multipliers stay small. The
others are delayed. If they would outnumber the b boundary rows, they would pile up from front to
front. But the s rows reach the boundary only through a block of rank b. So a unitary change of
their basis leaves about b of them to delay, as in the ULV factorisation (Chandrasekaran, Gu and
Pals, 2006).
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from dcfunm.factors.dense import signed_pivots
from dcfunm.kernels.arrays import EPS, Array, adjoint, largest

_LARGEST_MULTIPLIER = 100
# Below this fraction of the largest multiplier, the others may be only its rounding errors.
_TRUSTED_FRACTION = 1e-8
# Larger multipliers, infinities and NaNs are replaced by this, whose square does not overflow.
_HUGE = 1e150
# So many pivot blocks are tried before the basis is changed.
_MOST_TRIALS = 4


class Bases(NamedTuple):
    """Unitary matrices that turn the fully summed block F_ss into rowsᴴ F_ss columns."""

    rows: Array
    columns: Array


class Elimination(NamedTuple):
    """A front F after its elimination. With `bases`, the other fields are in those bases."""

    chosen: Array  # the indices in F of the eliminated rows
    rest: Array  # the indices of the others: those that are delayed, then the boundary
    P: Array  # F[chosen, chosen]
    lu: tuple[Array, Array]  # getrf's factors of P
    X: Array  # P⁻¹ F[chosen, rest]
    Y: Array  # F[rest, chosen] P⁻¹
    bases: Bases | None = None

    def solve(self, B: Array) -> Array:
        """P⁻¹ B."""
        return _solve_with(self.lu, B)

    def pivots(self) -> Array:
        """The pivots of P, of which one is multiplied by the determinant of the `bases`."""
        pivots = signed_pivots(*self.lu)
        if self.bases and self.bases.rows is not self.bases.columns:
            pivots[0] *= np.linalg.slogdet(self.bases.rows @ adjoint(self.bases.columns))[0]
        return pivots

    def inverse(self, G_rest: Array) -> Array:
        """The inverse on all rows of the front, from the inverse on its `rest`."""
        chosen, rest = self.chosen[:, None], self.rest[:, None]
        size = len(chosen) + len(rest)
        below = -G_rest @ self.Y
        G = np.empty((size, size), self.P.dtype)
        G[rest, rest.T] = G_rest
        G[rest, chosen.T] = below
        G[chosen, rest.T] = -self.X @ G_rest
        G[chosen, chosen.T] = self.solve(np.eye(len(chosen), dtype=G.dtype)) - self.X @ below
        if self.bases:
            _multiply_leading(self.bases.columns, G, adjoint(self.bases.rows))
        return G


def eliminate(F: Array, s: int, hermitian: bool) -> tuple[Elimination, Array]:
    """The elimination and its update matrix; F is overwritten. Raises LinAlgError if singular."""
    b = len(F) - s
    found, is_singular = _by_delaying_rows(F, s) or _by_changing_bases(F, s, hermitian)
    if is_singular:
        raise np.linalg.LinAlgError("the sparse matrix is singular")
    update = submatrix(F, found.rest, found.rest)
    if b:
        update -= submatrix(F, found.rest, found.chosen) @ found.X
    return found, update


def submatrix(F: Array, rows: Array, columns: Array) -> Array:
    """F[rows, :][:, columns]."""
    return F.take(rows, axis=0).take(columns, axis=1)


def _by_delaying_rows(F: Array, s: int) -> tuple[Elimination, bool] | None:
    """Like `_trial`, with small multipliers; None if that needs too many delays or trials."""
    b = len(F) - s
    is_chosen = np.arange(len(F)) < s
    for _ in range(_MOST_TRIALS):
        found, is_singular = _trial(F, is_chosen)
        if largest(found.X) <= _LARGEST_MULTIPLIER and largest(found.Y) <= _LARGEST_MULTIPLIER:
            return found, is_singular
        is_chosen[found.chosen[_rows_to_delay(found.X, found.Y)]] = False
        if s - np.count_nonzero(is_chosen) > b:
            return None
    return None


def _by_changing_bases(F: Array, s: int, hermitian: bool) -> tuple[Elimination, bool]:
    """Like `_trial`, in new bases in which the directions to delay come last."""
    b = len(F) - s
    if hermitian:
        Q, delayed = _hermitian_basis(F[:s, :s], F[:s, s:])
        bases = Bases(Q, Q)
    elif s > b:
        bases, delayed = _ulv_bases(F[:s, :s], F[:s, s:]), b
    else:
        return _trial(F, np.zeros(len(F), bool))
    _multiply_leading(adjoint(bases.rows), F, bases.columns)
    found, is_singular = _trial(F, np.arange(len(F)) < s - delayed)
    return found._replace(bases=bases), is_singular


def _trial(F: Array, is_chosen: Array) -> tuple[Elimination, bool]:
    """The elimination of these rows, and whether their block P is singular.

    A zero pivot is replaced by a tiny one, whose multipliers then show which rows to delay.
    """
    chosen, rest = np.flatnonzero(is_chosen), np.flatnonzero(~is_chosen)
    P = submatrix(F, chosen, chosen)
    LU, swaps, info = P, np.zeros(0, np.int32), 0
    if len(P):
        LU, swaps, info = scipy.linalg.get_lapack_funcs("getrf", dtype=F.dtype)(P)
    if info:
        zeros = np.flatnonzero(LU.diagonal() == 0)
        LU[zeros, zeros] = EPS * (largest(F) or 1.0)
    X = _solve_with((LU, swaps), submatrix(F, chosen, rest))
    Y = _solve_with((LU, swaps), submatrix(F, rest, chosen).T, transposed=True).T
    return Elimination(chosen, rest, P, (LU, swaps), X, Y), bool(info)


def _rows_to_delay(X: Array, Y: Array) -> Array:
    """One row of P for each direction in which the multipliers are large, by a pivoted QR."""
    multipliers = np.vstack([X.T, Y])
    moduli = np.abs(multipliers)
    multipliers[~(moduli < _HUGE)] = _HUGE
    candidates = np.flatnonzero(~(moduli <= _LARGEST_MULTIPLIER).all(axis=0))
    geqp3 = scipy.linalg.get_lapack_funcs("geqp3", dtype=X.dtype)
    R, one_based_pivots = geqp3(multipliers[:, candidates])[:2]
    sizes = np.abs(R.diagonal())
    is_large = sizes >= max(_LARGEST_MULTIPLIER, _TRUSTED_FRACTION * sizes[0])
    return np.asarray(candidates[one_based_pivots[: np.count_nonzero(is_large)] - 1])


def _hermitian_basis(P: Array, couplings: Array) -> tuple[Array, int]:
    """A basis for a Hermitian block and its couplings, and how many last directions to delay.

    Eigenvectors with small multipliers come first. If the others outnumber the b couplings, all
    but b of their combinations have none, and the same question is put for those.
    """
    b = couplings.shape[1]
    eigenvalues, vectors = np.linalg.eigh(P)
    couplings = adjoint(vectors) @ couplings
    is_weak = np.abs(couplings).max(axis=1) > _LARGEST_MULTIPLIER * np.abs(eigenvalues)
    strong, weak = vectors[:, ~is_weak], vectors[:, is_weak]
    if weak.shape[1] <= b:
        return np.hstack([strong, weak]), weak.shape[1]
    Q = np.linalg.qr(couplings[is_weak], mode="complete")[0]
    turned = (adjoint(Q) * eigenvalues[is_weak]) @ Q
    inner, delayed = _hermitian_basis(turned[b:, b:], turned[b:, :b])
    weak = weak @ Q
    return np.hstack([strong, weak[:, b:] @ inner, weak[:, :b]]), delayed + b


def _ulv_bases(P: Array, couplings: Array) -> Bases:
    """Bases in which all but the last b rows have entries only in their own columns."""
    b = couplings.shape[1]
    rows = np.roll(np.linalg.qr(couplings, mode="complete")[0], -b, axis=1)
    return Bases(rows, np.linalg.qr(adjoint(P) @ rows)[0])


def _multiply_leading(left: Array, F: Array, right: Array) -> None:
    """F = diag(left, I) F diag(right, I)."""
    s = len(left)
    F[:s] = left @ F[:s]
    F[:, :s] = F[:, :s] @ right


def _solve_with(lu: tuple[Array, Array], B: Array, transposed: bool = False) -> Array:
    if B.size == 0:
        return B
    getrs = scipy.linalg.get_lapack_funcs("getrs", dtype=lu[0].dtype)
    return np.asarray(getrs(*lu, B, trans=int(transposed))[0])
