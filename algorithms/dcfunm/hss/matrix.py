"""The public HSS matrix class: checks its arguments and hands the work to the tree operations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from numbers import Number
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dcfunm.files.atomic import written_atomically
from dcfunm.files.numpy_files import read_archive
from dcfunm.hss import arithmetic, compression, sources, storage, tree, truncation
from dcfunm.hss.entries import indexed
from dcfunm.hss.multiply import multiply
from dcfunm.hss.ranks import BlockRank, draw_ranks, sibling_ranks
from dcfunm.hss.soundness import require_sound
from dcfunm.hss.tree import Node
from dcfunm.hss.ulv import ShiftedSolver
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import Array, DType, Sparse, SparseLike, frobenius
from dcfunm.kernels.norms import estimate_norm
from dcfunm.runtime.machine import require_memory
from dcfunm.runtime.parallel import pool

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Up to this size, operands that keep different orders of their rows are multiplied out.
_MOST_DENSE_ROWS = 8192


class HSSMatrix:
    """A square hierarchically semiseparable matrix, real or complex, with nested bases.

    Build one with `from_dense`, `from_sparse`, `from_toeplitz` or `from_operator`. It is
    immutable. `@`, `+`, `-`, and `*` and `/` by a scalar work as for arrays, in O(n) for bounded
    rank; sums and products of HSS matrices are recompressed at the smaller `tol` of the two.
    The other operand of `@`, `+` and `-` may also be a SciPy sparse matrix.

    Attributes
    ----------
    tol : float
        Each block row is truncated at about ``tol * ‖A‖₂``.

    Examples
    --------
    >>> H = HSSMatrix.from_toeplitz(1 / (1 + np.arange(1000)))
    >>> x = np.ones(1000)
    >>> bool(np.allclose(H.solve(H @ x), x))
    True
    """

    __array_ufunc__ = None  # so that `array @ H` reaches __rmatmul__
    ndim = 2

    def __init__(
        self,
        root: Node,
        tol: float,
        order: Array | None = None,
        truncation_error: float | None = 0.0,
    ) -> None:
        # Row i of the tree is row order[i] of the matrix: a graph is HSS only once reordered.
        self._root, self.tol, self._order = root, tol, order
        # None for a file or a pickle that does not record it.
        self._truncation_error = truncation_error

    @classmethod
    def from_dense(cls, A: ArrayLike, *, tol: float = 1e-8, leaf_size: int = 256) -> HSSMatrix:
        """Compress a dense matrix.

        The points of a kernel must be sorted, so that neighbours are adjacent. If the ranks are
        high, as for unsorted points, a UserWarning says so before the long compression begins.
        """
        return cls._built(sources.dense(A), tol, leaf_size)

    @classmethod
    def from_sparse(cls, A: SparseLike, *, tol: float = 1e-8, leaf_size: int = 256) -> HSSMatrix:
        """Convert a SciPy sparse matrix. Bandwidth b gives a rank of at most 2b."""
        return cls._built(sources.sparse(A), tol, leaf_size)

    @classmethod
    def from_toeplitz(
        cls,
        column: ArrayLike,
        row: ArrayLike | None = None,
        *,
        tol: float = 1e-8,
        leaf_size: int = 256,
    ) -> HSSMatrix:
        """Compress the Toeplitz matrix with this first column and row.

        As in `scipy.linalg.toeplitz`, `row` defaults to the conjugate of `column`, and its first
        entry is ignored.
        """
        return cls._built(sources.toeplitz(column, row), tol, leaf_size)

    @classmethod
    def from_operator(
        cls, A: LinearOperator, *, hermitian: bool = False, tol: float = 1e-8, leaf_size: int = 256
    ) -> HSSMatrix:
        """Compress a `scipy.sparse.linalg.LinearOperator` from a few hundred products.

        It needs `rmatvec` or `rmatmat` too, unless it is declared `hermitian`.
        """
        return cls._built(sources.operator(A, hermitian), tol, leaf_size)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> HSSMatrix:
        """Read a file that `save` wrote. Raises ValueError if it is damaged."""
        try:
            return cls(*storage.from_arrays(read_archive(Path(path).read_bytes())))
        except ValueError as error:
            raise ValueError(f"cannot read {path}: {error}") from error

    def save(self, path: str | PathLike[str]) -> None:
        """Write a versioned `.npz` archive without pickles, under exactly this name."""
        arrays = storage.to_arrays(self._root, self.tol, self._order, self.truncation_error)
        with written_atomically(path) as file:
            np.savez(file, **arrays)

    @property
    def shape(self) -> tuple[int, int]:
        """(n, n)."""
        return self._root.size, self._root.size

    @property
    def dtype(self) -> DType:
        """float64 or complex128."""
        return self._root.dtype

    @property
    def nbytes(self) -> int:
        """The size of the generators."""
        arrays = {id(M): M for _, node in self._root.walk() for M in (node.D, node.U, node.V)}
        return sum(M.nbytes for M in arrays.values())

    @property
    def rank(self) -> int:
        """The width of the widest stored basis, which spans a whole off-diagonal block row."""
        return max(max(node.U.shape[1], node.V.shape[1]) for _, node in self._root.walk())

    @property
    def truncation_error(self) -> float:
        """An estimate from above of ‖A − H‖₂, for the matrix A that the constructor was given.

        It is 0 if only rounding errors were dropped. Arithmetic carries it on as a bound, and adds
        what each recompression drops. It is infinite for an inverse if A may be singular.
        """
        if self._truncation_error is None:
            with pool():
                self._truncation_error = truncation.unrecorded_error(self._root, self.tol)
        return self._truncation_error

    @property
    def T(self) -> HSSMatrix:
        """The transpose."""
        return self.conj().H

    @cached_property
    def H(self) -> HSSMatrix:
        """The conjugate transpose."""
        return self._like(tree.conjugate_transpose(self._root))

    def conj(self) -> HSSMatrix:
        """The complex conjugate."""
        return self._like(tree.conjugate(self._root))

    def toarray(self) -> Array:
        """The dense matrix."""
        require_memory(2 * self.dtype.itemsize * self.shape[0] ** 2, "the dense matrix")
        with pool():
            dense = tree.as_leaf(self._root).D
        dense = dense if self._root.children else dense.astype(self.dtype)
        return self._unsorted(self._unsorted(dense).T).T

    def diagonal(self) -> Array:
        """The main diagonal."""
        return self._unsorted(tree.diagonal(self._root).astype(self.dtype))

    def trace(self) -> float | complex:
        """The sum of the diagonal."""
        return self.diagonal().sum()

    @pool()
    def norm(self, ord: Literal["fro", 2] = "fro") -> float:
        """The Frobenius norm, or an estimate of the 2-norm from below (typically within 0.1%)."""
        if ord == 2:
            return estimate_norm(self.matvec, self.rmatvec, self.shape[0], rtol=1e-4)
        if ord != "fro":
            raise ValueError(f"ord must be 'fro' or 2, not {ord!r}")
        nodes = compression.orthonormalise(self._root).walk()
        return frobenius(np.array([frobenius(node.D) for _, node in nodes]))

    @pool()
    def sibling_ranks(self, tol: float | None = None) -> list[BlockRank]:
        """For each block between siblings, the count of singular values above tol·‖A‖₂."""
        norm = estimate_norm(self.matvec, self.rmatvec, self.shape[0])
        threshold = checks.tolerance(self.tol if tol is None else tol) * norm
        return sibling_ranks(self._root, threshold)

    def plot_ranks(self, ax: Axes | None = None, *, tol: float | None = None) -> Axes:
        """Draw the `sibling_ranks` on Matplotlib axes, by default new ones, and return those."""
        return draw_ranks(self.sibling_ranks(tol), self.shape[0], ax)

    @pool()
    def recompress(self, tol: float) -> HSSMatrix:
        """The matrix truncated at another tolerance."""
        tol = checks.tolerance(tol)
        root = compression.recompress(self._root, tol)
        if not truncation.is_tracked():
            return HSSMatrix(root, tol, self._order)
        error = self.truncation_error
        if not truncation.drops_only_rounding(tol):
            error += truncation.recompression_error(self._root, root)
        return HSSMatrix(root, tol, self._order, error)

    @pool()
    def shift(self, sigma: complex) -> HSSMatrix:
        """A + σI."""
        return self._like(arithmetic.shifted(self._root, checks.scalar(sigma, "sigma")))

    @pool()
    def add_low_rank(self, U: ArrayLike, V: ArrayLike) -> HSSMatrix:
        """A + U Vᴴ, for two vectors or two blocks of one width."""
        left, right = (self._sorted(checks.block(M, self.shape[0], "U and V")) for M in (U, V))
        if left.shape != right.shape:
            raise ValueError(f"U and V must have one shape, not {left.shape} and {right.shape}")
        term = arithmetic.low_rank_on(self._root, left, right)
        return self + HSSMatrix(term, self.tol, self._order)

    @pool()
    def factorize(self) -> Callable[[ArrayLike], Array]:
        """A function that solves A x = b with a stored ULV factorisation.

        Raises `numpy.linalg.LinAlgError` if a pivot shows that the matrix is singular.
        """
        return partial(self._on_vectors, ShiftedSolver(self._root).factor().solve)

    def solve(self, b: ArrayLike) -> Array:
        """A⁻¹ b. Use `factorize` to solve several times."""
        return self.factorize()(b)

    @pool()
    def inv(self) -> HSSMatrix:
        """The inverse. Raises `numpy.linalg.LinAlgError` as `factorize` does."""
        return raw_inverse(self).recompress(self.tol)

    def matvec(self, x: ArrayLike) -> Array:
        """A x, for a vector or a block of vectors."""
        return self._on_vectors(partial(multiply, self._root), x)

    def rmatvec(self, x: ArrayLike) -> Array:
        """Aᴴ x."""
        return self.H.matvec(x)

    matmat, rmatmat = matvec, rmatvec

    def __array__(self, dtype: DType | None = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("an HSSMatrix becomes an array only by a copy")
        return np.asarray(self.toarray(), dtype)

    def __getitem__(self, key: object) -> Array:
        """Entries by NumPy's rules: two lists give pairs, `numpy.ix_` and slices give a block."""
        return indexed(self._root, self._unsorted(np.arange(self.shape[0])), key)

    @overload
    def __matmul__(self, other: HSSMatrix) -> HSSMatrix: ...
    @overload
    def __matmul__(self, other: ArrayLike) -> Array: ...
    @overload
    def __matmul__(self, other: SparseLike) -> HSSMatrix | Array: ...
    def __matmul__(self, other: HSSMatrix | ArrayLike | SparseLike) -> HSSMatrix | Array:
        if isinstance(other, HSSMatrix) or self._is_sparse_peer(other):
            return _product(self, self._operand(other))
        return self.matvec(other)

    def __rmatmul__(self, other: ArrayLike) -> Array:
        return self.rmatvec(checks.numbers(other, "the left factor").conj().T).conj().T

    def __add__(self, other: HSSMatrix | SparseLike) -> HSSMatrix:
        return self._sum(1, 1, other)

    __radd__ = __add__

    def __sub__(self, other: HSSMatrix | SparseLike) -> HSSMatrix:
        return self._sum(1, -1, other)

    def __rsub__(self, other: SparseLike) -> HSSMatrix:
        return self._sum(-1, 1, other)

    @pool()
    def __mul__(self, factor: complex) -> HSSMatrix:
        if not isinstance(factor, Number):
            return NotImplemented
        factor = checks.scalar(factor, "the factor")
        error = truncation.scaled_error(_tracked_error(self), factor)
        return HSSMatrix(arithmetic.scaled(self._root, factor), self.tol, self._order, error)

    def __rmul__(self, factor: complex) -> HSSMatrix:
        # For SciPy's matrix classes, unlike its arrays, `*` is the matrix product.
        if sparse.isspmatrix(factor):
            return cast(HSSMatrix, self.__rmatmul__(factor))
        return self.__mul__(factor)

    def __truediv__(self, divisor: complex) -> HSSMatrix:
        return self * (1 / divisor) if isinstance(divisor, Number) else NotImplemented

    def __neg__(self) -> HSSMatrix:
        return self * -1

    def __setstate__(self, state: dict[str, Any]) -> None:
        root, tol, order = state["_root"], state["tol"], state["_order"]
        error = state.get("_truncation_error")
        try:
            require_sound(root, tol, order, error)
        except ValueError as fault:
            raise ValueError(f"cannot unpickle the HSSMatrix: {fault}") from fault
        vars(self).update(state, _truncation_error=error)

    def __repr__(self) -> str:
        n = self.shape[0]
        size = self.nbytes / 1e6
        return (
            f"<HSSMatrix {n}x{n}, {self.dtype}, rank {self.rank}, tol {self.tol:g}, {size:.1f} MB>"
        )

    @classmethod
    def _built(cls, source: sources.Source, tol: float, leaf_size: int) -> HSSMatrix:
        tol = checks.tolerance(tol)
        leaf_size = checks.positive_integer(leaf_size, "leaf_size")
        with pool():
            root = source.build(tol, leaf_size)
            return cls(root, tol, None, source.error_of(root, tol))

    def _is_sparse_peer(self, other: object) -> bool:
        """Whether `other` is a sparse matrix of the same shape."""
        return sparse.issparse(other) and cast(Sparse, other).shape == self.shape

    def _operand(self, other: HSSMatrix | SparseLike) -> HSSMatrix:
        """An HSS matrix as it is, and a sparse one on this matrix's tree."""
        if isinstance(other, HSSMatrix):
            return other
        return HSSMatrix(sources.sparse_on(self._root, self._order, other), self.tol, self._order)

    def _sum(self, weight: int, other_weight: int, other: HSSMatrix | SparseLike) -> HSSMatrix:
        if not (isinstance(other, HSSMatrix) or sparse.issparse(other)):
            return cast(HSSMatrix, NotImplemented)
        return combine([weight, other_weight], [self, self._operand(other)])

    def _like(self, root: Node) -> HSSMatrix:
        """The result of an operation that leaves the truncation error as it is."""
        return HSSMatrix(root, self.tol, self._order, _tracked_error(self))

    def _sorted(self, X: Array) -> Array:
        """X with its rows in the order of the tree."""
        return X if self._order is None else X[self._order]

    def _unsorted(self, X: Array) -> Array:
        """X with its rows back in the order of the matrix."""
        return X if self._order is None else X[np.argsort(self._order)]

    @pool()
    def _on_vectors(self, operation: Callable[[Array], Array], x: ArrayLike) -> Array:
        result = self._unsorted(operation(self._sorted(checks.block(x, self.shape[0], "x"))))
        return result[:, 0] if np.ndim(x) == 1 else result


