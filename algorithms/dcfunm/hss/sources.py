"""What the constructors of an HSS matrix are given: checked, and ready to be compressed."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from dcfunm import rates
from dcfunm.hss import construction, sampling, truncation, uniform
from dcfunm.hss.tree import Node
from dcfunm.hss.truncation import ProductPair
from dcfunm.inputs import checks
from dcfunm.inputs.foreign import conversion_advice
from dcfunm.inputs.operators import product_of, require_sound_operator
from dcfunm.kernels.arrays import Array, SparseLike
from dcfunm.kernels.toeplitz import Toeplitz
from dcfunm.runtime.machine import require_memory
from dcfunm.runtime.parallel import pool

_HIGH_RANK = (
    f"in this order of the rows, the off-diagonal rank is above {construction.HIGH_RANK}, so the "
    "HSS form will be slow to build and to use. For a kernel on points, the order is wrong unless "
    "neighbouring points are adjacent: sort them, or take the order of "
    "scipy.spatial.KDTree(points).indices. Otherwise keep the array, which every function takes"
)


class Source(NamedTuple):
    """A matrix as `build(tol, leaf_size)`, which gives its tree, and as its exact products."""

    build: Callable[[float, int], Node]
    products: ProductPair
    # Sampling also drops what the rounding of the caller's products hides, whatever the tolerance.
    is_sampled: bool = False

    def error_of(self, root: Node, tol: float) -> float:
        """The truncation error of a tree that was built at this tolerance."""
        is_exact = truncation.drops_only_rounding(tol) or not root.children
        if is_exact and not self.is_sampled:
            return 0.0
        return truncation.construction_error(self.products, root)


def dense(A: ArrayLike) -> Source:
    """A square array."""
    array = checks.dense_matrix(A)

    def build(tol: float, leaf_size: int) -> Node:
        if len(array) > leaf_size and construction.has_high_rank(array, tol):
            warnings.warn(_HIGH_RANK, stacklevel=4)  # at the caller of `HSSMatrix.from_dense`
        return construction.from_dense(array, tol, leaf_size)

    return Source(build, truncation.products_of_matrix(array))


def sparse(A: SparseLike) -> Source:
    """A square SciPy sparse matrix."""
    matrix = checks.sparse_matrix(A)
    return Source(partial(construction.from_sparse, matrix), truncation.products_of_matrix(matrix))


@pool()
def sparse_on(model: Node, order: Array | None, A: SparseLike) -> Node:
    """The exact tree of a sparse matrix, with the cuts and the order of rows of another tree."""
    if A.shape != (model.size, model.size):
        raise ValueError(f"the shapes {(model.size, model.size)} and {A.shape} do not match")
    matrix = checks.sparse_matrix(A)
    if order is not None:
        matrix = matrix[order][:, order].sorted_indices()
    if model.children:
        cut = model.children[0].size
        rank = max(map(structural_rank, (matrix[:cut, cut:], matrix[cut:, :cut])))
        purpose = f"the HSS form of a sparse matrix with off-diagonal blocks of rank up to {rank}"
        require_memory(
            rates.HSS_ROW_AND_RANK_BYTES * int(rank) * min(model.size, 4 * int(rank)), purpose
        )
    return construction.from_sparse(matrix, 0.0, model.size, like=model)


def toeplitz(column: ArrayLike, row: ArrayLike | None) -> Source:
    """The Toeplitz matrix with this first column and row."""
    first = checks.numbers(column, "column")
    rest = first.conj() if row is None else checks.numbers(row, "row")
    if first.ndim != 1 or first.size == 0 or rest.shape != first.shape:
        raise ValueError(
            "column and row must be vectors of one positive length, "
            f"not of shapes {first.shape} and {rest.shape}"
        )
    checks.square((len(first), len(first)))
    A = Toeplitz(first, np.concatenate([first[:1], rest[1:]]))
    return Source(
        partial(uniform.from_toeplitz, A), ProductPair(A.__matmul__, A.adjoint().__matmul__)
    )


def operator(A: LinearOperator, hermitian: bool) -> Source:
    """An operator, which needs an adjoint unless it is Hermitian."""
    try:
        given = aslinearoperator(A)
    except TypeError as error:
        found = type(A).__name__ + conversion_advice(A)
        raise TypeError(f"expected a LinearOperator, not {found}") from error
    size = checks.square(given.shape)
    require_sound_operator(given)
    if not hermitian:
        try:
            product_of(given.rmatmat, np.zeros((size, 1)))
        except (NotImplementedError, TypeError) as error:
            raise TypeError("the operator needs an rmatvec, or hermitian=True") from error

    def checked(product: Callable[[Array], Array]) -> Callable[[Array], Array]:
        return lambda X: checks.numbers(product_of(product, X), "the operator's output")

    forward = checked(given.matmat)
    adjoint = None if hermitian else checked(given.rmatmat)
    build = partial(sampling.from_products, forward, adjoint, size)
    return Source(build, ProductPair(forward, adjoint or forward), is_sampled=True)
