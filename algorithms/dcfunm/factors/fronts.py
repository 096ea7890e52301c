"""A − z factored front by front, in the order of nested dissection."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from dcfunm.factors import sweeps
from dcfunm.factors.delayed import DelayedFronts
from dcfunm.factors.elimination import Elimination
from dcfunm.factors.factor import Factor, Pivoting, Selection
from dcfunm.factors.ordering import Located, front_tree, is_covered, located
from dcfunm.factors.subtrees import shared_out
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import entry_rows
from dcfunm.runtime.parallel import Once, fork_map

# Nominal seconds for a front, for each of its entries, and for an operation in its products.
_PER_FRONT, _PER_ENTRY, _PER_OPERATION = 2e-6, 2e-9, 3.5e-11


class FrontElimination(Elimination):
    """The fronts cover the `graph`, which holds the pattern, and follow the `order`."""

    pivotings = Pivoting.NONE, Pivoting.IN_FRONTS, Pivoting.DELAYED

    def __init__(self, pattern: Sparse, graph: Sparse, order: Array) -> None:
        self.pattern, self._graph = pattern, graph
        self.tree = front_tree(graph, order)
        self._own, self._boundary = (
            np.diff(ends).astype(float) for ends in (self.tree.starts, self.tree.ends)
        )
        self._seconds = [float(self._front_seconds(symmetric).sum()) for symmetric in (False, True)]
        self.groups = shared_out(self.tree, self._front_seconds(symmetric=True))
        self._given: Once[bool, Located] = Once()

    def seconds(self, symmetric: bool) -> float:
        return self._seconds[symmetric]

    def entries(self, symmetric: bool) -> float:
        workspace = self.groups.stack_size + max(self.groups.widths) ** 2
        return float(self.tree.stored[-1]) * (1 if symmetric else 2) + workspace

    def covers(self, selection: Selection) -> bool:
        return is_covered(located(self.tree, selection))

    def factor(self, A: Sparse, shifts: Array, symmetric: bool, pivoting: Pivoting) -> Factor:
        if pivoting is Pivoting.DELAYED:
            return self._delayed.factor(A, shifts)
        given = self._given(symmetric, self._stored_entries)
        return _FrontFactor(self, given, A.data, shifts, symmetric, pivoting is Pivoting.NONE)

    @cached_property
    def pivot_places(self) -> Array:
        """Where the pivots lie among the stored factors."""
        own = np.diff(self.tree.starts)
        within = np.arange(len(self.tree.order)) - np.repeat(self.tree.starts[:-1], own)
        return np.asarray(np.repeat(self.tree.stored[:-1], own) + within * np.repeat(own + 1, own))

    @cached_property
    def row_places(self) -> Array:
        """Where each row comes in the order of elimination."""
        return np.argsort(self.tree.order)

    @cached_property
    def _delayed(self) -> DelayedFronts:
        return DelayedFronts(self.pattern, self._graph, self.tree.order)

    def _stored_entries(self, symmetric: bool) -> Located:
        rows, columns = entry_rows(self.pattern), self.pattern.indices
        kept = np.flatnonzero(rows <= columns) if symmetric else np.arange(len(rows))
        found = located(self.tree, Selection(rows[kept], columns[kept]))
        return found._replace(source=kept[found.source])

    def _front_seconds(self, symmetric: bool) -> Array:
        own, boundary = self._own, self._boundary
        operations = own * (own**2 + (1 if symmetric else 2) * (3 * own + boundary) * boundary)
        entries = (own + boundary) ** 2
        return np.asarray(_PER_FRONT + _PER_ENTRY * entries + _PER_OPERATION * operations)


class _FrontFactor(Factor):
    def __init__(
        self,
        plan: FrontElimination,
        given: Located,
        values: Array,
        shifts: Array,
        symmetric: bool,
        in_order: bool,
    ) -> None:
        self._plan, self.dtype = plan, np.result_type(values, shifts)
        tree = plan.tree
        X = np.empty(tree.stored[-1], self.dtype)
        Y = X if symmetric else np.empty_like(X)
        self.nbytes = X.nbytes * (1 if symmetric else 2)
        self._blocks = sweeps.Blocks(X, Y, np.empty(len(tree.order), np.int32), symmetric)
        entries = (
            given,
            values.astype(self.dtype, copy=False),
            shifts.take(tree.order).astype(self.dtype, copy=False),
        )

        def up(first: int, last: int, F: Array, stack: sweeps.Stack) -> None:
            fronts = plan.groups.fronts[first:last]
            if not sweeps.up(tree, fronts, *entries, in_order, self._blocks, F, stack):
                raise np.linalg.LinAlgError("a front of the sparse matrix is singular")

        self._sweep(up, upwards=True)

    def selected(self, selection: Selection, *, last_use: bool = False) -> Array:
        tree, values = self._plan.tree, np.empty(len(selection.rows), self.dtype)
        wanted = located(tree, selection)

        def down(first: int, last: int, G: Array, stack: sweeps.Stack) -> None:
            fronts = self._plan.groups.fronts[first:last]
            sweeps.down(tree, fronts, wanted, self._blocks, G, stack, values)

        self._sweep(down, upwards=False)
        return values

    def pivots(self) -> Array:
        return np.asarray(self._blocks.X.take(self._plan.pivot_places))

    def _solved(self, B: Array) -> Array:
        tree = self._plan.tree
        X = np.ascontiguousarray(B.take(tree.order, axis=0), self.dtype)
        if B.shape[1] == 1:
            sweeps.solve_vector(tree, self._blocks, X.reshape(-1))
        else:
            work = np.empty(B.shape[1] * max(self._plan.groups.widths), self.dtype)
            sweeps.solve(tree, self._blocks, X, work)
        return X.take(self._plan.row_places, axis=0)

    def _sweep(self, visit: Callable[[int, int, Array, sweeps.Stack], None], upwards: bool) -> None:
        """The subtrees go side by side, and the fronts above them before or after."""
        groups = self._plan.groups
        stack = sweeps.Stack(np.empty(groups.stack_size, self.dtype), groups.offsets)

        def of_group(k: int) -> None:
            if groups.widths[k]:
                front = np.empty(groups.widths[k] ** 2, self.dtype)
                visit(groups.bounds[k], groups.bounds[k + 1], front, stack)

        *subtrees, top = range(len(groups.widths))
        for stage in (subtrees, [top]) if upwards else ([top], subtrees):
            fork_map(of_group, stage, fork=len(stage) > 1)
