"""Fronts with delayed pivots, which factor any regular matrix stably (Duff and Reid, 1983).

A front eliminates only a block P of its rows and the same columns whose multipliers stay small.
The others join its parent. Sizes are then not known beforehand, so the fronts are arrays.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from dcfunm.factors.factor import Factor, Selection
from dcfunm.factors.fill import fill_of
from dcfunm.factors.tree import front_tree, located
from dcfunm.kernels.arrays import EPS, Array, Sparse, largest
from dcfunm.kernels.bands import entry_rows

# The interpreter needs larger fronts than compiled code does.
_COARSENESS = 5
_LARGEST_MULTIPLIER = 100
# Below this share of the largest multiplier, the others are only its rounding.
_TRUSTED, _INFINITE = 1e-8, 1e150


class DelayedFronts:
    """What all such factors of one pattern share. `graph` holds the pattern."""

    def __init__(self, pattern: Sparse, graph: Sparse, order: Array) -> None:
        self.tree = front_tree(graph, fill_of(graph, order), _COARSENESS)
        self.given = located(self.tree, Selection(entry_rows(pattern), pattern.indices))

    def factor(self, A: Sparse, shifts: Array) -> Factor:
        """Of A − diag(shifts)."""
        return _DelayedFactor(self, A.data[self.given.source], shifts[self.tree.order])


class _Front(NamedTuple):
    """A front F has the `rows` of the reordered matrix, of which it has eliminated those `chosen`.

    With r the `rest`: X = P⁻¹ F[chosen, r] and Y = F[r, chosen] P⁻¹. The first `inherited` rows
    have been delayed by its children.
    """

    rows: Array
    inherited: int
    chosen: Array
    rest: Array
    P: Array
    lu: tuple[Array, Array]
    X: Array
    Y: Array


class _DelayedFactor(Factor):
    def __init__(self, plan: DelayedFronts, values: Array, shifts: Array) -> None:
        self._plan, self.dtype = plan, np.result_type(values, shifts)
        self._getrf, self._getrs = scipy.linalg.get_lapack_funcs(
            ("getrf", "getrs"), dtype=self.dtype
        )
        self._fronts: list[_Front] = []
        # For each front, where the rows that it passes on lie in its parent.
        self._places: dict[int, Array] = {}
        passed: dict[int, Array] = {}
        for f in range(len(plan.tree.parents)):
            rows, inherited, F = self._assembled(f, values, shifts, passed)
            eligible = inherited + plan.tree.starts[f + 1] - plan.tree.starts[f]
            front, passed[f] = self._eliminated(rows, inherited, F, eligible)
            self._fronts.append(front)
        self.nbytes = sum(2 * own.P.nbytes + own.X.nbytes + own.Y.nbytes for own in self._fronts)

    def selected(self, selection: Selection, *, last_use: bool = False) -> Array:
        wanted, values = (
            located(self._plan.tree, selection),
            np.empty(len(selection.rows), self.dtype),
        )
        handed_down: dict[int, Array] = {}
        for f, front in reversed(list(enumerate(self._fronts))):
            G = self._inverse_on(front, handed_down.pop(f, np.zeros((0, 0))))
            own = slice(wanted.ends[f], wanted.ends[f + 1])
            rows, columns = (
                front.inherited + wanted.rows[own],
                front.inherited + wanted.columns[own],
            )
            values[wanted.source[own]] = G[rows, columns]
            for child in self._children(f):
                handed_down[child] = _block(G, self._places[child], self._places[child])
        return values

    def pivots(self) -> Array:
        """An exchange of two rows changes the sign of its pivot."""
        lus = [front.lu for front in self._fronts]
        return np.concatenate(
            [np.where(p == np.arange(len(p)), 1, -1) * U.diagonal() for U, p in lus]
        )

    @cached_property
    def negative_count(self) -> int:
        return sum(int((np.linalg.eigvalsh(front.P) < 0).sum()) for front in self._fronts)

    def growth(self, norm: float) -> float:
        return 1.0

    def _solved(self, B: Array) -> Array:
        order = self._plan.tree.order
        Z = B[order].astype(self.dtype)
        for front in self._fronts:
            own = Z[front.rows[front.chosen]]
            Z[front.rows[front.rest]] -= front.Y @ own
            Z[front.rows[front.chosen]] = self._block_solve(front.lu, own)
        for front in reversed(self._fronts):
            Z[front.rows[front.chosen]] -= front.X @ Z[front.rows[front.rest]]
        solution = np.empty_like(Z)
        solution[order] = Z
        return solution

    def _children(self, f: int) -> list[int]:
        children, child = [], self._plan.tree.eldest[f]
        while child >= 0:
            children.append(child)
            child = self._plan.tree.siblings[child]
        return children

    def _assembled(
        self, f: int, values: Array, shifts: Array, passed: dict[int, Array]
    ) -> tuple[Array, int, Array]:
        """The front's rows (the delayed ones, its own, its boundary), the first count, and F."""
        tree, given, children = self._plan.tree, self._plan.given, self._children(f)
        above = [tree.above[tree.ends[child] : tree.ends[child + 1]] for child in children]
        rests = [self._fronts[child].rows[self._fronts[child].rest] for child in children]
        delayed = [rest[: len(rest) - len(own)] for rest, own in zip(rests, above, strict=True)]
        own, inherited = np.arange(tree.starts[f], tree.starts[f + 1]), sum(map(len, delayed))
        rows = np.concatenate([*delayed, own, tree.rows[tree.ends[f] : tree.ends[f + 1]]])
        F, entries = np.zeros((len(rows),) * 2, self.dtype), slice(given.ends[f], given.ends[f + 1])
        F[inherited + given.rows[entries], inherited + given.columns[entries]] = values[entries]
        diagonal = np.arange(inherited, inherited + len(own))
        F[diagonal, diagonal] -= shifts[own]
        first = 0
        for child, late, boundary in zip(children, delayed, above, strict=True):
            places = np.append(np.arange(first, first + len(late)), inherited + boundary)
            F[places[:, None], places] += passed.pop(child)
            self._places[child], first = places, first + len(late)
        return rows, inherited, F

    def _eliminated(
        self, rows: Array, inherited: int, F: Array, eligible: int
    ) -> tuple[_Front, Array]:
        """The front, and the Schur complement that it passes on."""
        is_chosen, is_root = np.arange(len(F)) < eligible, eligible == len(F)
        while True:
            chosen, rest = np.flatnonzero(is_chosen), np.flatnonzero(~is_chosen)
            P, beside, below = (
                _block(F, chosen, chosen),
                _block(F, chosen, rest),
                _block(F, rest, chosen),
            )
            lu, is_singular = self._block_factor(P, largest(F))
            X, Y = self._block_solve(lu, beside), self._block_solve(lu, below.T, transposed=True).T
            if is_root or (largest(X) <= _LARGEST_MULTIPLIER and largest(Y) <= _LARGEST_MULTIPLIER):
                break
            is_chosen[chosen[_to_delay(X, Y)]] = False
        if is_singular:
            raise np.linalg.LinAlgError("the sparse matrix is singular")
        front = _Front(rows, inherited, chosen, rest, P, lu, X, Y)
        return front, _block(F, rest, rest) - below @ X

    def _block_factor(self, P: Array, size: float) -> tuple[tuple[Array, Array], bool]:
        """A zero pivot becomes a tiny one, whose multipliers show which rows are to blame."""
        if len(P) == 0:
            return (P, np.zeros(0, np.int32)), False
        LU, exchanges, zero_pivot = self._getrf(P)
        if zero_pivot:
            zeros = np.flatnonzero(LU.diagonal() == 0)
            LU[zeros, zeros] = EPS * (size or 1.0)
        return (LU, exchanges), bool(zero_pivot)

    def _block_solve(self, lu: tuple[Array, Array], B: Array, transposed: bool = False) -> Array:
        return np.asarray(self._getrs(*lu, B, trans=int(transposed))[0]) if B.size else B

    def _inverse_on(self, front: _Front, G_rr: Array) -> Array:
        """The inverse on all rows of a front, from that on the rest."""
        chosen, rest = front.chosen[:, None], front.rest[:, None]
        G = np.empty((len(front.rows),) * 2, self.dtype)
        G[rest, rest.T] = G_rr
        G[rest, chosen.T] = below = -G_rr @ front.Y
        G[chosen, rest.T] = -front.X @ G_rr
        identity = np.eye(len(chosen), dtype=self.dtype)
        G[chosen, chosen.T] = self._block_solve(front.lu, identity) - front.X @ below
        return G


def _to_delay(X: Array, Y: Array) -> Array:
    """One row for each direction in which the block is nearly singular, by a pivoted QR."""
    multipliers = np.vstack([X.T, Y])
    multipliers[~(np.abs(multipliers) < _INFINITE)] = _INFINITE
    R, order = scipy.linalg.qr(multipliers, mode="r", pivoting=True, check_finite=False)
    sizes = np.abs(R.diagonal())
    is_large = sizes >= max(_LARGEST_MULTIPLIER, _TRUSTED * sizes[0])
    return np.asarray(order[: np.count_nonzero(is_large)])


def _block(F: Array, rows: Array, columns: Array) -> Array:
    return F.take(rows, axis=0).take(columns, axis=1)
