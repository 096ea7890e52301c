"""The factors of A − z for one matrix: equilibrated, with as much pivoting as needed, and kept.

Pivoting costs time, and most matrices need none. So `Factorisations.ladder` offers factors from the
cheapest kind of pivoting to the safest, and each caller takes the first that passes its check.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import suppress
from copy import copy
from functools import partial
from typing import TYPE_CHECKING, Self, cast

import numpy as np

from dcfunm.factors.dense import DenseFactor
from dcfunm.factors.factor import Analysis, Factor, Pivoting, Selection
from dcfunm.factors.superlu import SuperLUFactor, suits_superlu
from dcfunm.kernels.arrays import EPS, Array, Sparse, add_to_diagonal
from dcfunm.kernels.bands import entry_rows
from dcfunm.kernels.scaling import Scaling, equilibration
from dcfunm.operator.entries import MatrixEntries
from dcfunm.operator.pattern import Pattern
from dcfunm.operator.shifted_factor import ShiftedFactor
from dcfunm.runtime.cache import Cache
from dcfunm.runtime.machine import require_memory

if TYPE_CHECKING:
    from dcfunm.operator.matched import MatchedMatrix

SINGULAR = "the matrix is singular to working precision"
# A shift that meets a zero pivot is moved by this fraction of the norm.
_NUDGE = 8 * EPS


class Factorisations(ABC):
    """The factors of one matrix. Those of A itself are kept, and all if the matrix `is_reused`."""

    # Whether the ladder is asked for the determinant alone, which any swaps of rows leave intact.
    is_for_determinant = False

    def __init__(self, entries: MatrixEntries, cache: Cache, is_reused: bool) -> None:
        self.entries = entries
        self.cache = cache
        self._is_reused = is_reused

    def ladder(self, shift: complex, *, for_inertia: bool = False) -> Iterator[ShiftedFactor]:
        """Factors of A − shift with ever safer pivoting, up to the first that is stable.

        A kind of pivoting that meets a zero pivot is left out, so a singular matrix may give none.
        With `for_inertia`, the pivots of each factor also give the determinant and the inertia.
        """
        for pivoting in self._pivotings(shift, for_inertia):
            factor = self._step_of_ladder(shift, pivoting, for_inertia)
            if factor is None or (for_inertia and factor.has_lost_symmetry):
                continue
            yield factor
            if factor.is_stable:
                return

    def for_determinant(self) -> Self:
        """A view whose ladder may offer factors without the inertia. It shares the kept factors."""
        view = copy(self)
        view.is_for_determinant = True
        return view

    def with_inertia(self, shift: float) -> ShiftedFactor | None:
        """A factor with the inertia of A − shift; None if that matrix is singular to rounding."""
        for factor in self.ladder(shift, for_inertia=True):
            if factor.accuracy.seems_nonsingular:
                return factor
        return None

    def cached_factor(self, shift: complex, pivoting: Pivoting) -> ShiftedFactor:
        """The factor with this kind of pivoting. Raises LinAlgError at a zero pivot."""
        factorise = partial(self.factorise, shift, pivoting)
        if not self.will_cache(shift):
            return factorise()
        key = "factor", shift, pivoting
        return self.cache.get(key, factorise, lambda kept: kept.factor.nbytes)

    def will_cache(self, shift: complex) -> bool:
        """Whether `cached_factor` keeps the factors for this shift."""
        return self._is_reused or shift == 0

    def is_cached(self, shift: complex, pivoting: Pivoting) -> bool:
        """Whether this factor has been kept."""
        return ("factor", shift, pivoting) in self.cache

    def factorise(self, shift: complex, pivoting: Pivoting, multiple: float = 1.0) -> ShiftedFactor:
        """A new factor of multiple · (A − shift). Raises LinAlgError at a zero pivot.

        A multiple that is no power of 2 changes all rounding errors, and so reveals their size.
        """
        scaling = self._scaling(shift)
        factor = self._factor(shift, pivoting, multiple, scaling)
        return ShiftedFactor(self.entries, shift, pivoting, factor, scaling)

    def _scaling(self, shift: complex) -> Scaling | None:
        entries = self.entries
        if not entries.is_badly_scaled:
            return None
        return equilibration(entries.matrix, entries.hermitian, shift)

    def _step_of_ladder(
        self, shift: complex, pivoting: Pivoting, for_inertia: bool
    ) -> ShiftedFactor | None:
        """One factor of the ladder, or None at a zero pivot."""
        # A count of eigenvalues tries many shifts, none of which comes again.
        find = self.factorise if for_inertia and shift != 0 else self.cached_factor
        shifts = [shift]
        if shift != 0 and not for_inertia:
            # A tiny pole is lost in the rounding of a singular A, and one beside it does as well.
            shifts.append(shift + np.sign(shift.real) * _NUDGE * self.entries.norm)
        for tried in shifts:
            try:
                return find(tried, pivoting)
            except np.linalg.LinAlgError:
                continue
        return None

    @abstractmethod
    def _pivotings(self, shift: complex, for_inertia: bool) -> Iterable[Pivoting]:
        """The kinds of pivoting that are worth trying, from the cheapest to the safest."""

    @abstractmethod
    def _factor(
        self, shift: complex, pivoting: Pivoting, multiple: float, scaling: Scaling | None
    ) -> Factor:
        """The factor of multiple · diag(scaling.rows) (A − shift) diag(scaling.columns)."""


class DenseFactorisations(Factorisations):
    """The factors of an array."""

    def inverse(self, factor: ShiftedFactor) -> Array:
        """The whole inverse, from one of these factors."""
        inverse = cast(DenseFactor, factor.factor).inverse
        if factor.scaling is None:
            return inverse
        rows, columns = factor.scaling
        return Scaling(columns, rows).applied(inverse)

    def _pivotings(self, shift: complex, for_inertia: bool) -> list[Pivoting]:
        return [Pivoting.PARTIAL]

    def _factor(
        self, shift: complex, pivoting: Pivoting, multiple: float, scaling: Scaling | None
    ) -> Factor:
        A = add_to_diagonal(self.entries.matrix, -shift)
        A *= multiple
        if scaling:
            A = scaling.applied(A)
        return DenseFactor(A, hermitian=self.entries.hermitian and not shift.imag)


class SparseFactorisations(Factorisations):
    """The factors of a sparse matrix. The ordering suits `planned_count` of them."""

    def __init__(
        self, entries: MatrixEntries, pattern: Pattern, cache: Cache, is_reused: bool
    ) -> None:
        super().__init__(entries, cache, is_reused)
        self.pattern = pattern
        self.symmetric = entries.hermitian and entries.is_real
        self.planned_count: float = 1
        self._wider_analysis: Analysis | None = None

    @property
    def analysis(self) -> Analysis:
        """The symbolic factorisation for A itself, by which time and memory are predicted."""
        if not (self.entries.hermitian or self._wider_analysis):
            with suppress(np.linalg.LinAlgError):
                if self._matches_first:
                    assert self._matched
                    return self._matched.pattern.analysis()
        return self.unmatched_analysis

    @property
    def unmatched_analysis(self) -> Analysis:
        """The symbolic factorisation for A − z with z ≠ 0, whose rows are never matched."""
        return self._wider_analysis or self.pattern.analysis(self.planned_count)

    def planned_for(self, count: float) -> SparseFactorisations:
        """A view with an ordering that suits so many factorisations. It shares the kept factors."""
        view = copy(self)
        view.planned_count = count
        return view

    def covering(self, selection: Selection) -> SparseFactorisations:
        """Factorisations whose selected inverse has these entries, also outside the pattern."""
        analysis = self.pattern.wider_analysis(selection, self.planned_count)
        if analysis is None:
            return self
        wider = SparseFactorisations(self.entries, self.pattern, Cache(), is_reused=False)
        wider._wider_analysis = analysis
        return wider

    def bytes_needed(self, itemsize: int) -> float:
        """The memory of one factorisation, for numbers of `itemsize` bytes."""
        return itemsize * self.analysis.storage(self.symmetric)

    def require_room(self, itemsize: int) -> None:
        """Raise TooLargeError if one factorisation does not fit in memory."""
        require_memory(self.bytes_needed(itemsize), "one factorisation")

    def factorise(self, shift: complex, pivoting: Pivoting, multiple: float = 1.0) -> ShiftedFactor:
        if shift != 0 or not self._goes_by_matching(pivoting):
            return super().factorise(shift, pivoting, multiple)
        assert self._matched
        factor = self._matched.factorise(pivoting, multiple)
        return ShiftedFactor(self.entries, shift, pivoting, factor, self._scaling(shift))

    def _pivotings(self, shift: complex, for_inertia: bool) -> Iterator[Pivoting]:
        if shift != 0:
            yield Pivoting.NONE if for_inertia else self.unmatched_analysis.static_pivoting
            yield Pivoting.DELAYED
            return
        # If the matching shows that A is singular, no pivoting is worth trying.
        with suppress(np.linalg.LinAlgError):
            yield from (
                self._pivotings_for_inertia() if for_inertia else self._pivotings_for_solves()
            )
            if self.is_for_determinant and self._suits_superlu():
                yield Pivoting.PARTIAL
            yield Pivoting.DELAYED

    def _pivotings_for_inertia(self) -> Iterator[Pivoting]:
        """The steps before delayed pivots whose pivots give the determinant and the inertia."""
        if not self._matches_first:
            yield Pivoting.NONE
        if self._matched:
            yield Pivoting.MATCHED

    def _pivotings_for_solves(self) -> Iterator[Pivoting]:
        """The steps before delayed pivots, without those that an earlier call has found to fail."""
        has_matched_factor = self.is_cached(0.0, Pivoting.MATCHED)
        if not self._matches_first and self._tries_no_pivoting():
            yield Pivoting.NONE
        elif self.is_cached(0.0, Pivoting.DELAYED):
            return
        elif not (self._matches_first or self._has_been_matched()):
            yield self.unmatched_analysis.static_pivoting
        if self._matched:
            yield Pivoting.MATCHED if has_matched_factor else Pivoting.MATCHED_IN_FRONTS

    def _has_been_matched(self) -> bool:
        kinds = Pivoting.MATCHED, Pivoting.MATCHED_IN_FRONTS
        return any(self.is_cached(0.0, pivoting) for pivoting in kinds)

    def _factor(
        self, shift: complex, pivoting: Pivoting, multiple: float, scaling: Scaling | None
    ) -> Factor:
        A = self._scaled(multiple, scaling)
        if pivoting is Pivoting.PARTIAL:
            assert shift == 0
            return SuperLUFactor(A)
        analysis = self.unmatched_analysis
        itemsize = np.result_type(A.dtype, shift).itemsize
        require_memory(itemsize * analysis.storage(self.symmetric), "one factorisation")
        shifts = np.full(A.shape[0], multiple * (shift if shift.imag else shift.real))
        if scaling:
            shifts = shifts * scaling.rows * scaling.columns
        return analysis.factorise(A, shifts, self.symmetric, pivoting)

    def _suits_superlu(self) -> bool:
        matched = self._matched
        analysis = matched.pattern.analysis() if matched else self.unmatched_analysis
        return suits_superlu(cast(Sparse, self.entries.matrix), analysis)

    def _scaled(self, multiple: float, scaling: Scaling | None) -> Sparse:
        A = cast(Sparse, self.entries.matrix)
        if scaling:
            weights = scaling.rows[entry_rows(A)] * scaling.columns[A.indices]
            return self.pattern.filled(multiple * weights * A.data)
        return A if multiple == 1 else self.pattern.filled(multiple * A.data)

    def _goes_by_matching(self, pivoting: Pivoting) -> bool:
        """Whether this factor of A is one of the matched matrix."""
        if pivoting is Pivoting.DELAYED:
            # Delayed pivoting permutes rows and columns alike, so it cannot fill the diagonal.
            return not self.entries.hermitian and self._matches_first
        return pivoting in (Pivoting.MATCHED, Pivoting.MATCHED_IN_FRONTS)

    @property
    def _matches_first(self) -> bool:
        """Whether to skip the unmatched factor. A prepared Hermitian A has its ordering anyway."""
        if self.entries.hermitian and self._is_reused:
            return False
        return self.entries.has_gap_in_diagonal and self._matched is not None

    @property
    def _matched(self) -> MatchedMatrix | None:
        """The equilibrated A with a stronger diagonal. Raises LinAlgError if A is singular."""
        from dcfunm.operator.matched import MatchedMatrix  # loads the compiler

        def compute() -> MatchedMatrix | str | None:
            A = self._scaled(1.0, self._scaling(0.0))
            try:
                return MatchedMatrix.of(A, self.pattern, self.entries.hermitian)
            except np.linalg.LinAlgError as error:
                return str(error)  # which is kept too, so that the search is not repeated

        found = self.cache.get("matched", compute)
        if isinstance(found, str):
            raise np.linalg.LinAlgError(found)
        return found

    def _tries_no_pivoting(self) -> bool:
        """Whether solves with A can use its factor without pivoting. It may compute that."""
        entries = self.entries
        if not entries.hermitian:
            return entries.is_diagonally_dominant or self.is_cached(0.0, Pivoting.NONE)
        if not entries.has_diagonal_of_one_sign:
            return False
        try:
            return self.cached_factor(0.0, Pivoting.NONE).is_definite
        except np.linalg.LinAlgError:
            return False
