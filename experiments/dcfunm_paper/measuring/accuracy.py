"""The error of a result: against a reference, and as estimated from probe vectors."""

from numbers import Number

import numpy as np

from dcfunm.kernels.arrays import Array, Sparse, frobenius, gaussian
from dcfunm_paper.measuring.problem import Problem

_PROBES = 8
_ROWS_AT_ONCE = 512


def distance(value: object, reference: Array) -> tuple[float, float]:
    """The absolute and the relative error, in the Frobenius norm. A diagonal serves for a trace."""
    dense = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
    if dense.ndim == 0:
        dense, reference = dense.reshape(1), reference.sum().reshape(1)
    pieces = [slice(start, start + _ROWS_AT_ONCE) for start in range(0, len(dense), _ROWS_AT_ONCE)]
    error = frobenius(np.array([frobenius(dense[rows] - reference[rows]) for rows in pieces]))
    return error, error / frobenius(reference)


def estimated_error(F: Sparse, problem: Problem) -> float | None:
    """‖(F − f(A)) Ω‖ / ‖f(A) Ω‖ for a Gaussian Ω estimates the relative Frobenius error."""
    if problem.action is None or isinstance(F, np.ndarray | Number):
        return None
    probes = gaussian(problem.matrix.shape[0], _PROBES, seed=2021)
    expected = problem.action(probes)
    return frobenius(F @ probes - expected) / frobenius(expected)
