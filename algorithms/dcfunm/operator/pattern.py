"""Where a sparse matrix has entries, and all that follows from that alone."""

from __future__ import annotations

from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from dcfunm.factors.elimination import REUSED_FACTORS, Elimination, goes_by_diagonals
from dcfunm.factors.factor import Selection
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import bandwidth, entry_rows, is_narrow, widest_band
from dcfunm.kernels.graphs import adjacency
from dcfunm.runtime.parallel import Once

# From this size on, a matrix meets compiled loops anyway.
WORTH_COMPILING = 4000
# Components up to this size are cheaper one by one than any other way.
_SMALL_COMPONENT = 512
# A new order of rows must shrink the band to this share, to be worth the permutations.
_NARROWER = 0.7

# Within so many edges, a vertex of a 3-D mesh reaches fewer rows than this.
_FEW_EDGES, _MANY = 6, 5000


class Reordering(NamedTuple):
    """Row i of `pattern` is row order[i] of another, and its entry k is entry sources[k] there."""

    order: Array
    sources: Array
    pattern: Pattern


class Pattern:
    """That of a canonical CSR matrix. `dissection` is its order of elimination, if known."""

    def __init__(
        self,
        pointers: Array,
        columns: Array,
        dissection: Array | None = None,
        is_reused: bool = False,
    ) -> None:
        self.pointers, self.columns, self.size = pointers, columns, len(pointers) - 1
        self.dissection, self._is_reused = dissection, is_reused
        self._eliminations: Once[None, Elimination] = Once()
        self.is_analysed = False
        # How many are expected, which decides what an ordering may cost.
        self.factorisations: float = REUSED_FACTORS if is_reused else 1

    @classmethod
    def of(cls, A: Sparse, is_reused: bool = False, width: int | None = None) -> Pattern:
        """With its stored zeros, and its `width` if that is known."""
        pattern = cls(A.indptr, A.indices, is_reused=is_reused)
        if width is not None:
            pattern.width = width
        return pattern

    @classmethod
    def restored(cls, A: Sparse, dissections: tuple[Array | None, Array | None]) -> Pattern:
        """With the `dissections` of an equal pattern."""
        pattern = cls(A.indptr, A.indices, dissections[0], is_reused=True)
        if dissections[1] is not None and pattern.narrowed:
            pattern.narrowed.pattern.dissection = dissections[1]
        return pattern

    @property
    def dissections(self) -> tuple[Array | None, Array | None]:
        """Its own and that of the narrowed pattern, as far as they have been found."""
        narrowed = vars(self).get("narrowed")
        return self.dissection, narrowed.pattern.dissection if narrowed else None

    def filled(self, values: Array) -> Sparse:
        """The matrix with these values."""
        A = copy(self._ones)  # a fifth of the time of SciPy's constructor
        A.data = values
        return A

    def holds_hermitian(self, values: Array) -> bool:
        """Whether the matrix with these values equals its adjoint to the last bit."""
        mirror = self._mirror
        return mirror is not None and np.array_equal(values.take(mirror).conj(), values)

    def is_that_of(self, A: Sparse) -> bool:
        """Whether the matrix stores just these entries."""
        return (
            A.shape[1] == self.size
            and np.array_equal(A.indptr, self.pointers)
            and np.array_equal(A.indices, self.columns)
        )

    def values_of(self, A: Sparse) -> Array:
        """Those of a canonical matrix, in a new array. Raises ValueError if it has any outside."""
        if self.is_that_of(A):
            return np.array(A.data)
        stored = A.data != 0
        rows, columns = entry_rows(A)[stored], A.indices[stored]
        known = entry_rows(self._ones).astype(np.int64) * self.size + self.columns
        keys = rows.astype(np.int64) * self.size + columns
        places = np.searchsorted(known, keys)
        if (outside := np.flatnonzero(np.append(known, -1)[places] != keys)).size:
            entry = int(rows[outside[0]]), int(columns[outside[0]])
            raise ValueError(
                f"the entry {entry} lies outside the prepared pattern; prepare a matrix that "
                "stores all entries that may occur, if need be as zeros"
            )
        values = np.zeros(len(known), A.dtype)
        values[places] = A.data[stored]
        return values

    @cached_property
    def width(self) -> int:
        """The bandwidth."""
        return bandwidth(self._ones)

    @cached_property
    def is_narrow(self) -> bool:
        """Whether it is worth storing by diagonals."""
        return is_narrow(self._ones, self.width)

    @cached_property
    def goes_by_diagonals(self) -> bool:
        """Whether it is factored as a band, which needs no ordering."""
        return goes_by_diagonals(self._ones, self.width, self._is_reused)

    @cached_property
    def narrowed(self) -> Reordering | None:
        """By reverse Cuthill–McKee, if that shows a much narrower band."""
        A = self._ones
        if self.size * self.width <= 2 * A.nnz:
            return None  # no order shrinks a band that is half full
        if self.size > WORTH_COMPILING:
            from dcfunm.kernels.loops.survey import outgrows_every_band

            if outgrows_every_band(A, widest_band(A)):
                return None
        order = reverse_cuthill_mckee(adjacency(A), symmetric_mode=True)
        places = np.argsort(order)
        width = int(np.abs(places[A.indices] - places[entry_rows(A)]).max())
        if width >= _NARROWER * self.width or not is_narrow(A, width):
            return None
        numbered = self.filled(np.arange(1, A.nnz + 1))[order][:, order].sorted_indices()
        return Reordering(order, numbered.data - 1, Pattern.of(numbered, self._is_reused))

    @cached_property
    def components(self) -> Array | None:
        """The component of each row, if there are several and all are small."""
        # The first entry of each row alone often joins a large component.
        filled = np.diff(self.pointers) > 0
        firsts = self.columns[self.pointers[:-1][filled]], np.append(0, np.cumsum(filled))
        for columns, pointers in (firsts, (self.columns, self.pointers)):
            graph = Sparse((np.ones(len(columns)), columns, pointers), (self.size, self.size))
            labels: Array = connected_components(graph, directed=False)[1]
            if not labels.any() or np.bincount(labels).max() > _SMALL_COMPONENT:
                return None
        return labels

    @property
    def has_found_components(self) -> bool:
        """Whether `components` has been asked for, and has any."""
        return vars(self).get("components") is not None

    @cached_property
    def is_small_world(self) -> bool:
        """Whether a few edges lead from a hub to far more rows than in a mesh, in one direction."""
        return any(_reached(A) >= min(self.size / 4, _MANY) for A in (self._ones, self._ones.T))

    @cached_property
    def diagonal(self) -> Selection:
        """The entries of the diagonal."""
        rows = np.arange(self.size)
        return Selection(rows, rows)

    @property
    def elimination(self) -> Elimination:
        """How its matrices are factored."""
        return self._eliminations(None, lambda _: self._analysed())

    def elimination_for(self, selection: Selection) -> Elimination:
        """The same if it covers these entries of the inverse, and else one that does."""
        if selection is self.diagonal or (self.is_analysed and self.elimination.covers(selection)):
            return self.elimination
        wanted = Sparse(
            (np.ones(len(selection.rows)), (selection.rows, selection.columns)), self._ones.shape
        )
        graph = adjacency(self._ones)
        wider = Sparse(graph + adjacency(wanted))
        return (
            self.elimination
            if wider.nnz == graph.nnz
            else self._eliminated(bandwidth(wider), wider)
        )

    def _analysed(self) -> Elimination:
        if self.goes_by_diagonals:
            elimination = self._eliminated(self.width)
        else:
            elimination = self._eliminated(self.width, adjacency(self._ones), self.dissection)
            self.dissection = elimination.order
        self.is_analysed = True
        return elimination

    def _eliminated(
        self, width: int, graph: Sparse | None = None, order: Array | None = None
    ) -> Elimination:
        # These load the compiler, which a small dense call should not.
        from dcfunm.factors.band import BandElimination
        from dcfunm.factors.fill import fill_of
        from dcfunm.factors.fronts import FrontElimination
        from dcfunm.factors.ordering import best_fill

        if graph is None or goes_by_diagonals(self._ones, width, self._is_reused):
            return BandElimination(self._ones, width)
        fill = best_fill(graph, self.factorisations) if order is None else fill_of(graph, order)
        return FrontElimination(self._ones, graph, fill)

    @cached_property
    def _ones(self) -> Sparse:
        values = np.ones(len(self.columns), bool)
        A = Sparse((values, self.columns, self.pointers), (self.size, self.size))
        A.has_canonical_format = True
        return A

    @cached_property
    def _mirror(self) -> Array | None:
        """Where the transposed entry of each is stored, if all are."""
        transposed = self.filled(np.arange(len(self.columns))).T.tocsr()
        return transposed.data if self.is_that_of(transposed) else None


def _reached(A: Sparse) -> int:
    """The rows that lead to the fullest column by a few edges."""
    is_reached = np.zeros(A.shape[0], bool)
    is_reached[np.argmax(A.T @ np.ones(A.shape[0]))] = True
    for _ in range(_FEW_EDGES):
        is_reached |= A @ is_reached
    return int(np.count_nonzero(is_reached))
