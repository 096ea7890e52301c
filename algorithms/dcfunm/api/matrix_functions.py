"""f(A), its diagonal and its trace."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from dcfunm.api.arguments import task_of
from dcfunm.api.prepared import MatrixLike, for_one_call, multiple_of, without_mass
from dcfunm.api.times import at_one_time, entries_over_times, over_times
from dcfunm.functions.callables import Function
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.methods.requests import Diagonal, Trace, Value, Whole
from dcfunm.result import Info


class Keywords(TypedDict, total=False):
    """The keywords that all overloads have. `funm` explains them."""

    method: str
    tol: float
    poles: Sequence[complex] | None
    leaf_size: int | None
    lag: int
    workers: int | None
    progress: bool


class PencilKeywords(Keywords, total=False):
    """The keywords of the functions that take a pencil too."""

    M: MatrixLike | None


@overload
def funm(
    A: MatrixLike,
    f: Function,
    t: complex = 1,
    *,
    return_info: Literal[False] = False,
    **keywords: Unpack[Keywords],
) -> HSSMatrix | Sparse: ...
@overload
def funm(
    A: MatrixLike,
    f: Function,
    t: complex = 1,
    *,
    return_info: Literal[True],
    **keywords: Unpack[Keywords],
) -> tuple[HSSMatrix | Sparse, Info]: ...
def funm(
    A: MatrixLike,
    f: Function,
    t: complex = 1,
    *,
    method: str = "auto",
    tol: float = 1e-8,
    poles: Sequence[complex] | None = None,
    leaf_size: int | None = None,
    lag: int = 1,
    workers: int | None = None,
    progress: bool = False,
    return_info: bool = False,
) -> Value | tuple[Value, Info]:
    """The matrix function f(A) of a banded, HSS or graph matrix.

    Parameters
    ----------
    A : sparse matrix, ndarray, HSSMatrix, NetworkX graph or the result of `prepare`
        Square, real or complex. A graph stands for its adjacency matrix, with the attribute
        "weight" and in the order of its nodes.
    f : str or callable
        "exp", "sqrt", "invsqrt", "log", "inv", "sign", `power(s)`, `fermi_dirac(beta, mu)` or a
        vectorised scalar function. Roots and logarithms take the principal branch, so they are
        complex if A has negative eigenvalues.
    t : float or complex
        The result is f(tA).
    method : str
        "auto" chooses a method and checks its result. Or name one: "dac", "telescopic",
        "splitting", "chebyshev", "faber", "ulv", "hss_expm", "denman_beavers", "dense", and for
        parts of f(A) "selinv", "columns", "stochastic", "walks" and "mmq".
    tol : float
        The error to aim for, relative to ‖f(A)‖₂.
    poles : sequence of complex, optional
        The cycle of Krylov poles for "dac", or all poles for "telescopic"; `numpy.inf` is
        allowed. By default they suit f and the spectrum.
    leaf_size : int, optional
        The largest dense block (256); for "splitting", the smallest (32).
    lag : int
        An update stops when it agrees with the one `lag` cycles earlier.
    workers : int, optional
        Threads to use; by default, the cores that the process may use, within any limit that is
        set for BLAS or OpenMP.
    progress : bool
        Show a progress bar on standard error.
    return_info : bool
        Also return an `Info` with the method, the reason for it and the estimated error.

    Returns
    -------
    HSSMatrix or scipy.sparse.csr_array
        Both have `@`, `toarray()`, `diagonal()` and `trace()`.

    Raises
    ------
    ValueError
        If A is not square or not finite, f is undefined or overflows on its spectrum, the method
        does not suit the problem, or the work does not fit in memory.
    TypeError
        If an argument is of the wrong kind.

    Warns
    -----
    ConvergenceWarning
        If the result may miss the tolerance.

    References
    ----------
    A. Cortinovis, D. Kressner and S. Massei, Divide and conquer methods for functions of matrices
    with banded or hierarchical low-rank structure.

    Examples
    --------
    >>> from scipy import sparse
    >>> A = sparse.diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(2000, 2000))
    >>> root, x = funm(A, "sqrt"), np.ones(2000)
    >>> bool(np.allclose(root @ (root @ x), A @ x))
    True
    """
    time = checks.scalar(t, "t")
    P = without_mass(A, "funm")
    if time != 1 and time.real and not time.imag:
        # Most methods for all of f(A) know more about f itself than about z ↦ f(tz).
        P = multiple_of(P, time.real)
        poles = None if poles is None else [time * pole for pole in checks.pole_cycle(poles)]
        time = 1
    task = task_of(P, f, Whole(), tol, poles, leaf_size, lag, progress)
    F, info = at_one_time(task, time, method, workers)
    return (F, info) if return_info else F


@overload
def funm_diag(
    A: MatrixLike,
    f: Function,
    t: ArrayLike = 1,
    *,
    rows: ArrayLike | None = None,
    return_info: Literal[False] = False,
    **keywords: Unpack[PencilKeywords],
) -> Array: ...
@overload
def funm_diag(
    A: MatrixLike,
    f: Function,
    t: ArrayLike = 1,
    *,
    rows: ArrayLike | None = None,
    return_info: Literal[True],
    **keywords: Unpack[PencilKeywords],
) -> tuple[Array, Info]: ...
def funm_diag(
    A: MatrixLike,
    f: Function,
    t: ArrayLike = 1,
    *,
    rows: ArrayLike | None = None,
    M: MatrixLike | None = None,
    method: str = "auto",
    tol: float = 1e-8,
    poles: Sequence[complex] | None = None,
    leaf_size: int | None = None,
    lag: int = 1,
    workers: int | None = None,
    progress: bool = False,
    return_info: bool = False,
) -> Value | tuple[Value, Info]:
    """The diagonal of f(tA), without forming f(tA).

    Parameters
    ----------
    t : scalar or sequence
        A sequence adds a first axis, and its times share their poles or products.
    rows : sequence of int, optional
        Only these entries of the diagonal, in this order. Each costs no more than one f(tA) b.
    M : sparse matrix or ndarray, optional
        The result is then the diagonal of f(t M⁻¹A) M⁻¹, as for `funm_entries`.
    A, f, method, tol, poles, leaf_size, lag, workers, progress, return_info
        As for `funm`.

    Examples
    --------
    >>> funm_diag([[4.0, 0.0], [0.0, 16.0]], "invsqrt").tolist()
    [0.5, 0.25]
    >>> funm_diag([[4.0, 0.0], [0.0, 16.0]], "invsqrt", rows=[1]).tolist()
    [0.25]
    """
    task = task_of(for_one_call(A, M, workers), f, Diagonal(), tol, poles, leaf_size, lag, progress)
    if rows is None:
        diagonal, info = over_times(task, t, method, workers)
    else:
        distinct, places = np.unique(checks.indices(rows, task.size, "rows"), return_inverse=True)
        template = Sparse((np.ones(len(distinct)), (distinct, distinct)), (task.size, task.size))
        entries, info = entries_over_times(task, template, t, method, workers)
        diagonal = entries[..., places]
    return (diagonal, info) if return_info else diagonal


@overload
def funm_trace(
    A: MatrixLike,
    f: Function,
    t: complex = 1,
    *,
    return_info: Literal[False] = False,
    **keywords: Unpack[PencilKeywords],
) -> float | complex: ...
@overload
def funm_trace(
    A: MatrixLike,
    f: Function,
    t: complex = 1,
    *,
    return_info: Literal[True],
    **keywords: Unpack[PencilKeywords],
) -> tuple[float | complex, Info]: ...
@overload
def funm_trace(
    A: MatrixLike,
    f: Function,
    t: Sequence[complex] | Array,
    *,
    return_info: Literal[False] = False,
    **keywords: Unpack[PencilKeywords],
) -> Array: ...
@overload
def funm_trace(
    A: MatrixLike,
    f: Function,
    t: Sequence[complex] | Array,
    *,
    return_info: Literal[True],
    **keywords: Unpack[PencilKeywords],
) -> tuple[Array, Info]: ...
def funm_trace(
    A: MatrixLike,
    f: Function,
    t: ArrayLike = 1,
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
) -> Value | tuple[Value, Info]:
    """The trace of f(tA), without forming f(tA).

    Parameters
    ----------
    M : sparse matrix or ndarray, optional
        The result is then the sum of f(tλ) over the λ of A v = λ M v.
    A, f, t, method, tol, poles, leaf_size, lag, workers, progress, return_info
        As for `funm_diag`.

    Examples
    --------
    >>> funm_trace([[4.0, 0.0], [0.0, 16.0]], "sqrt")
    6.0
    """
    task = task_of(for_one_call(A, M, workers), f, Trace(), tol, poles, leaf_size, lag, progress)
    traces, info = over_times(task, t, method, workers)
    value = traces.item() if traces.ndim == 1 else traces[:, 0]
    return (value, info) if return_info else value
