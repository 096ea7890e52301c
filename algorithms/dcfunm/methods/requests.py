"""What may be requested of f(A), and how each part is taken from what a method returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, cast

import numpy as np

from dcfunm.hss.matrix import HSSMatrix, unwrap
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import entry_rows

# A method may return more than is requested. A two-dimensional array has a row for each function.
Value = HSSMatrix | Sparse | Array | complex


class Request(ABC):
    """All of f(A), a part of it, or its product with vectors."""

    # How a message names the request, and what it advises if memory is short.
    description: ClassVar[str]
    advice: ClassVar[str] = "funm_multiply needs only products with A"
    # Whether the request takes more than the diagonal of f(A).
    needs_matrix: ClassVar[bool] = False
    # Whether the request is a part of f(A). A part may be far smaller than the whole.
    is_part: ClassVar[bool] = True
    # Whether the diagonal will be summed, in which the errors at all eigenvalues add up.
    includes_trace: ClassVar[bool] = False
    # A lower bound on the mean of |f| over the eigenvalues, if the call knows one.
    known_mean = 0.0

    @abstractmethod
    def taken_from(self, value: Value, tol: float) -> Value:
        """Just what is requested. Its first axis counts the functions, unless it is all of f(A)."""


class Whole(Request):
    """All of f(A)."""

    description = "all of f(A)"
    advice = "funm_diag, funm_entries and funm_multiply need far less than all of f(A)"
    needs_matrix = True
    is_part = False

    def taken_from(self, value: Value, tol: float) -> Value:
        if not isinstance(value, HSSMatrix):
            return value
        root, order = unwrap(value)
        return HSSMatrix(root, tol, order)


@dataclass(frozen=True, eq=False)
class Entries(Request):
    """The entries of f(A) at the places that the `template` stores, in its order."""

    template: Sparse
    description = "entries"
    needs_matrix = True

    @cached_property
    def rows(self) -> Array:
        """The row of each entry."""
        return entry_rows(self.template)

    def taken_from(self, value: Value, tol: float) -> Array:
        if isinstance(value, np.ndarray):
            return value
        return np.atleast_2d(cast(Sparse, value)[self.rows, self.template.indices])


class EntriesAndTrace(Entries):
    """Entries among which is the whole diagonal, whose sum is wanted too."""

    includes_trace = True

    def diagonals(self, value: Value, tol: float) -> Array:
        """The diagonal for each function."""
        return self.taken_from(value, tol)[:, self.rows == self.template.indices]


class Diagonal(Request):
    """The diagonal of f(A)."""

    description = "the diagonal, the trace"

    def taken_from(self, value: Value, tol: float) -> Array:
        if isinstance(value, HSSMatrix | Sparse):
            value = value.diagonal()
        return np.atleast_2d(value)


class Trace(Diagonal):
    """The trace of f(A). A method may return any terms with that sum, such as the diagonal."""

    includes_trace = True

    def taken_from(self, value: Value, tol: float) -> Array:
        terms = super().taken_from(value, tol)
        return np.asarray(terms.sum(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class DeterministicTrace(Trace):
    """A trace that must not be a stochastic estimate, since a call computes something from it."""

    known_mean: float = 0.0


@dataclass(frozen=True, eq=False)
class Action(Request):
    """f(A) times these vectors."""

    vectors: Array
    description = "f(A) B"
    advice = ""
    is_part = False

    def taken_from(self, value: Value, tol: float) -> Array:
        return np.asarray(value)
