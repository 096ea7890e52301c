"""The public functions: f(A), its diagonal, its trace and its low-rank update."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dcfunm import checks
from dcfunm.dispatch import METHODS
from dcfunm.functions import as_matrix_function
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import Array, Sparse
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
) -> HSSMatrix | Sparse:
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
        "auto", "dac", "splitting", "chebyshev", "hss_expm", "denman_beavers" or "dense";
        for the diagonal and the trace also "mmq".
    tol : float
        The error to aim for, relative to ‖f(A)‖₂.
    poles : sequence of complex, optional
        The cycle of Krylov poles for "dac"; `numpy.inf` is allowed. By default they suit f.
    leaf_size : int, optional
        The largest dense block (256); for "splitting", the smallest (32).
    lag : int
        An update stops when it agrees with the one `lag` cycles earlier.
    workers : int, optional
        Threads to use; by default, the cores that the process may use.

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
    return _evaluate("matrix", A, f, method, tol, poles, leaf_size, lag, workers)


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
) -> Array:
    """The diagonal of f(A), without forming f(A). The arguments are those of `funm`.

    Examples
    --------
    >>> funm_diag(np.diag([4.0, 16.0]), "invsqrt").tolist()
    [0.5, 0.25]
    """
    return _evaluate("diagonal", A, f, method, tol, poles, leaf_size, lag, workers)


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
) -> float | complex:
    """The trace of f(A), without forming f(A). The arguments are those of `funm`.

    Examples
    --------
    >>> funm_trace(np.diag([4.0, 16.0]), "sqrt")
    6.0
    """
    trace = _evaluate("trace", A, f, method, tol, poles, leaf_size, lag, workers)
    return complex(trace) if np.iscomplexobj(trace) else float(trace)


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
    with pool(_workers(workers)):
        return update_factors(request, left, core, right)


def _evaluate(
    wanted: Wanted,
    A: Any,
    f: Function,
    method: str,
    tol: float,
    poles: Sequence[complex] | None,
    leaf_size: int | None,
    lag: int,
    workers: int | None,
) -> Any:
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if poles is not None and method not in ("auto", "dac"):
        raise ValueError(f"method={method!r} takes no poles")
    request = _request(wanted, A, f, tol, poles, leaf_size, lag)
    with pool(_workers(workers)):
        return METHODS[method](request)


def _request(
    wanted: Wanted,
    A: Any,
    f: Function,
    tol: float,
    poles: Sequence[complex] | None,
    leaf_size: int | None,
    lag: int,
) -> Request:
    return Request(
        checked_matrix(A),
        as_matrix_function(f),
        wanted,
        checks.tolerance(tol),
        None if poles is None else checks.pole_cycle(poles),
        None if leaf_size is None else checks.positive_integer(leaf_size, "leaf_size"),
        checks.positive_integer(lag, "lag"),
    )


def _workers(workers: int | None) -> int | None:
    return None if workers is None else checks.positive_integer(workers, "workers")
