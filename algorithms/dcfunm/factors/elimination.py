"""What each kind of factor provides, and which kind suits a matrix."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.runtime.machine import require_memory

# The rows and the columns of some entries.
Places = tuple[Array, Array]

# Complex arithmetic does four times the operations, but fewer of them wait for memory.
COMPLEX_COST = 2.5
_TYPICAL_FACTORS = 4


class Factor(ABC):
    """A − z, factored."""

    dtype: np.dtype[np.inexact]

    def solve(self, B: Array) -> Array:
        """(A − z)⁻¹ B for a block of vectors."""
        if np.iscomplexobj(B) and self.dtype.kind != "c":
            return self.solve(B.real) + 1j * self.solve(B.imag)
        return self._solved(np.array(B.T, self.dtype, order="C")).T

    @abstractmethod
    def selected(self) -> Array:
        """The entries of (A − z)⁻¹ that the elimination is `selecting`. This uses up the factor."""

    @abstractmethod
    def pivots(self) -> Array:
        """Those of an elimination without row exchanges, if it was factored `with_pivots`."""

    def log_moduli(self) -> Array:
        """log |pivot| for the pivots that `solve` uses."""
        return np.asarray(np.log(np.abs(self.pivots())))

    @abstractmethod
    def _solved(self, rows: Array) -> Array:
        """The same for right-hand sides that are rows, and may be overwritten."""


class Elimination(ABC):
    """The order in which a matrix is factored, which all shifts share.

    `symmetric` says that A = Aᵀ, which halves the work. `seconds` are those of one real
    factorisation on a nominal core, and it stores `entries` numbers.
    """

    size: int
    seconds: float
    entries: float
    workspace: float = 0.0

    def require_room(self, itemsize: int) -> None:
        """Refuse a factor whose entries of that many bytes do not fit in memory."""
        require_memory(itemsize * (self.entries + self.workspace), "one factorisation")

    @abstractmethod
    def selecting(self, places: Places) -> Self:
        """The same, for factors that give these entries. It must cover them."""

    @abstractmethod
    def times(self, scale: float) -> Self:
        """The same for a multiple of the matrix."""

    @abstractmethod
    def factor(self, shift: complex, *, with_pivots: bool = False) -> Factor:
        """Raises LinAlgError at a pivot that is zero."""


def band_seconds(size: int, width: int) -> float:
    """Of one real symmetric factorisation by diagonals."""
    return size * (1e-8 + 7e-9 * width + 1e-10 * width**2)


def ordering_seconds(A: Sparse) -> float:
    """Of nested dissection and the analysis after it."""
    return float(3e-6 * A.shape[0] + 4e-7 * A.nnz)


def goes_by_diagonals(A: Sparse, width: int) -> bool:
    """Whether that is cheaper than nested dissection, for a typical number of factorisations."""
    return _TYPICAL_FACTORS * band_seconds(A.shape[0], width) <= ordering_seconds(A)


def eliminated(A: Sparse, symmetric: bool, width: int, places: Places | None = None) -> Elimination:
    """One that covers the pattern of A, its diagonal and these places."""
    reach = (
        width if places is None else max(width, int(np.abs(places[0] - places[1]).max(initial=0)))
    )
    if goes_by_diagonals(A, reach):
        from dcfunm.factors.band import BandElimination

        return BandElimination(A, symmetric, reach)
    from dcfunm.factors.fronts import FrontElimination

    return FrontElimination(A, symmetric, places)
