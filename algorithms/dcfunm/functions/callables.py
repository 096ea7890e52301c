"""From what a user passes as `f` to the function object."""

from collections.abc import Callable

import numpy as np

from dcfunm.functions.function import POLYNOMIAL, MatrixFunction, each
from dcfunm.functions.named import EXP, LOG, NAMED, SQRT
from dcfunm.kernels.arrays import Array
from dcfunm.kernels.schur import schur_parlett

Function = str | Callable[[Array], Array]

_UFUNCS: dict[object, MatrixFunction] = {np.exp: EXP, np.sqrt: SQRT, np.log: LOG}


def as_matrix_function(f: object) -> MatrixFunction:
    """The function object for a name, a vectorised callable or a function object."""
    if isinstance(f, MatrixFunction):
        return f
    if isinstance(f, str):
        if f not in NAMED:
            raise ValueError(f"unknown function {f!r}; choose from {', '.join(NAMED)}")
        return NAMED[f]
    if not callable(f):
        raise TypeError(f"f must be a name or a callable, not {type(f).__name__}")
    return _UFUNCS[f] if isinstance(f, np.ufunc) and f in _UFUNCS else _from_callable(f)


def _from_callable(f: Callable[[Array], Array]) -> MatrixFunction:
    name = getattr(f, "__name__", "f")

    def scalar(z: Array) -> Array:
        try:
            values = np.asarray(f(z.ravel()))
        except TypeError as error:
            raise TypeError(f"{name} must accept an array of {z.dtype}: {error}") from error
        if values.shape != (z.size,):
            raise TypeError(f"{name} must be vectorised: it has to return one value per entry")
        return values.astype(np.result_type(values, float)).reshape(z.shape)

    general = each(lambda block: schur_parlett(block, scalar))
    return MatrixFunction(name, scalar, general, lambda lowest, highest: POLYNOMIAL)
