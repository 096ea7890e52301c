"""A matrix that keeps what is found out about it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, TypeAlias, cast

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dcfunm.api.matrix_arguments import (
    Plain,
    checked_hermitian,
    checked_matrix,
    precision_of,
    require_sound_pickle,
)
from dcfunm.errors import UnsuitableError
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.inputs import checks
from dcfunm.inputs.networks import NetworkXGraph
from dcfunm.inputs.pencils import both_patterns, hermitian_matrix
from dcfunm.kernels.arrays import EPS, Array, DType, Sparse
from dcfunm.operator.operator import Matrix, Operator
from dcfunm.operator.pattern import Pattern
from dcfunm.operator.pencil import CallersMass, pencil_of
from dcfunm.runtime.cache import Cache
from dcfunm.runtime.machine import refusing_what_does_not_fit
from dcfunm.runtime.parallel import pool

# The versions of a pickle. The second holds a pencil.
_VERSION, _PENCIL_VERSION = 1, 2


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
        mass: CallersMass | None = None,
    ) -> None:
        self._mass = mass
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

    def with_values(self, A: Plain | None = None, M: Plain | None = None) -> Prepared:
        """Another matrix on the same pattern, which shares its ordering and its fronts.

        Parameters
        ----------
        A : sparse matrix or ndarray
            Its values may be of another kind (indefinite, complex, not symmetric), and some may be
            zero. The pattern is what the prepared sparse matrix stores, zeros included.
        M : sparse matrix or ndarray
            Another mass matrix, if a pencil was prepared. Of A and M, the one that is not given
            stays as it is; an M that stays is not factored again.

        Raises
        ------
        ValueError
            If A has another shape, or an entry outside the pattern.
        """
        if A is None and M is None:
            raise TypeError("with_values needs a matrix")
        if self._mass:
            with pool():
                return _pencil_with_values(self, A, M)
        if A is None or M is not None:
            raise ValueError("with_values takes M only for a pencil, from prepare(K, M=M)")
        pattern = self._pattern
        if (
            pattern
            and isinstance(A, sparse.csr_array | sparse.csr_matrix)
            and pattern.is_that_of(A)
            and np.shape(A.data) == pattern.columns.shape
        ):
            values = np.array(checks.numbers(A.data, "the matrix"))
            return Prepared(pattern.filled(values), precision_of(A), pattern, self._nodes)
        matrix = checked_matrix(A, stored_zeros=True)
        if matrix.shape != self.shape:
            raise ValueError(f"the prepared matrix has the shape {self.shape}, not {matrix.shape}")
        if pattern is None:
            return prepare(A)
        if isinstance(matrix, HSSMatrix | LinearOperator):
            raise TypeError(
                f"a sparse pattern takes a sparse matrix or an array, not {type(A).__name__}"
            )
        values = pattern.values_of(Sparse(matrix))
        return Prepared(pattern.filled(values), precision_of(A), pattern, self._nodes)

    def __repr__(self) -> str:
        kind = "pencil" if self._mass else "matrix"
        return f"<prepared {self.shape[0]}×{self.shape[1]} {kind} of {self.dtype}>"

    def __getstate__(self) -> dict[str, Any]:
        """The matrix and its orderings; factors and fits are quicker to find than to send."""
        orders = self._pattern.saved_orders if self._pattern else None
        terms = self._matrix, self._precision, self._nodes, orders
        if self._mass:
            return {"version": _PENCIL_VERSION, "terms": terms, "mass": self._mass.matrix.data}
        return {"version": _VERSION, "terms": terms}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] not in (_VERSION, _PENCIL_VERSION):
            raise ValueError(f"the prepared matrix has the unknown version {state['version']}")
        matrix, precision, nodes, orders = state["terms"]
        require_sound_pickle(matrix, orders)
        pattern = None if orders is None else Pattern.restored(matrix, orders)
        mass = None
        if state["version"] == _PENCIL_VERSION:
            if pattern is None or np.shape(state["mass"]) != pattern.columns.shape:
                raise ValueError("the pickled pencil is damaged: M does not fit the pattern")
            with pool():
                mass = CallersMass(checks.numbers(state["mass"], "M"), pattern, is_reused=True)
        Prepared.__init__(self, matrix, precision, pattern, nodes, mass=mass)


MatrixLike: TypeAlias = Plain | Prepared


@refusing_what_does_not_fit
def prepare(A: MatrixLike, M: MatrixLike | None = None) -> Prepared:
    """A copy of A that keeps what the functions find out about it, for their next calls.

    It keeps the structure, the ordering, the spectrum, the fits of named functions, and factors
    within a quarter of the free memory. It can be pickled, and threads may share it.

    Parameters
    ----------
    A : sparse matrix, ndarray, HSSMatrix, NetworkX graph or LinearOperator
        Later changes to it do not reach the copy. An operator cannot be copied.
    M : sparse matrix or ndarray, optional
        A mass matrix, as for `funm_multiply`. The result then stands for the pair.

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
    if M is not None:
        with pool():
            return _pencil(A, M, is_reused=True)
    if isinstance(A, Prepared):
        return A
    matrix = checked_matrix(A, stored_zeros=True)
    if not isinstance(matrix, HSSMatrix | LinearOperator):
        matrix = matrix.copy()
    pattern = Pattern.of(cast(Sparse, matrix), is_reused=True) if sparse.issparse(matrix) else None
    return Prepared(
        matrix, precision_of(A), pattern, list(A) if isinstance(A, NetworkXGraph) else None
    )


