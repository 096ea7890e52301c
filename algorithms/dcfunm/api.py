"""The public functions: f(A), its diagonal, its trace and its low-rank update."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcfunm import checks
from dcfunm.dispatch import METHODS
from dcfunm.functions import as_matrix_function
from dcfunm.kernels.arrays import Array
from dcfunm.parallel import pool
from dcfunm.request import Request, Wanted, checked_matrix
from dcfunm.updating import update_factors

Function = str | Callable[[Array], Array]


def funm(
    A: Any,
    f: Function,
    *,
    method: str = "auto",
    tol: float = 1e-8,
    poles: Sequence[complex] | None = None,
    leaf_size: int | None = None,
    lag: int = 1,
    workers: int | None = None,
    progress: bool = False,
    return_info: bool = False,
) -> Any:
    """The matrix function f(A) of a banded, HSS or graph matrix.

    Parameters
    ----------
    A : sparse matrix, ndarray or HSSMatrix
        Square, real or complex.
    f : str or callable
        "exp", "sqrt", "invsqrt", "log", "inv", "sign", `fermi_dirac(beta, mu)` or a vectorised
        scalar function. Roots and logarithms take the principal branch, so they are complex if A
        has negative eigenvalues.
    method : str
        "auto" chooses a method and checks its result. Or name one: "dac", "telescopic",
        "splitting", "chebyshev", "hss_expm", "denman_beavers", "dense", and for the diagonal and
        the trace "mmq".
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
        Threads to use; by default, the cores that the process may use.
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
    request = _request("matrix", A, f, tol, poles, leaf_size, lag, progress)
    return _evaluate(request, method, workers, return_info)


def funm_diag(
    A: Any,
    f: Function,
    *,
    method: str = "auto",
    tol: float = 1e-8,
    poles: Sequence[complex] | None = None,
    leaf_size: int | None = None,
    lag: int = 1,
    workers: int | None = None,
    progress: bool = False,
    return_info: bool = False,
) -> Any:
    """The diagonal of f(A), without forming f(A). The arguments are those of `funm`.

    Examples
    --------
    >>> funm_diag(np.diag([4.0, 16.0]), "invsqrt").tolist()
    [0.5, 0.25]
    """
    request = _request("diagonal", A, f, tol, poles, leaf_size, lag, progress)
    return _evaluate(request, method, workers, return_info)


def funm_trace(
    A: Any,
    f: Function,
    *,
    method: str = "auto",
    tol: float = 1e-8,
    poles: Sequence[complex] | None = None,
    leaf_size: int | None = None,
    lag: int = 1,
    workers: int | None = None,
    progress: bool = False,
    return_info: bool = False,
) -> Any:
    """The trace of f(A), without forming f(A). The arguments are those of `funm`.

    Examples
    --------
    >>> funm_trace(np.diag([4.0, 16.0]), "sqrt")
    6.0
    """
    request = _request("trace", A, f, tol, poles, leaf_size, lag, progress)
    return _evaluate(request, method, workers, return_info)


def funm_update(
    A: Any,
    B: ArrayLike,
    J: ArrayLike,
    C: ArrayLike,
    f: Function,
    *,
    tol: float = 1e-8,
    poles: Sequence[complex] | None = None,
    lag: int = 1,
    workers: int | None = None,
) -> tuple[Array, Array, Array]:
    """Factors with f(A + B J Cᴴ) − f(A) ≈ U X Vᴴ, by rational Krylov projection (Algorithm 1).

    Parameters
    ----------
    B, C : array_like
        Vectors or blocks of vectors with as many rows as A.
    J : array_like
        The small matrix between them; a scalar for two vectors.
    A, f, tol, poles, lag, workers
        As for `funm`.

    Returns
    -------
    U, X, V : ndarray
        U and V have orthonormal columns, and are equal if both matrices are Hermitian.

    Raises
    ------
    ValueError, TypeError
        As for `funm`, and if the shapes do not match.

    Examples
    --------
    >>> b = np.array([1.0, 0.0, 0.0])
    >>> U, X, V = funm_update(np.eye(3), b, 3.0, b, "sqrt")
    >>> round(float((U @ X @ V.T)[0, 0]), 12)
    1.0
    """
    request = _request("matrix", A, f, tol, poles, None, lag)
    left, right = checks.block(B, request.size, "B"), checks.block(C, request.size, "C")
    core = np.atleast_2d(checks.numbers(J, "J"))
    if core.shape != (left.shape[1], right.shape[1]):
        raise ValueError(f"J must have shape {(left.shape[1], right.shape[1])}, not {core.shape}")
    with pool(checks.workers(workers)):
        return update_factors(request, left, core, right)


def _evaluate(request: Request, method: str, workers: int | None, return_info: bool) -> Any:
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if request.poles is not None and method not in ("auto", "dac", "telescopic"):
        raise ValueError(f"method={method!r} takes no poles")
    with pool(checks.workers(workers)):
        value, info = METHODS[method](request)
    if request.wanted == "trace":
        value = complex(value) if np.iscomplexobj(value) else float(value)
        if not np.isfinite(value):
            raise ValueError(f"the trace of {request.f.name}(A) overflows")
    return (value, info) if return_info else value


def _request(
    wanted: Wanted,
    A: Any,
    f: Function,
    tol: float,
    poles: Sequence[complex] | None,
    leaf_size: int | None,
    lag: int,
    progress: bool = False,
) -> Request:
    return Request(
        checked_matrix(A),
        as_matrix_function(f),
        wanted,
        checks.tolerance(tol),
        None if poles is None else checks.pole_cycle(poles),
        None if leaf_size is None else checks.positive_integer(leaf_size, "leaf_size"),
        checks.positive_integer(lag, "lag"),
        progress,
    )
