"""The order in which all matrices of one pattern are factored, and what that costs."""

from abc import ABC, abstractmethod

from dcfunm.factors.factor import Factor, Pivoting, Selection
from dcfunm.kernels.arrays import Array, Sparse

# Complex arithmetic does four times the operations, but fewer of them wait for memory.
COMPLEX_COST = 2.5
# Nominal seconds for an operation in the products of a front.
OPERATION = 3.5e-11
# The factorisations that an ordering serves: in one call, and for a prepared matrix.
_TYPICAL_FACTORS, REUSED_FACTORS = 4, 50
_FRONT_SECONDS = 3e-7  # for a row, where a band is a rival


class Elimination(ABC):
    """It depends on the pattern alone. `symmetric` says that A = Aᵀ, which halves the work."""

    pattern: Sparse
    # That of the rows, unless it is the pattern's own.
    order: Array | None = None
    # The kinds of pivoting that differ from each other here.
    pivotings: tuple[Pivoting, ...]

    @abstractmethod
    def seconds(self, symmetric: bool) -> float:
        """Of one real factorisation on a nominal core."""

    @abstractmethod
    def entries(self, symmetric: bool) -> float:
        """The numbers that one factorisation stores, with its workspace."""

    @abstractmethod
    def covers(self, selection: Selection) -> bool:
        """Whether its factors give these entries of the inverse."""

    @abstractmethod
    def factor(self, A: Sparse, shifts: Array, symmetric: bool, pivoting: Pivoting) -> Factor:
        """Of A − diag(shifts), where A stores just the pattern."""


def band_seconds(size: int, width: int) -> float:
    """Of one real symmetric factorisation by diagonals."""
    return size * (1e-8 + 7e-9 * width + 1e-10 * width**2)


def ordering_seconds(A: Sparse) -> float:
    """Of a cheap order and the analysis after it."""
    return float(1e-3 + 8e-7 * A.shape[0] + 1.5e-7 * A.nnz)


def goes_by_diagonals(A: Sparse, width: int, is_reused: bool) -> bool:
    """Whether that is cheaper than nested dissection, for a typical number of factorisations."""
    band, ordering = band_seconds(A.shape[0], width), ordering_seconds(A)
    if is_reused and REUSED_FACTORS * (band - _FRONT_SECONDS * A.shape[0]) > ordering:
        return False
    return _TYPICAL_FACTORS * band <= ordering