def for_one_call(
    A: MatrixLike, M: MatrixLike | None = None, workers: int | None = None
) -> Prepared:
    """A itself if it is prepared; else A checked, without a copy, and set to keep little."""
    if M is not None:
        with pool(checks.workers(workers)):
            return _pencil(A, M, is_reused=False)
    if isinstance(A, Prepared):
        return A
    return Prepared(checked_matrix(A, stored_zeros=False), precision_of(A), is_reused=False)


@refusing_what_does_not_fit
def operator_of(
    P: Prepared, leaf_size: int, forgives_asymmetry: bool, seeks_structure: bool
) -> Operator:
    """The matrix as the methods see it.

    If it `forgives_asymmetry`, it is Hermitian if it is so within the precision of the input.
    """
    precision = P._precision if forgives_asymmetry and not P._mass else EPS
    seeks_structure = seeks_structure or P._is_reused

    def build() -> Operator:
        if P._mass:
            K = cast(Sparse, P._matrix)
            return pencil_of(
                K, P._mass, leaf_size, seeks_structure=seeks_structure, is_reused=P._is_reused
            )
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
    assert P._mass is None
    with np.errstate(over="ignore"):
        matrix = t * P._matrix
    if not isinstance(matrix, HSSMatrix | LinearOperator):
        checks.numbers(matrix if isinstance(matrix, np.ndarray) else matrix.data, "t·A")
    return Prepared(matrix, P._precision, P._pattern, P._nodes, P._is_reused)


def contents(P: Prepared) -> tuple[Matrix | LinearOperator, float, list[Hashable] | None]:
    """The matrix, the precision in which it was given, and the nodes of a graph."""
    return P._matrix, P._precision, P._nodes


def mass_of(P: Prepared) -> Sparse | None:
    """The M of a pencil, on the pattern that it shares with K."""
    return P._mass.matrix if P._mass else None


def without_mass(A: MatrixLike, call: str) -> Prepared:
    """`for_one_call(A)`, for a call that takes no pencil."""
    P = for_one_call(A)
    if P._mass:
        raise UnsuitableError(
            f"{call} takes no pencil (M=); funm_multiply, funm_trace, funm_diag, funm_entries, "
            "count_eigenvalues and chemical_potential do"
        )
    return P


@refusing_what_does_not_fit
def _pencil(A: MatrixLike, M: MatrixLike, is_reused: bool) -> Prepared:
    """The pair of A and M, both copied to the union of their patterns."""
    K, precision_of_K = _half_of_pencil(A, "A")
    mass, precision_of_M = _half_of_pencil(M, "M")
    union = both_patterns(K, mass)
    pattern = Pattern(union.indptr.copy(), union.indices.copy(), is_reused=is_reused)
    precision = max(precision_of_K, precision_of_M)
    mass_matrix = CallersMass(pattern.values_of(mass), pattern, is_reused)
    K = pattern.filled(pattern.values_of(K))
    return Prepared(K, precision, pattern, None, is_reused, mass_matrix)


def _pencil_with_values(P: Prepared, A: Plain | None, M: Plain | None) -> Prepared:
    pattern = cast(Pattern, P._pattern)
    K, mass = P._matrix, P._mass
    precisions = [P._precision] if A is None or M is None else []

    def values_of(given: Plain, name: str) -> Array:
        matrix, precision = _half_of_pencil(given, name)
        if matrix.shape != P.shape:
            raise ValueError(f"the prepared matrix has the shape {P.shape}, not {matrix.shape}")
        precisions.append(precision)
        return pattern.values_of(matrix)

    if A is not None:
        K = pattern.filled(values_of(A, "A"))
    if M is not None:
        mass = CallersMass(values_of(M, "M"), pattern, is_reused=True)
    return Prepared(K, max(precisions), pattern, mass=mass)


def _half_of_pencil(A: MatrixLike, name: str) -> tuple[Sparse, float]:
    """K or M as a checked Hermitian matrix, and the precision in which it was given."""
    if isinstance(A, Prepared) and A._mass:
        raise ValueError(f"{name} is a prepared pencil, which has its M already")
    if isinstance(A, Prepared):
        return hermitian_matrix(A._matrix, name, A._precision), A._precision
    return checked_hermitian(A, name), precision_of(A)
