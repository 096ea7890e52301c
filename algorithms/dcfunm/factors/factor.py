"""The two interfaces of a direct solver: the analysis of a pattern, and a numerical factor."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from dcfunm.kernels.arrays import Array, DType, Sparse

# A function that maps a block of vectors B to (A − z)⁻¹ B.
Solver = Callable[[Array], Array]

# So many columns of an inverse are solved for at a time.
_COLUMNS_AT_ONCE = 64


class Pivoting(Enum):
    """How rows may be swapped during a factorisation, from the cheapest kind to the safest."""

    # No swaps. The pivots of a Hermitian matrix then have the signs of its eigenvalues.
    NONE = auto()
    # Swaps among the pivot rows of each front, which leave the analysis valid.
    IN_FRONTS = auto()
    # No swaps, after rows have been matched to columns so that the diagonal is strong.
    MATCHED = auto()
    # The same matching, and then swaps among the pivot rows of each front.
    MATCHED_IN_FRONTS = auto()
    # A row that would give large multipliers is passed on to the parent front.
    DELAYED = auto()
    # Swaps among all rows. The pivots then do not show the inertia.
    PARTIAL = auto()


class Substitutions(NamedTuple):
    """Which halves of a solve with A − z = L U are taken: L⁻¹ is forward, and U⁻¹ backward.

    L has a unit diagonal. Between the halves, the rows are in the order of elimination.
    """

    forward: bool = True
    backward: bool = True


_BOTH = Substitutions()


class Selection:
    """The rows and columns of some entries of a matrix."""

    def __init__(self, rows: Array, columns: Array) -> None:
        self.rows = rows
        self.columns = columns
        # A cache for `assembly_tree.locate`, since all poles ask for the same entries.
        self.locations: dict[int, Any] = {}


class Factor(ABC):
    """A − z in factored form. The constructors raise LinAlgError if a pivot is zero."""

    dtype: DType
    nbytes: int

    def solve(self, B: Array) -> Array:
        """(A − z)⁻¹ B for a real or complex block of vectors."""
        return self._substitute(B, _BOTH)

    def solve_lower(self, B: Array) -> Array:
        """C⁻¹ B, for a positive definite A − z = C Cᴴ that was factored without pivoting.

        With D the pivots, U is D Lᴴ. So C is L D^(1/2), with its rows in the order of A.
        """
        return np.asarray(self._substitute(B, Substitutions(backward=False)) / self._pivot_roots)

    def solve_upper(self, B: Array) -> Array:
        """C⁻ᴴ B, for the C of `solve_lower`."""
        return self._substitute(self._pivot_roots * B, Substitutions(forward=False))

    @abstractmethod
    def selected_inverse(self, selection: Selection, *, overwrite: bool = False) -> Array:
        """The selected entries of (A − z)⁻¹, which the analysis must cover.

        With `overwrite` the factor may serve as workspace, and must not be used again.
        """

    def inverse_by_solves(self, selection: Selection, size: int) -> Array:
        """Any entries of (A − z)⁻¹, for `size` rows, at the cost of a solve for each column."""
        values = np.empty(len(selection.rows), self.dtype)
        columns, numbers = np.unique(selection.columns, return_inverse=True)
        blocks, in_block = np.divmod(numbers, _COLUMNS_AT_ONCE)
        by_block = np.split(np.argsort(blocks), np.cumsum(np.bincount(blocks))[:-1])
        for block, entries in enumerate(by_block):
            wanted = columns[block * _COLUMNS_AT_ONCE :][:_COLUMNS_AT_ONCE]
            X = self.solve((np.arange(size)[:, None] == wanted).astype(float))
            values[entries] = X[selection.rows[entries], in_block[entries]]
        return values

    def inverse_diagonal(self, *, overwrite: bool = False) -> tuple[Array, Array] | None:
        """The diagonal of G = (A − z)⁻¹, and the sums of A[i, j] G[j, i] over j ≠ i to check it.

        Returns None if the factor has no quicker way to these sums than `selected_inverse`.
        """
        return None

    @abstractmethod
    def pivots(self) -> Array:
        """The pivots. Their product is det(A − z), but for its sign after swaps in fronts."""

    @cached_property
    def negative_count(self) -> int:
        """The number of negative eigenvalues of a Hermitian A − z, unless fronts swap rows."""
        return int(np.count_nonzero(self.pivots().real < 0))

    @cached_property
    def _pivot_roots(self) -> Array:
        return np.asarray(np.sqrt(self.pivots().real)[:, None])

    def _substitute(self, B: Array, halves: Substitutions) -> Array:
        return solve_by_parts(partial(self._solve, halves=halves), self.dtype, B)

    @abstractmethod
    def _solve(self, B: Array, halves: Substitutions) -> Array:
        """(A − z)⁻¹ B or one half of it, where B is real if the factor is real.

        Only a factor without pivoting is asked for a half.
        """


class Analysis(ABC):
    """The symbolic factorisation of a sparse pattern, which all matrices on that pattern share.

    In each method, `symmetric` says that A = Aᵀ, which halves the work and the storage.
    """

    # The ordering: row order[i] is eliminated in step i. None stands for the natural order.
    order: Array | None = None
    # The most pivoting that is possible within the storage that the analysis has laid out.
    static_pivoting: Pivoting

    @abstractmethod
    def seconds(self, symmetric: bool) -> float:
        """The predicted time of one real factorisation."""

    @abstractmethod
    def storage(self, symmetric: bool) -> float:
        """How many numbers one factorisation holds, including its workspace."""

    @abstractmethod
    def covers(self, selection: Selection) -> bool:
        """Whether the selected entries lie in the pattern of the factors."""

    @abstractmethod
    def factorise(self, A: Sparse, shifts: Array, symmetric: bool, pivoting: Pivoting) -> Factor:
        """The factor of A − diag(shifts), for an A that stores exactly the analysed pattern."""


def solve_by_parts(solve: Solver, dtype: DType, B: Array) -> Array:
    """solve(B), where a solver of real `dtype` takes the real and imaginary parts in turn."""
    if np.iscomplexobj(B) and dtype.kind != "c":
        return solve(B.real) + 1j * solve(B.imag)
    return solve(B)
