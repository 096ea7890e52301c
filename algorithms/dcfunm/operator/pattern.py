"""The sparsity pattern of a matrix, and all that follows from it alone, each found when needed."""

from __future__ import annotations

from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from dcfunm.factors.cost import FACTORISATIONS_IF_REUSED, band_is_cheaper
from dcfunm.factors.factor import Analysis, Selection
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import bandwidth, entry_rows, is_narrow, widest_band
from dcfunm.kernels.graphs import adjacency

if TYPE_CHECKING:
    from dcfunm.factors.analyses import Analyses

# From this size on, a matrix meets compiled loops anyway.
WORTH_COMPILING = 4000
# Components up to this size are cheaper one by one than any other way.
_SMALL_COMPONENT = 512
# A new order of rows must shrink the bandwidth to this fraction, to be worth the permutations.
_NARROWER = 0.7
# Within so many edges, a vertex of a 3-D mesh reaches fewer vertices than this.
_FEW_EDGES, _MESH_BALL = 6, 5000
# A hub has this many times the mean degree. Fewer hubs are simply eliminated last.
_HUB_DEGREE, _MANY_HUBS = 10, 30


class Reordering(NamedTuple):
    """Row i of `pattern` is row order[i] of the original, and its entry k is entry sources[k]."""

    order: Array
    sources: Array
    pattern: Pattern


