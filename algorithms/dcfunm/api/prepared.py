"""A matrix that keeps what is found out about it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dcfunm.hss.matrix import HSSMatrix
from dcfunm.inputs import checks
from dcfunm.inputs.networks import NetworkXGraph, adjacency_matrix
from dcfunm.inputs.operators import require_sound_operator
from dcfunm.inputs.sparse_formats import is_permutation, require_well_formed
from dcfunm.kernels.arrays import EPS, Array, DType, Sparse, SparseLike
from dcfunm.operator.operator import Matrix, Operator
from dcfunm.operator.pattern import Pattern
from dcfunm.runtime.cache import Cache
from dcfunm.runtime.machine import refusing_what_does_not_fit

Plain: TypeAlias = SparseLike | ArrayLike | HSSMatrix | NetworkXGraph | LinearOperator

_VERSION = 1  # of a pickle


class Prepared:
    """What `prepare` returns. Every function takes it in place of its matrix.

    Attributes
    ----------
    shape : tuple of int
    dtype : numpy.dtype
    """

    def __init__(
        self,
        matrix: Matrix | LinearOperator,
        precision: float,
        pattern: Pattern | None = None,
        nodes: list[Hashable] | None = None,
        is_reused: bool = True,
    ) -> None:
        self._matrix = matrix
        self._precision = precision
        self._pattern = pattern
        self._nodes = nodes
        self._is_reused = is_reused
        self._operators = Cache()

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the matrix."""
        return cast(tuple[int, int], self._matrix.shape)

    @property
    def dtype(self) -> DType:
        """The type of its entries."""
        return np.dtype(self._matrix.dtype)

    def with_values(self, A: Plain) -> Prepared:
        """Another matrix on the same pattern, which shares its ordering and its fronts.

        Parameters
        ----------
        A : sparse matrix or ndarray
            Its values may be of another kind (indefinite, complex, not symmetric), and some may be
            zero. The pattern is what the prepared sparse matrix stores, zeros included.

        Raises
        ------
        ValueError
            If A has another shape, or an entry outside the pattern.
        """
        pattern = self._pattern
        if (
            pattern
            and isinstance(A, sparse.csr_array | sparse.csr_matrix)
            and pattern.is_that_of(A)
            and np.shape(A.data) == pattern.columns.shape
        ):
            values = np.array(checks.numbers(A.data, "the matrix"))
            return Prepared(pattern.filled(values), _precision(A), pattern, self._nodes)
        matrix = _checked(A, stored_zeros=True)
        if matrix.shape != self.shape:
            raise ValueError(f"the prepared matrix has the shape {self.shape}, not {matrix.shape}")
        if pattern is None:
            return prepare(A)
        if isinstance(matrix, HSSMatrix | LinearOperator):
            raise TypeError(
                f"a sparse pattern takes a sparse matrix or an array, not {type(A).__name__}"
            )
        values = pattern.values_of(Sparse(matrix))
        return Prepared(pattern.filled(values), _precision(A), pattern, self._nodes)

    def __repr__(self) -> str:
        return f"<prepared {self.shape[0]}×{self.shape[1]} matrix of {self.dtype}>"

    def __getstate__(self) -> dict[str, Any]:
        """The matrix and its orderings; factors and fits are quicker to find than to send."""
        orders = self._pattern.saved_orders if self._pattern else None
        terms = self._matrix, self._precision, self._nodes, orders
        return {"version": _VERSION, "terms": terms}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != _VERSION:
            raise ValueError(f"the prepared matrix has version {state['version']}, not {_VERSION}")
        matrix, precision, nodes, orders = state["terms"]
        _require_sound_pickle(matrix, orders)
        pattern = None if orders is None else Pattern.restored(matrix, orders)
        Prepared.__init__(self, matrix, precision, pattern, nodes)


MatrixLike: TypeAlias = Plain | Prepared


