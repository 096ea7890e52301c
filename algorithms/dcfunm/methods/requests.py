"""What may be wanted of f(A), and how each is taken from what a method returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, cast

import numpy as np

from dcfunm.hss.matrix import HSSMatrix, unwrap
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import entry_rows

# A method may return more than is wanted. An array of two dimensions has a row for each function.
Value = HSSMatrix | Sparse | Array | complex


class Request(ABC):
    """`words` name it in a message, and `advice` tells what takes less memory."""

    words: ClassVar[str]
    advice: ClassVar[str] = "funm_multiply needs only products with A"
    # Whether it takes more than the diagonal of f(A).
    needs_matrix: ClassVar[bool] = False
    # A part may be much smaller than f(A), and people measure its error against itself.
    share_of_tol: ClassVar[float] = 0.1

    @abstractmethod
    def taken_from(self, value: Value, tol: float) -> Value:
        """Just what is wanted. But for all of f(A), its first axis counts the functions."""


class Whole(Request):
    """All of f(A)."""

    words = "all of f(A)"
    advice = "funm_diag, funm_entries and funm_multiply need far less than all of f(A)"
    needs_matrix, share_of_tol = True, 1.0

    def taken_from(self, value: Value, tol: float) -> Value:
        if not isinstance(value, HSSMatrix):
            return value
        root, order = unwrap(value)
        return HSSMatrix(root, tol, order)


@dataclass(frozen=True, eq=False)
class Entries(Request):
    """Those that the `template` stores, in its order."""

    template: Sparse
    words = "entries"
    needs_matrix = True

    @cached_property
    def rows(self) -> Array:
        """That of each entry."""
        return entry_rows(self.template)

    def taken_from(self, value: Value, tol: float) -> Array:
        if isinstance(value, np.ndarray):
            return value
        return np.atleast_2d(cast(Sparse, value)[self.rows, self.template.indices])


class Diagonal(Request):
    """The diagonal."""

    words = "the diagonal, the trace"

    def taken_from(self, value: Value, tol: float) -> Array:
        is_matrix = isinstance(value, HSSMatrix | Sparse)
        return np.atleast_2d(cast(Sparse, value).diagonal() if is_matrix else value)


class Trace(Diagonal):
    """The trace, for which any terms of the sum will do."""

    def taken_from(self, value: Value, tol: float) -> Array:
        return np.asarray(super().taken_from(value, tol).sum(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Action(Request):
    """f(A) times these vectors."""

    vectors: Array
    words, advice = "f(A) B", ""
    share_of_tol = 1.0

    def taken_from(self, value: Value, tol: float) -> Array:
        return np.asarray(value)