class Pattern:
    """The pattern of a canonical CSR matrix, including its stored zeros.

    A pattern that `is_reused` belongs to a prepared matrix. If a fill-reducing `order` is given,
    no other is looked for.
    """

    def __init__(
        self, pointers: Array, columns: Array, order: Array | None = None, is_reused: bool = False
    ) -> None:
        self.pointers = pointers
        self.columns = columns
        self.size = len(pointers) - 1
        self._order = order
        self._is_reused = is_reused
        self._derived: Pattern | None = None

    @classmethod
    def of(cls, A: Sparse, is_reused: bool = False, width: int | None = None) -> Pattern:
        """The pattern of A. A known bandwidth may be passed as `width`."""
        pattern = cls(A.indptr, A.indices, is_reused=is_reused)
        if width is not None:
            pattern.width = width
        return pattern

    @classmethod
    def restored(cls, A: Sparse, orders: tuple[Array | None, Array | None]) -> Pattern:
        """The pattern of a prepared matrix, with the `saved_orders` of an equal pattern."""
        pattern = cls(A.indptr, A.indices, orders[0], is_reused=True)
        if orders[1] is not None and pattern.narrowed:
            pattern.narrowed.pattern._order = orders[1]
        return pattern

    @property
    def saved_orders(self) -> tuple[Array | None, Array | None]:
        """The fill-reducing orders found so far, of this pattern and of the narrowed one."""
        narrowed = vars(self).get("narrowed")
        order = self._analyses.computed[-1].order if self.is_analysed else self._order
        return order, narrowed.pattern.saved_orders[0] if narrowed else None

    # Matrices on the pattern

    def filled(self, values: Array) -> Sparse:
        """The matrix with these values."""
        A = copy(self._ones)  # a fifth of the time of SciPy's constructor
        A.data = values
        return A

    def holds_hermitian(self, values: Array) -> bool:
        """Whether the matrix with these values equals its adjoint to the last bit."""
        transposed = self._transposed_entries
        return transposed is not None and np.array_equal(values.take(transposed).conj(), values)

    def is_that_of(self, A: Sparse) -> bool:
        """Whether A stores exactly the entries of this pattern."""
        return (
            A.shape[1] == self.size
            and np.array_equal(A.indptr, self.pointers)
            and np.array_equal(A.indices, self.columns)
        )

    def derived(self, B: Sparse) -> Pattern:
        """The pattern of a matrix made from one on this pattern. It is the last one, if equal."""
        last = self._derived
        if last is None or not last.is_that_of(B):
            last = self._derived = Pattern.of(B)
        return last

    def values_of(self, A: Sparse) -> Array:
        """A new array of a canonical matrix's values on this pattern.

        Raises ValueError if the matrix has a nonzero entry outside the pattern.
        """
        if self.is_that_of(A):
            return np.array(A.data)
        is_nonzero = A.data != 0
        rows, columns = entry_rows(A)[is_nonzero], A.indices[is_nonzero]
        keys = rows.astype(np.int64) * self.size + columns
        pattern_keys = entry_rows(self._ones).astype(np.int64) * self.size + self.columns
        indices = np.searchsorted(pattern_keys, keys)
        outside = np.flatnonzero(np.append(pattern_keys, -1)[indices] != keys)
        if len(outside):
            entry = int(rows[outside[0]]), int(columns[outside[0]])
            raise ValueError(
                f"the entry {entry} lies outside the prepared pattern; prepare a matrix that "
                "stores all entries that may occur, if need be as zeros"
            )
        values = np.zeros(len(pattern_keys), A.dtype)
        values[indices] = A.data[is_nonzero]
        return values

    # The shape of its graph

    @cached_property
    def width(self) -> int:
        """The bandwidth."""
        return bandwidth(self._ones)

    @cached_property
    def is_narrow(self) -> bool:
        """Whether the pattern is worth storing as a band."""
        return is_narrow(self._ones, self.width)

    @cached_property
    def narrowed(self) -> Reordering | None:
        """The reverse Cuthill–McKee order, if it gives a band that is much narrower."""
        A = self._ones
        if self.size * self.width <= 2 * A.nnz:
            return None  # no order shrinks a band that is half full
        if self.size > WORTH_COMPILING:
            from dcfunm.kernels.loops.scans import outgrows_every_band

            if outgrows_every_band(A, widest_band(A)):
                return None
        order = reverse_cuthill_mckee(adjacency(A), symmetric_mode=True)
        position = np.argsort(order)
        width = int(np.abs(position[A.indices] - position[entry_rows(A)]).max())
        if width >= _NARROWER * self.width or not is_narrow(A, width):
            return None
        numbered = self.filled(np.arange(1, A.nnz + 1))[order][:, order].sorted_indices()
        return Reordering(order, numbered.data - 1, Pattern.of(numbered, self._is_reused))

    @cached_property
    def components(self) -> Array | None:
        """The connected component of each row, if there are several and all are small."""
        # The first entry of each row alone often shows a large component, and that is quick.
        has_entries = np.diff(self.pointers) > 0
        first_columns = self.columns[self.pointers[:-1][has_entries]]
        if _small_components(np.append(0, np.cumsum(has_entries)), first_columns) is None:
            return None
        return _small_components(self.pointers, self.columns)

    @property
    def has_found_components(self) -> bool:
        """Whether `components` has been computed, and is not None."""
        return vars(self).get("components") is not None

    @cached_property
    def has_hubs(self) -> bool:
        """Whether many rows have far more entries than the mean, as in a scale-free graph."""
        degrees = np.diff(self.pointers)
        return bool(np.count_nonzero(degrees > _HUB_DEGREE * degrees.mean()) >= _MANY_HUBS)

    @cached_property
    def is_small_world(self) -> bool:
        """Whether a few edges, in one direction, link a hub to far more rows than in a mesh."""
        many = min(self.size / 4, _MESH_BALL)
        return any(_rows_near_hub(A) >= many for A in (self._ones, self._ones.T))

    # Its symbolic factorisation

    @cached_property
    def is_factored_as_band(self) -> bool:
        """Whether its matrices are factored as bands, which need no ordering."""
        return band_is_cheaper(self._ones, self.width, self._is_reused)

    @cached_property
    def diagonal(self) -> Selection:
        """The selection of the diagonal entries."""
        rows = np.arange(self.size)
        return Selection(rows, rows)

    @property
    def is_analysed(self) -> bool:
        """Whether the time for an analysis has been spent already."""
        return "_analyses" in vars(self) and bool(self._analyses.computed)

    def analysis(self, factorisations: float = 1) -> Analysis:
        """The analysis that suits so many factorisations. A reused pattern has one for all."""
        return self._analyses.best(self._expected(factorisations))

    def wider_analysis(self, selection: Selection, factorisations: float) -> Analysis | None:
        """An analysis that covers the selected entries; None if the pattern's own are sure to."""
        if selection is self.diagonal or self._has_the_entries_of(selection):
            return None
        has_single_analysis = self._is_reused or self.is_factored_as_band
        if has_single_analysis and self.analysis().covers(selection):
            return None
        entries = np.ones(len(selection.rows)), (selection.rows, selection.columns)
        graph = adjacency(self._ones)
        wider = Sparse(graph + adjacency(Sparse(entries, graph.shape)))
        if wider.nnz == graph.nnz:
            return None
        from dcfunm.factors.analyses import Analyses

        analyses = Analyses(self._ones, bandwidth(wider), self._is_reused, graph=wider)
        return analyses.best(self._expected(factorisations))

    def _expected(self, factorisations: float) -> float:
        return FACTORISATIONS_IF_REUSED if self._is_reused else factorisations

    def _has_the_entries_of(self, selection: Selection) -> bool:
        if not np.array_equal(selection.columns, self.columns):
            return False
        return np.array_equal(selection.rows, entry_rows(self._ones))

    @cached_property
    def _analyses(self) -> Analyses:
        from dcfunm.factors.analyses import Analyses  # loads the compiler

        return Analyses(self._ones, self.width, self._is_reused, order=self._order)

    @cached_property
    def _ones(self) -> Sparse:
        values = np.ones(len(self.columns), bool)
        A = Sparse((values, self.columns, self.pointers), (self.size, self.size))
        A.has_canonical_format = True
        return A

    @cached_property
    def _transposed_entries(self) -> Array | None:
        """For each entry (i, j), the index of (j, i); None if the pattern is not symmetric."""
        transposed = self.filled(np.arange(len(self.columns))).T.tocsr()
        return transposed.data if self.is_that_of(transposed) else None


def _small_components(pointers: Array, columns: Array) -> Array | None:
    """The component of each row of a CSR pattern; None if there is only one, or a large one."""
    size = len(pointers) - 1
    graph = Sparse((np.ones(len(columns)), columns, pointers), (size, size))
    labels: Array = connected_components(graph, directed=False)[1]
    if not labels.any() or np.bincount(labels).max() > _SMALL_COMPONENT:
        return None
    return labels


def _rows_near_hub(A: Sparse) -> int:
    """The number of rows from which a few edges lead to the fullest column."""
    is_reached = np.zeros(A.shape[0], bool)
    is_reached[np.argmax(A.T @ np.ones(A.shape[0]))] = True
    for _ in range(_FEW_EDGES):
        is_reached |= A @ is_reached
    return int(np.count_nonzero(is_reached))
