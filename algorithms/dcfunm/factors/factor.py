"""What every kind of factor provides."""

from abc import ABC, abstractmethod
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np

from dcfunm.kernels.arrays import Array
from dcfunm.kernels.scaling import Scaling


class Pivoting(Enum):
    """From the cheapest to the safest."""

    # The pivots then have the signs of a Hermitian matrix's eigenvalues.
    NONE = auto()
    # Rows are exchanged within each front.
    IN_FRONTS = auto()
    # A row that would give large multipliers is passed on to the parent front.
    DELAYED = auto()


class Selection:
    """The rows and columns of some entries. `located` keeps where each elimination has them."""

    def __init__(self, rows: Array, columns: Array) -> None:
        self.rows, self.columns = rows, columns
        self.located: dict[object, Any] = {}


class Factor(ABC):
    """A − z, factored. Raises LinAlgError when it is built if a pivot is zero."""

    dtype: np.dtype[np.inexact]
    nbytes: int

    def solve(self, B: Array) -> Array:
        """(A − z)⁻¹ B for a block of vectors."""
        if np.iscomplexobj(B) and self.dtype.kind != "c":
            return self.solve(B.real) + 1j * self.solve(B.imag)
        return self._solved(B)

    @abstractmethod
    def selected(self, selection: Selection, *, last_use: bool = False) -> Array:
        """These entries of (A − z)⁻¹, which the elimination must cover."""

    @abstractmethod
    def pivots(self) -> Array:
        """Their product is the determinant, but for the sign if rows were exchanged in fronts."""

    @cached_property
    def negative_count(self) -> int:
        """That of a Hermitian matrix's eigenvalues, unless rows were exchanged in fronts."""
        return int(np.count_nonzero(self.pivots().real < 0))

    def growth(self, norm: float) -> float:
        """The largest pivot over the norm of the matrix."""
        return float(np.abs(self.pivots()).max() / norm)

    @abstractmethod
    def _solved(self, B: Array) -> Array:
        """`solve`, for right-hand sides that fit the factor's type."""


class ScaledFactor(Factor):
    """That of a matrix, from the `equilibrated` factor of diag(rows) (A − z) diag(columns)."""

    def __init__(self, equilibrated: Factor, scaling: Scaling) -> None:
        self.equilibrated, self.scaling = equilibrated, scaling
        self.dtype, self.nbytes = equilibrated.dtype, equilibrated.nbytes

    def selected(self, selection: Selection, *, last_use: bool = False) -> Array:
        entries = self.equilibrated.selected(selection, last_use=last_use)
        rows, columns = self.scaling
        return np.asarray(columns[selection.rows] * entries * rows[selection.columns])

    def pivots(self) -> Array:
        """Those of the equilibrated matrix, since their order is not that of the scaling."""
        return self.equilibrated.pivots()

    @cached_property
    def negative_count(self) -> int:
        return self.equilibrated.negative_count

    def growth(self, norm: float) -> float:
        return self.equilibrated.growth(1.0)

    def _solved(self, B: Array) -> Array:
        rows, columns = self.scaling
        return np.asarray(columns[:, None] * self.equilibrated.solve(rows[:, None] * B))
