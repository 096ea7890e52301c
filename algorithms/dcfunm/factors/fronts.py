"""A − z factored front by front, in the order of nested dissection."""

from copy import copy
from typing import Self

import numpy as np

from dcfunm.factors import sweeps
from dcfunm.factors.elimination import Elimination, Factor, Places
from dcfunm.factors.ordering import Located, front_tree, located
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import entry_rows
from dcfunm.kernels.graphs import adjacency

# Nominal seconds for a front, for each of its entries, and for an operation in its products.
_PER_FRONT, _PER_ENTRY, _PER_OPERATION = 2e-6, 2e-9, 3.5e-11


class FrontElimination(Elimination):
    """The fronts cover the matrix and the places."""

    def __init__(self, A: Sparse, symmetric: bool, places: Places | None) -> None:
        pattern, rows = adjacency(A), entry_rows(A)
        if places is not None:
            pattern = Sparse(
                pattern + adjacency(Sparse((np.ones(len(places[0])), places), A.shape))
            )
        self.tree = tree = front_tree(pattern)
        kept = rows <= A.indices if symmetric else slice(None)
        self.given = located(tree, (rows[kept], A.indices[kept]))
        self.values, self.symmetric = A.data[kept][self.given.source], symmetric
        self.wanted: Located | None = None
        own, boundary = np.diff(tree.starts).astype(float), np.diff(tree.ends).astype(float)
        self.stack_size = int((tree.stack + boundary**2).max())
        self.front_size = int((own + boundary).max()) ** 2
        operations = own * (own**2 + (2 - symmetric) * (3 * own + boundary) * boundary)
        seconds = _PER_FRONT + _PER_ENTRY * (own + boundary) ** 2 + _PER_OPERATION * operations
        self.size = A.shape[0]
        self.seconds = float(seconds.sum())
        self.entries = (2 - symmetric) * float(tree.stored[-1])
        self.workspace = self.stack_size + self.front_size

    def selecting(self, places: Places) -> Self:
        own = copy(self)
        own.wanted = located(self.tree, places)
        return own

    def times(self, scale: float) -> Self:
        own = copy(self)
        own.values = self.values * scale
        return own

    def factor(self, shift: complex, *, with_pivots: bool = False) -> Factor:
        return _FrontFactor(self, shift, with_pivots)


class _FrontFactor(Factor):
    def __init__(self, plan: FrontElimination, shift: complex, with_pivots: bool) -> None:
        self._plan, self.dtype = plan, np.result_type(plan.values, shift)
        n, X = len(plan.tree.order), np.empty(plan.tree.stored[-1], self.dtype)
        Y = X if plan.symmetric else np.empty_like(X)
        self._blocks = sweeps.Blocks(X, Y, np.empty(n, np.int32), plan.symmetric)
        self._pivots = np.empty(n * with_pivots, self.dtype)
        shift = complex(shift) if self.dtype.kind == "c" else float(shift.real)
        entries = plan.given, plan.values.astype(self.dtype, copy=False), shift
        if not sweeps.up(plan.tree, *entries, self._blocks, *self._workspace(), self._pivots):
            raise np.linalg.LinAlgError("a front of the sparse matrix is singular")

    def selected(self) -> Array:
        plan = self._plan
        assert plan.wanted
        values = np.empty(len(plan.wanted.source), self.dtype)
        sweeps.down(plan.tree, plan.wanted, self._blocks, *self._workspace(), values)
        return values

    def pivots(self) -> Array:
        return self._pivots

    def log_moduli(self) -> Array:
        tree = self._plan.tree
        own = np.diff(tree.starts)
        within = np.arange(len(tree.order)) - np.repeat(tree.starts[:-1], own)
        diagonals = np.repeat(tree.stored[:-1], own) + within * np.repeat(own + 1, own)
        return np.asarray(np.log(np.abs(self._blocks.X[diagonals])))

    def _solved(self, rows: Array) -> Array:
        order = self._plan.tree.order
        X = np.ascontiguousarray(rows.T[order])
        sweeps.solve(
            self._plan.tree,
            self._blocks,
            X,
            np.empty(len(rows) * int(self._plan.front_size**0.5), self.dtype),
        )
        rows.T[order] = X
        return rows

    def _workspace(self) -> tuple[Array, Array]:
        return np.empty(self._plan.front_size, self.dtype), np.empty(
            self._plan.stack_size, self.dtype
        )
