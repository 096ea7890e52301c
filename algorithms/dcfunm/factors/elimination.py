"""The order in which all matrices of one pattern are factored, and what that costs."""

from abc import ABC, abstractmethod

from dcfunm.factors.factor import Factor, Pivoting, Selection
from dcfunm.kernels.arrays import Array, Sparse

# Complex arithmetic does four times the operations, but fewer of them wait for memory.
COMPLEX_COST = 2.5
# The factorisations that an ordering serves: in one call, and for a prepared matrix.
_TYPICAL_FACTORS, _REUSED_FACTORS = 4, 50
_FRONT_SECONDS = 3e-7  # for a row, where a band is a rival


class Elimination(ABC):
    """It depends on the pattern alone. `symmetric` says that A = Aᵀ, which halves the work."""

    pattern: Sparse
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
    """Of nested dissection and the analysis after it."""
    return float(3e-6 * A.shape[0] + 4e-7 * A.nnz)


def goes_by_diagonals(A: Sparse, width: int, is_reused: bool) -> bool:
    """Whether that is cheaper than nested dissection, for a typical number of factorisations."""
    band, ordering = band_seconds(A.shape[0], width), ordering_seconds(A)
    if is_reused and _REUSED_FACTORS * (band - _FRONT_SECONDS * A.shape[0]) > ordering:
        return False
    return _TYPICAL_FACTORS * band <= ordering
