"""From what a user passes as `f` to the function object."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from dcfunm.errors import UnsuitableError
from dcfunm.functions.function import POLYNOMIAL, MatrixFunction, for_stacks
from dcfunm.functions.named import EXP, LOG, NAMED, SQRT
from dcfunm.functions.nonnormal import of_nonnormal, of_nonnormal_with_error
from dcfunm.functions.singularities import BRANCH_CUT, BREAK, REGULAR, Singularity
from dcfunm.kernels.arrays import Array, ScalarFunction

Function = str | ScalarFunction

_NAMED_UFUNCS: dict[object, MatrixFunction] = {np.exp: EXP, np.sqrt: SQRT, np.log: LOG}
# Closer to 0 than the scale of any matrix, and yet with a square that does not underflow.
_TINY = 1e-100
# At this point a formula that cancels, such as (eˣ − 1) / x, still has a few correct digits.
_SMALL = 1e-12
# Two values or slopes of f near 0 count as equal up to this relative difference.
_AGREEMENT = 1e-3

# A test matrix with eigenvalues at which the usual functions are defined and differ.
_TEST_EIGENVALUES = np.array([0.3, 0.8])
_TEST_EIGENVECTORS = np.array([[0.6, -0.8], [0.8, 0.6]])
# SciPy has these as functions of matrices too: cosm, sinm and so on.
_TRIGONOMETRIC = np.cos, np.sin, np.tan, np.cosh, np.sinh, np.tanh


def as_matrix_function(f: object) -> MatrixFunction:
    """The function object for a name, a vectorised callable or a function object."""
    if isinstance(f, MatrixFunction):
        return f
    if isinstance(f, str):
        if f not in NAMED:
            raise ValueError(
                f"unknown function {f!r}; choose from {', '.join(NAMED)}, or pass a callable "
                "such as power(s), fermi_dirac(beta, mu) or phi(k)"
            )
        return NAMED[f]
    if not callable(f):
        raise TypeError(f"f must be a name or a callable, not {type(f).__name__}")
    if isinstance(f, np.ufunc) and f in _NAMED_UFUNCS:
        return _NAMED_UFUNCS[f]
    return _from_callable(f)


def on_range(f: Function) -> MatrixFunction:
    """The function that is f on the range of a Hermitian matrix, and 0 on its null space.

    An eigenvalue counts as 0 up to 100 roundings of the matrix's norm. The null space may have
    any dimension, and need not be known.

    Parameters
    ----------
    f : str or callable
        As for `funm`. "inv" gives the pseudo-inverse, and the trace of "log" is the logarithm of
        the pseudo-determinant.

    Examples
    --------
    >>> from dcfunm import funm_diag
    >>> funm_diag([[1.0, -1.0], [-1.0, 1.0]], on_range("inv")).round(12).tolist()
    [0.25, 0.25]
    """
    function = as_matrix_function(f)
    return function if function.on_range else function.restricted_to_range()


def with_complex_values(f: MatrixFunction) -> MatrixFunction:
    """f with its complex values wherever it gives NaN for a real argument, as x**0.5 does.

    The real parts of a complex spectrum may be negative, though no eigenvalue is.
    """

    def scalar(z: Array) -> Array:
        values = f.scalar(z)
        if np.iscomplexobj(z) or not np.isnan(values).any():
            return values
        try:
            return np.where(np.isnan(values), f.scalar(z + 0j), values)
        except TypeError:
            return values

    return replace(f, scalar=scalar)


def black_box(name: str, scalar: ScalarFunction, singularity: Singularity) -> MatrixFunction:
    """A function of which only the values are known."""
    return MatrixFunction(
        name,
        scalar,
        matrix_form=for_stacks(partial(of_nonnormal, scalar, name)),
        poles=lambda lowest, highest: POLYNOMIAL,
        singularity=singularity,
        feature_points=None,
        matrix_form_with_error=partial(of_nonnormal_with_error, scalar, name),
    )


@np.errstate(all="ignore")
def _from_callable(f: ScalarFunction) -> MatrixFunction:
    """A black box for f, with a removable gap at 0 filled in and its singularity there found."""
    name = getattr(f, "__name__", "f").replace("<lambda>", "f")
    scalar = _with_checked_output(f, name)
    try:
        left, at_zero, right, at_small, at_one = scalar(np.array([-_TINY, 0, _TINY, _SMALL, 1]))
    except Exception as error:
        _refuse_function_of_matrices(f, name)
        if not isinstance(error, ValueError | ArithmeticError):
            raise
        return black_box(name, scalar, REGULAR)  # a table or a spline need not reach 0
    if np.isnan(at_zero) and abs(at_small - right) <= _AGREEMENT * max(abs(at_small), abs(at_one)):
        at_zero = right if abs(right) > _TINY**0.5 else 0.0
        scalar = _with_value_at_zero(scalar, at_zero)
    return black_box(name, scalar, _singularity(left, at_zero, right))


def _with_checked_output(f: ScalarFunction, name: str) -> ScalarFunction:
    """f for arrays of any shape, with one double-precision value for each entry."""

    def scalar(z: Array) -> Array:
        if z.size == 0:
            return z
        try:
            values = np.asarray(f(z.flatten()))
        except TypeError as error:
            raise TypeError(f"{name} must accept an array of {z.dtype}: {error}") from error
        if values.shape != (z.size,):
            raise TypeError(f"{name} must be vectorised: it has to return one value per entry")
        return values.astype(np.result_type(values, float)).reshape(z.shape)

    return scalar


def _with_value_at_zero(f: ScalarFunction, value: complex) -> ScalarFunction:
    return lambda z: np.where(z == 0, value, f(z))


def _singularity(left: complex, at_zero: complex, right: complex) -> Singularity:
    """The kind of singularity at 0, from the values of f at −_TINY, 0 and _TINY."""
    is_real_on_one_side = (left.imag == 0) != (right.imag == 0)
    if not np.isfinite([left, right]).all() or is_real_on_one_side:
        return BRANCH_CUT
    if np.isnan(at_zero):
        return REGULAR
    rise_before = at_zero - left
    rise_after = right - at_zero
    # The two rises of a smooth function differ by about _TINY².
    allowed = max(_AGREEMENT * abs(rise_before), _TINY**1.9)
    return REGULAR if np.isfinite(at_zero) and abs(rise_before - rise_after) <= allowed else BREAK


def _refuse_function_of_matrices(f: Callable[[Any], Any], name: str) -> None:
    """Raise if f maps a matrix to a matrix but not a vector to a vector, as SciPy's expm does."""
    A = _test_matrix(_TEST_EIGENVALUES)
    if _value_or_none(f, A.flatten()) is not None:
        return
    for matrix in (A.copy(), sparse.csc_array(A)):
        value = _value_or_none(f, matrix)
        if value is not None:
            raise UnsuitableError(
                f"{name} is a function of matrices, but f acts on numbers, entry by entry: "
                f"pass {_what_to_pass(value)} instead"
            ) from None


def _test_matrix(eigenvalues: Array) -> Array:
    return np.asarray((_TEST_EIGENVECTORS * eigenvalues) @ _TEST_EIGENVECTORS.T)


def _value_or_none(f: Callable[[Any], Any], argument: Any) -> Array | None:
    """f(argument), if that is an array of numbers with the shape of the argument."""
    try:
        result = f(argument)
        value = np.asarray(result.toarray() if sparse.issparse(result) else result, complex)
    except Exception:  # the caller's code may fail in any way on an argument that it is not for
        return None
    return value if value.shape == argument.shape else None


def _what_to_pass(value: Array) -> str:
    """The scalar function that has this value at the test matrix, in words for a message."""
    candidates: dict[str, Any] = {f'"{name}"': function for name, function in NAMED.items()}
    candidates |= {f"numpy.{ufunc.__name__}": ufunc for ufunc in _TRIGONOMETRIC}
    for words, function in candidates.items():
        if np.allclose(value, _test_matrix(function(_TEST_EIGENVALUES))):
            return words
    names = ", ".join(f'"{name}"' for name in NAMED)
    return f"its scalar form, like lambda x: numpy.exp(-2 * x), or one of the names {names}"
