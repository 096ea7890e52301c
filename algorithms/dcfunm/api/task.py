"""From a caller's arguments to a task. Input is checked here, and trusted further in."""

from collections.abc import Sequence

from numpy.typing import ArrayLike
from scipy import sparse

from dcfunm.functions.callables import Function, as_matrix_function
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import SparseLike
from dcfunm.methods.method import Task, Wanted
from dcfunm.operator.structure import Matrix, Operator

MatrixLike = SparseLike | ArrayLike | HSSMatrix

_LEAF_SIZE = 256  # the paper's choice


def task_of(
    A: MatrixLike,
    f: Function,
    wanted: Wanted,
    tol: float = 1e-8,
    poles: Sequence[complex] | None = None,
    leaf_size: int | None = None,
    lag: int = 1,
    progress: bool = False,
) -> Task:
    """The arguments are those of `funm`."""
    leaf_size = None if leaf_size is None else checks.positive_integer(leaf_size, "leaf_size")
    return Task(
        Operator(_matrix(A), leaf_size or _LEAF_SIZE),
        as_matrix_function(f),
        wanted,
        checks.tolerance(tol),
        None if poles is None else checks.pole_cycle(poles),
        leaf_size,
        checks.positive_integer(lag, "lag"),
        progress,
    )


def _matrix(A: MatrixLike) -> Matrix:
    if isinstance(A, HSSMatrix):
        return A
    return checks.sparse_matrix(A) if sparse.issparse(A) else checks.dense_matrix(A)
