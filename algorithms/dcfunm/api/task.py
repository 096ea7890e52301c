"""From a caller's arguments to a task. Input is checked here, and trusted further in."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dcfunm.functions.callables import Function, as_matrix_function
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.inputs import checks
from dcfunm.inputs.networks import Graph, adjacency_matrix
from dcfunm.kernels.arrays import EPS, SparseLike, norm_bound
from dcfunm.methods.method import Task, Wanted
from dcfunm.operator.structure import Matrix, Operator

MatrixLike = SparseLike | ArrayLike | HSSMatrix | Graph

_LEAF_SIZE = 256  # the paper's choice
# Rounded entries move an eigenvalue by at most this many of their roundings, times the norm.
_ROUNDINGS = 2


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
    implicit = wanted == "action" and isinstance(A, LinearOperator)
    if implicit:
        checks.square(cast(LinearOperator, A).shape)
    matrix, function, precision = (
        A if implicit else _matrix(A),
        as_matrix_function(f),
        _precision(A),
    )
    if precision > EPS and not implicit:
        function = function.rounded(_ROUNDINGS * precision * norm_bound(matrix))
    # An entire function makes no more of an asymmetry than there is, so it gets the stored entries.
    forgiven = EPS if function.smooth else precision
    return Task(
        Operator(matrix, leaf_size or _LEAF_SIZE, forgiven, arranged=wanted != "action"),
        function,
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
    if isinstance(A, LinearOperator):
        raise TypeError(
            "a LinearOperator has no entries; funm_multiply takes it, and so does "
            "HSSMatrix.from_operator if its off-diagonal blocks have low rank"
        )
    if isinstance(A, Graph):
        A = adjacency_matrix(A, "weight")
    return checks.sparse_matrix(A) if sparse.issparse(A) else checks.dense_matrix(A)


def _precision(A: MatrixLike) -> float:
    dtype = getattr(A, "dtype", None)
    inexact = isinstance(dtype, np.dtype) and dtype.kind in "fc"
    return max(EPS, float(np.finfo(dtype).eps)) if inexact else EPS
