"""f(A) on a sparse pattern."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, Unpack, cast, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dcfunm.api.arguments import task_of
from dcfunm.api.matrix_functions import PencilKeywords
from dcfunm.api.prepared import MatrixLike, Prepared, contents, for_one_call, mass_of
from dcfunm.api.times import entries_over_times
from dcfunm.functions.callables import Function
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.inputs import checks
from dcfunm.inputs.pencils import both_patterns
from dcfunm.kernels.arrays import Array, Sparse, SparseLike
from dcfunm.methods.requests import Entries
from dcfunm.result import Info


@overload
def funm_entries(
    A: MatrixLike,
    f: Function,
    pattern: SparseLike | ArrayLike | None = None,
    t: complex = 1,
    *,
    return_info: Literal[False] = False,
    **keywords: Unpack[PencilKeywords],
) -> Sparse: ...
@overload
def funm_entries(
    A: MatrixLike,
    f: Function,
    pattern: SparseLike | ArrayLike | None = None,
    t: complex = 1,
    *,
    return_info: Literal[True],
    **keywords: Unpack[PencilKeywords],
) -> tuple[Sparse, Info]: ...
def funm_entries(
    A: MatrixLike,
    f: Function,
    pattern: SparseLike | ArrayLike | None = None,
    t: complex = 1,
    *,
    M: MatrixLike | None = None,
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
    M : sparse matrix or ndarray, optional
        For a Hermitian A and a positive definite M, the entries are those of f(t M⁻¹A) M⁻¹, by
        default on both patterns. That is Σ f(tλ) v vᴴ over the solutions of A v = λ M v with
        vᴴ M v = 1, such as the density matrix in a basis with the overlap matrix M.
    A, f, t, method, tol, poles, leaf_size, lag, workers, progress, return_info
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
    P = for_one_call(A, M, workers)
    template = template_of(P, pattern)
    task = task_of(P, f, Entries(template), tol, poles, leaf_size, lag, progress)
    values, info = entries_over_times(task, template, checks.scalar(t, "t"), method, workers)
    F = Sparse((values, template.indices, template.indptr), template.shape, copy=True)
    return (F, info) if return_info else F


def template_of(P: Prepared, pattern: SparseLike | ArrayLike | None) -> Sparse:
    """A canonical matrix that stores the wanted entries."""
    if pattern is None:
        matrix = contents(P)[0]
        if not isinstance(matrix, Sparse | np.ndarray):
            kind = "HSSMatrix" if isinstance(matrix, HSSMatrix) else "operator"
            raise ValueError(f"an {kind} has no sparse pattern of its own, so give one")
        stored, mass = checks.sparse_matrix(Sparse(matrix)), mass_of(P)
        return stored if mass is None else both_patterns(stored, checks.sparse_matrix(mass))
    given = checks.pattern(pattern)
    shape = cast(Array, given).shape
    if shape != P.shape:
        raise ValueError(f"pattern must have the shape of A, {P.shape}, not {shape}")
    stored = sparse.coo_array(given)
    template = Sparse((np.ones(stored.nnz), stored.coords), shape)
    template.sum_duplicates()
    return template
