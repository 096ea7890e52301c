"""The multifrontal factorisation of A − z (Duff and Reid, 1983), on all workers.

This file allocates the storage and hands groups of fronts to the workers. What happens to each
front is in `sweeps/`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from dcfunm import rates
from dcfunm.factors.assembly_tree import FrontEntries, assembly_tree, locate
from dcfunm.factors.cost import front_seconds
from dcfunm.factors.delayed import DelayedAnalysis
from dcfunm.factors.elimination_tree import EliminationTree
from dcfunm.factors.factor import Analysis, Factor, Pivoting, Selection, Substitutions
from dcfunm.factors.schedule import FrontGroup, StackLayout, schedule
from dcfunm.factors.sweeps import factorise, invert, solve
from dcfunm.factors.sweeps.storage import ALL_STAGES, BlockStack, ColumnRange, FrontFactors
from dcfunm.kernels.arrays import Array, DType, Sparse
from dcfunm.kernels.bands import entry_rows
from dcfunm.runtime.cache import Cache
from dcfunm.runtime.parallel import fork_map, worker_count

# Up to so many vectors are solved for one by one, without BLAS.
_FEW_VECTORS = 3


class MultifrontalAnalysis(Analysis):
    """The fronts for an ordering of `graph`, which is symmetric and contains the `pattern`."""

    static_pivoting = Pivoting.IN_FRONTS

    def __init__(self, pattern: Sparse, graph: Sparse, columns: EliminationTree) -> None:
        self._pattern = pattern
        self._graph = graph
        self.order = columns.order
        self.tree = assembly_tree(graph, columns)
        s = np.diff(self.tree.pivot_start).astype(float)
        b = np.diff(self.tree.boundary_start).astype(float)
        seconds = front_seconds(s, b, symmetric=True)
        self._symmetric_seconds = float(seconds.sum())
        self._general_seconds = float(front_seconds(s, b, symmetric=False).sum())
        self.schedule = schedule(self.tree, seconds)
        self._matrix_entries = Cache()

    def seconds(self, symmetric: bool) -> float:
        return self._symmetric_seconds if symmetric else self._general_seconds

    def storage(self, symmetric: bool) -> float:
        workspace = self.schedule.square_stack.size + self.schedule.largest_front**2
        return float(self.tree.factor_start[-1]) * (1 if symmetric else 2) + workspace

    def covers(self, selection: Selection) -> bool:
        return locate(self.tree, selection).are_covered

    def factorise(self, A: Sparse, shifts: Array, symmetric: bool, pivoting: Pivoting) -> Factor:
        if pivoting is Pivoting.DELAYED:
            return self._delayed.factorise(A, shifts)
        dtype = np.result_type(A.dtype, shifts)
        matrix = factorise.ShiftedMatrix(
            entries=self._matrix_entries.get(
                symmetric, lambda: self._locate_matrix_entries(symmetric)
            ),
            values=np.ascontiguousarray(A.data, dtype),
            shifts=shifts.take(self.tree.order).astype(dtype, copy=False),
        )
        return MultifrontalFactor(self, A, matrix, symmetric, pivoting is Pivoting.IN_FRONTS)

    @cached_property
    def pivot_indices(self) -> Array:
        """The index of each pivot in a stored factor: the diagonals of the s × s blocks."""
        tree = self.tree
        fronts = tree.front_of[:-1]
        s = np.diff(tree.pivot_start)[fronts]
        row_in_front = np.arange(len(fronts)) - tree.pivot_start[fronts]
        return np.asarray(tree.factor_start[fronts] + row_in_front * (s + 1))

    @cached_property
    def diagonal_indices(self) -> Array:
        """The indices in A.data of the diagonal entries that the pattern stores."""
        return np.flatnonzero(entry_rows(self._pattern) == self._pattern.indices)

    @property
    def has_whole_diagonal(self) -> bool:
        """Whether the pattern stores every diagonal entry."""
        return len(self.diagonal_indices) == len(self.tree.order)

    @cached_property
    def _delayed(self) -> DelayedAnalysis:
        return DelayedAnalysis(self._pattern, self._graph, self.tree.order)

    def _locate_matrix_entries(self, symmetric: bool) -> FrontEntries:
        """The stored entries of A, or of its upper triangle, with their indices in A.data."""
        rows, columns = entry_rows(self._pattern), self._pattern.indices
        if not symmetric:
            return locate(self.tree, Selection(rows, columns))
        upper = np.flatnonzero(rows <= columns)
        entries = locate(self.tree, Selection(rows.take(upper), columns.take(upper)))
        source = upper.take(entries.source.view(np.int64))
        return entries._replace(source=source.view(np.uint64))


class MultifrontalFactor(Factor):
    """The constructor runs the factorisation, from the leaves of the tree to its roots."""

    def __init__(
        self,
        analysis: MultifrontalAnalysis,
        A: Sparse,
        matrix: factorise.ShiftedMatrix,
        symmetric: bool,
        swaps_rows: bool,
    ) -> None:
        self._analysis = analysis
        self._matrix = A
        self._matrix_entries = matrix.entries
        self._tree = analysis.tree
        self._schedule = analysis.schedule
        self.dtype = matrix.values.dtype
        X = np.empty(self._tree.factor_start[-1], self.dtype)
        Y = X if symmetric else np.empty_like(X)
        swaps = np.empty(len(matrix.shifts), np.int32)
        self._factors = FrontFactors(X, Y, swaps, symmetric, is_ldl=symmetric and not swaps_rows)
        self.nbytes = X.nbytes * (1 if symmetric else 2)

        loop = partial(factorise.factorise_fronts, self._tree, matrix, swaps_rows, self._factors)
        if symmetric:
            sweep = self._sweep(loop, factorise.SYMMETRIC_STAGES, self._schedule.triangular_stack)
        else:
            sweep = self._sweep(loop, factorise.STAGES, self._schedule.square_stack)
        sweep.side_by_side(self._schedule.subtrees)
        sweep.in_turn(self._schedule.top)

    def selected_inverse(self, selection: Selection, *, overwrite: bool = False) -> Array:
        return self._inverse_at(locate(self._tree, selection), len(selection.rows))

    def inverse_diagonal(self, *, overwrite: bool = False) -> tuple[Array, Array] | None:
        A = self._matrix
        if not self._analysis.has_whole_diagonal:
            return None
        # The entries of A have been located already. For a symmetric A they are one triangle.
        entries = self._matrix_entries
        transposed = entries._replace(rows=entries.columns, columns=entries.rows)
        values = self._inverse_at(transposed, A.nnz)
        diagonal = values.take(self._analysis.diagonal_indices)
        values *= A.data
        values[self._analysis.diagonal_indices] = 0
        terms = Sparse((values, A.indices, A.indptr), A.shape)
        ones = np.ones(A.shape[0])
        sums = terms @ ones
        if self._factors.symmetric:
            sums += terms.T @ ones
        return diagonal, sums

    def _inverse_at(self, wanted: FrontEntries, count: int) -> Array:
        """An array of `count` numbers, with each wanted entry of G at its `source`, and else 0."""
        values = np.zeros(count, self.dtype)
        loop = partial(invert.invert_fronts, self._tree, wanted, values, self._factors)
        sweep = self._sweep(loop, invert.STAGES, self._schedule.square_stack)
        sweep.in_turn(self._schedule.top[::-1])
        sweep.side_by_side(self._schedule.subtrees)
        return values

    def pivots(self) -> Array:
        return np.asarray(self._factors.X.take(self._analysis.pivot_indices))

    def _sweep(
        self, loop: Callable[..., None], stages: Mapping[int, int], layout: StackLayout
    ) -> "_TreeSweep":
        stack = BlockStack(np.empty(layout.size, self.dtype), layout.offsets)
        return _TreeSweep(partial(loop, stack), stages, self.dtype)

    @property
    def _workers_for_solves(self) -> int:
        return worker_count() if len(self._factors.X) > rates.FORK_MULTIPLICATIONS else 1

    def _solve(self, B: Array, halves: Substitutions) -> Array:
        count, workers = B.shape[1], self._workers_for_solves
        if count == 1:
            return self._solve_part(halves, B[:, 0])[:, None]
        solve_part = partial(self._solve_part, halves)
        if count <= _FEW_VECTORS:
            return np.array(fork_map(solve_part, B.T, fork=workers > 1)).T
        part_count = min(workers, count // _FEW_VECTORS)
        if part_count == 1:
            return solve_part(B)
        return np.hstack(fork_map(solve_part, np.array_split(B, part_count, axis=1)))

    def _solve_part(self, halves: Substitutions, B: Array) -> Array:
        """The solve for one vector, or for one block of them."""
        if halves.forward:
            X = np.ascontiguousarray(B.take(self._tree.order, axis=0), self.dtype)
            self._forward(X)
        else:
            X = np.array(B, self.dtype, order="C")
        if not halves.backward:
            return X
        self._backward(X)
        return X.take(self._tree.position, axis=0)

    def _forward(self, X: Array) -> None:
        if X.ndim == 2:
            self._on_block(solve.forward_block, X)
            return
        subtrees = self._schedule.subtrees

        def forward(group: FrontGroup, top_part: Array = X) -> None:
            ends = self._schedule.subtree_end
            solve.forward(self._tree, self._factors, group.fronts, ends, X, top_part)

        if self._workers_for_solves > 1:
            # All subtrees subtract from the top's rows, so each gets a copy of these to write to.
            top_rows = self._schedule.top_rows
            top_parts = np.empty((len(subtrees), len(X)), self.dtype)
            top_parts[:, top_rows] = 0
            fork_map(forward, subtrees, top_parts)
            X[top_rows] += top_parts[:, top_rows].sum(axis=0)
        else:
            for group in subtrees:
                forward(group)
        for group in self._schedule.top:
            forward(group)

    def _backward(self, X: Array) -> None:
        if X.ndim == 2:
            self._on_block(solve.backward_block, X)
            return

        def backward(group: FrontGroup) -> None:
            solve.backward(self._tree, self._factors, group.fronts, X)

        for group in reversed(self._schedule.top):
            backward(group)
        fork_map(backward, self._schedule.subtrees, fork=self._workers_for_solves > 1)

    def _on_block(self, substitute: Callable[..., None], X: Array) -> None:
        count = X.shape[1]
        work = np.empty(count * self._schedule.largest_front, self.dtype)
        substitute(self._tree, self._factors, X.reshape(-1), count, work)


@dataclass(frozen=True)
class _TreeSweep:
    """Runs a compiled loop of `sweeps/` on groups of fronts."""

    loop: Callable[..., None]
    stages: Mapping[int, int]
    dtype: DType

    def side_by_side(self, groups: list[FrontGroup]) -> None:
        """Give each group to one worker."""

        def run(group: FrontGroup) -> None:
            self._run(group, self._workspace([group]))

        fork_map(run, groups)

    def in_turn(self, groups: list[FrontGroup]) -> None:
        """Take the groups one after another, and divide each large front among the workers."""
        front = self._workspace(groups)
        for group in groups:
            if group.panels > 1 and worker_count() > 1:
                self._run_by_panels(group, front)
            else:
                self._run(group, front)

    def _workspace(self, groups: list[FrontGroup]) -> Array:
        rows = max((group.largest_front for group in groups), default=0)
        return np.empty(rows**2, self.dtype)

    def _run_by_panels(self, group: FrontGroup, front: Array) -> None:
        count = min(group.panels, 2 * worker_count())
        for stage, exponent in self.stages.items():
            if exponent == 0:
                self._run(group, front, stage)
            else:
                edges = [(k / count) ** (1 / exponent) for k in range(count + 1)]
                fork_map(partial(self._run, group, front, stage), pairwise(edges))

    def _run(
        self,
        group: FrontGroup,
        front: Array,
        stage: int = ALL_STAGES,
        panel: ColumnRange = (0.0, 1.0),
    ) -> None:
        info = np.zeros(1, np.int32)
        self.loop(group.fronts, front, stage, panel, info)
        if info[0]:
            raise np.linalg.LinAlgError("a front of the sparse matrix is singular")