def combine(weights: Sequence[complex], terms: Sequence[HSSMatrix]) -> HSSMatrix:
    """Σ weightₖ · termₖ with a single recompression."""
    error = sum(map(truncation.scaled_error, map(_tracked_error, terms), weights))
    return _merged(partial(arithmetic.combination, weights), terms, error)


def raw_inverse(A: HSSMatrix) -> HSSMatrix:
    """The inverse before it is recompressed."""
    inverse = ShiftedSolver(A._root).factor().inverse()
    error = truncation.inverse_error(inverse, _tracked_error(A))
    return HSSMatrix(inverse, A.tol, A._order, error)


def unwrap(A: HSSMatrix) -> tuple[Node, Array | None]:
    """The tree and its order of rows, for the methods that work on them directly."""
    return A._root, A._order


def _tracked_error(A: HSSMatrix) -> float:
    return A.truncation_error if truncation.is_tracked() else 0.0


@pool()
def _product(A: HSSMatrix, B: HSSMatrix) -> HSSMatrix:
    error = truncation.product_error(A._root, _tracked_error(A), B._root, _tracked_error(B))
    return _merged(arithmetic.product, [A, B], error)


@pool()
def _merged(
    operation: Callable[..., Node], operands: Sequence[HSSMatrix], inherited_error: float
) -> HSSMatrix:
    """`operation` on the operands' trees in a common order of rows, recompressed."""
    first = operands[0]
    indices = np.arange(first.shape[0])
    for other in operands[1:]:
        if other.shape != first.shape:
            raise ValueError(f"the shapes {first.shape} and {other.shape} do not match")
    if all(np.array_equal(first._sorted(indices), M._sorted(indices)) for M in operands[1:]):
        roots, order = [M._root for M in operands], first._order
    elif first.shape[0] <= _MOST_DENSE_ROWS:
        roots, order = [tree.single_leaf(M.toarray()) for M in operands], None
    else:
        raise ValueError("the HSS matrices store their rows in different orders")
    exact = HSSMatrix(operation(*roots), first.tol, order, inherited_error)
    return exact.recompress(min(operand.tol for operand in operands))


def reordered(A: HSSMatrix, order: Array) -> HSSMatrix:
    """The matrix with row and column i of A at order[i]."""
    combined = order if A._order is None else order[A._order]
    return HSSMatrix(A._root, A.tol, combined, A._truncation_error)
