"""One call of `funm`, `funm_diag` or `funm_trace`, checked and ready for a method."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from scipy import sparse

from dcfunm import checks
from dcfunm.functions import MatrixFunction, Poles
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import Array, Sparse

Matrix = Sparse | Array | HSSMatrix
Wanted = Literal["matrix", "diagonal", "trace"]


@dataclass(frozen=True)
class Request:
    """The matrix, the function, what is wanted of f(A), and the options; None means default."""

    A: Matrix
    f: MatrixFunction
    wanted: Wanted
    tol: float
    poles: Poles | None = None
    leaf_size: int | None = None
    lag: int = 1
    progress: bool = False

    @property
    def size(self) -> int:
        """The order of A."""
        return int(self.A.shape[0])

    @property
    def leaf(self) -> int:
        """The leaf size of HSS matrices and of the recursion."""
        return self.leaf_size or 256

    @cached_property
    def as_hss(self) -> HSSMatrix:
        """A in HSS form. f amplifies errors in A, so the conversion keeps all that is not noise."""
        if isinstance(self.A, HSSMatrix):
            return self.A
        convert = HSSMatrix.from_sparse if sparse.issparse(self.A) else HSSMatrix.from_dense
        return convert(self.A, tol=1e-15, leaf_size=self.leaf)

    def as_sparse(self, method: str) -> Sparse:
        """A in CSR form."""
        if isinstance(self.A, HSSMatrix):
            raise TypeError(f"method={method!r} needs a sparse or dense matrix, not an HSSMatrix")
        return Sparse(self.A)


def checked_matrix(A: Any) -> Matrix:
    """A as one of the three kinds of matrix that the methods know."""
    if isinstance(A, HSSMatrix):
        return A
    return checks.sparse_matrix(A) if sparse.issparse(A) else checks.dense_matrix(A)
