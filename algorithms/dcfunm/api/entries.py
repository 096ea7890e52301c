"""f(A) on a sparse pattern."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Unpack, cast, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dcfunm.api.matrix_functions import Keywords, evaluated
from dcfunm.api.task import MatrixLike, task_of
from dcfunm.functions.callables import Function
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import Array, Sparse, SparseLike
from dcfunm.methods.method import Task
from dcfunm.result import Info


@overload
def funm_entries(
    A: MatrixLike,
    f: Function,
    pattern: SparseLike | ArrayLike | None = None,
    *,
    return_info: Literal[False] = False,
    **keywords: Unpack[Keywords],
) -> Sparse: ...
@overload
def funm_entries(
    A: MatrixLike,
    f: Function,
    pattern: SparseLike | ArrayLike | None = None,
    *,
    return_info: Literal[True],
    **keywords: Unpack[Keywords],
) -> tuple[Sparse, Info]: ...
def funm_entries(
    A: MatrixLike,
    f: Function,
    pattern: SparseLike | ArrayLike | None = None,
    *,
    method: str = "auto",
    tol: float = 1e-8,
    poles: Sequence[complex] | None = None,
    leaf_size: int | None = None,
    lag: int = 1,
    workers: int | None = None,
    progress: bool = False,
    return_info: bool = False,
) -> Sparse | tuple[Sparse, Info]:
    """Selected entries of f(A), without forming f(A) where A has small separators.

    Parameters
    ----------
    pattern : sparse matrix or array_like, optional
        The entries that it stores, or that are not zero in an array; by default those of A, where
        it is not zero. Entries far from A's own pattern cost more.
    A, f, method, tol, poles, leaf_size, lag, workers, progress, return_info
        As for `funm`.

    Returns
    -------
    scipy.sparse.csr_array
        It stores just these entries, also those that are 0.

    Raises
    ------
    ValueError, TypeError
        As for `funm`, and if the pattern has another shape than A, or an HSSMatrix has none.

    Examples
    --------
    >>> funm_entries(sparse.csr_array([[2.0, 1.0], [0.0, 4.0]]), "inv").data.tolist()
    [0.5, -0.125, 0.25]
    """
    task = with_pattern(task_of(A, f, "entries", tol, poles, leaf_size, lag, progress), pattern)
    value, info = (
        evaluated(task, method, workers)
        if task.template.nnz
        else (task.template.copy(), Info("dense", "no entry is wanted", 0.0))
    )
    return (value, info) if return_info else value


def with_pattern(task: Task, pattern: SparseLike | ArrayLike | None) -> Task:
    """The task for these entries."""
    if pattern is None:
        if not task.operator.has_entries:
            raise ValueError("an HSSMatrix has no sparse pattern of its own, so give one")
        return task
    given = pattern if sparse.issparse(pattern) else checks.numbers(pattern, "pattern")
    if (shape := cast(Array, given).shape) != (task.size, task.size):
        raise ValueError(f"pattern must have the shape of A, {(task.size,) * 2}, not {shape}")
    stored = sparse.coo_array(given)
    template = Sparse((np.ones(stored.nnz), stored.coords), shape)
    template.sum_duplicates()
    return replace(task, pattern=template)