@refusing_what_does_not_fit
def prepare(A: MatrixLike) -> Prepared:
    """A copy of A that keeps what the functions find out about it, for their next calls.

    It keeps the structure, the ordering, the spectrum, the fits of named functions, and factors
    within a quarter of the free memory. It can be pickled, and threads may share it.

    Parameters
    ----------
    A : sparse matrix, ndarray, HSSMatrix, NetworkX graph or LinearOperator
        Later changes to it do not reach the copy. An operator cannot be copied.

    Raises
    ------
    ValueError, TypeError
        As for `funm`.

    Examples
    --------
    >>> from dcfunm import funm_trace
    >>> A = sparse.diags_array([1.0, 4.0])
    >>> P = prepare(A)
    >>> funm_trace(P, "sqrt"), funm_trace(P.with_values(4 * A), "sqrt")
    (3.0, 6.0)
    """
    if isinstance(A, Prepared):
        return A
    matrix = _checked(A, stored_zeros=True)
    if not isinstance(matrix, HSSMatrix | LinearOperator):
        matrix = matrix.copy()
    pattern = Pattern.of(cast(Sparse, matrix), is_reused=True) if sparse.issparse(matrix) else None
    return Prepared(
        matrix, _precision(A), pattern, list(A) if isinstance(A, NetworkXGraph) else None
    )


def for_one_call(A: MatrixLike) -> Prepared:
    """A itself if it is prepared; else A checked, without a copy, and set to keep little."""
    if isinstance(A, Prepared):
        return A
    return Prepared(_checked(A, stored_zeros=False), _precision(A), is_reused=False)


@refusing_what_does_not_fit
def operator_of(
    P: Prepared, leaf_size: int, forgives_asymmetry: bool, seeks_structure: bool
) -> Operator:
    """The matrix as the methods see it.

    If it `forgives_asymmetry`, it is Hermitian if it is so within the precision of the input.
    """
    precision = P._precision if forgives_asymmetry else EPS
    seeks_structure = seeks_structure or P._is_reused

    def build() -> Operator:
        return Operator(
            P._matrix,
            leaf_size,
            precision,
            P._pattern,
            seeks_structure=seeks_structure,
            is_reused=P._is_reused,
        )

    return P._operators.get((leaf_size, precision, seeks_structure), build)


def multiple_of(P: Prepared, t: float) -> Prepared:
    """t A, with what is known of the pattern of A."""
    with np.errstate(over="ignore"):
        matrix = t * P._matrix
    if not isinstance(matrix, HSSMatrix | LinearOperator):
        checks.numbers(matrix if isinstance(matrix, np.ndarray) else matrix.data, "t·A")
    return Prepared(matrix, P._precision, P._pattern, P._nodes, P._is_reused)


def contents(P: Prepared) -> tuple[Matrix | LinearOperator, float, list[Hashable] | None]:
    """The matrix, the precision in which it was given, and the nodes of a graph."""
    return P._matrix, P._precision, P._nodes


def _checked(A: Plain, stored_zeros: bool) -> Matrix | LinearOperator:
    if sparse.issparse(A):
        return checks.sparse_matrix(A, stored_zeros=stored_zeros)
    if isinstance(A, HSSMatrix | LinearOperator):
        checks.square(A.shape)
        require_sound_operator(A)
        return A
    if not isinstance(A, np.ndarray) and isinstance(A, NetworkXGraph):
        return checks.sparse_matrix(adjacency_matrix(A, "weight"), stored_zeros=stored_zeros)
    return checks.dense_matrix(A)


def _require_sound_pickle(
    matrix: Matrix | LinearOperator, orders: tuple[Array | None, Array | None] | None
) -> None:
    size = checks.square(matrix.shape)
    if sparse.issparse(matrix):
        stored = cast(Sparse, matrix)
        require_well_formed(stored, "the pickled matrix")
        # A new matrix on the same arrays does not trust the pickled flag.
        if stored.format != "csr" or not Sparse(stored).has_canonical_format:
            raise ValueError("the pickled matrix is damaged: its indices are not sorted")
    if not all(order is None or is_permutation(order, size) for order in orders or ()):
        raise ValueError("the pickled matrix is damaged: its ordering is no permutation")


def _precision(A: Plain) -> float:
    dtype = getattr(A, "dtype", None)
    is_inexact = isinstance(dtype, np.dtype) and dtype.kind in "fc"
    return max(EPS, float(np.finfo(dtype).eps)) if is_inexact else EPS
