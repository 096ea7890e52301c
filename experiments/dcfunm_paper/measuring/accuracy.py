"""The error of a result: against a reference, and as estimated from probe vectors."""

from numbers import Number
from typing import Any

import numpy as np

from dcfunm.kernels.arrays import Array, Sparse, frobenius
from dcfunm.runtime.parallel import fork_map
from dcfunm_paper.measuring.probes import Products, probe_vectors, probed
from dcfunm_paper.measuring.problem import Problem
from dcfunm_paper.measuring.references import Kept

_ROWS_AT_ONCE = 256


def distance(value: Any, reference: Array | Kept) -> tuple[float, float]:
    """The absolute and the relative error, in the Frobenius norm. A diagonal serves for a trace."""
    if np.isscalar(value):
        value, reference = np.array([value]), reference[:].sum().reshape(1)
    if not hasattr(value, "__getitem__"):
        value = value.toarray()

    def sizes(start: int) -> tuple[float, float]:
        rows = slice(start, start + _ROWS_AT_ONCE)
        expected = reference[rows]
        return frobenius(np.asarray(value[rows] - expected)), frobenius(expected)

    error, size = map(
        frobenius, np.transpose(fork_map(sizes, range(0, len(reference), _ROWS_AT_ONCE)))
    )
    return error, error / (size or 1.0)


def error_of_products(F: Products, reference: Array | Kept) -> float:
    """The relative error of F Ω, against the dense f(A)."""
    probes, starts = probe_vectors(len(reference)), range(0, len(reference), _ROWS_AT_ONCE)
    expected = np.vstack([reference[start : start + _ROWS_AT_ONCE] @ probes for start in starts])
    return distance(F.values, expected)[1]


def estimated_error(F: Sparse | Products, problem: Problem) -> float | None:
    """‖(F − f(A)) Ω‖ / ‖f(A) Ω‖ for a Gaussian Ω estimates the relative Frobenius error."""
    if problem.action is None or isinstance(F, Number) or getattr(F, "ndim", 2) < 2:
        return None
    probes = probe_vectors(problem.matrix.shape[0])
    expected = np.hstack(fork_map(problem.action, probes.T.copy()[:, :, None]))
    return frobenius(probed(F, problem.matrix, "matrix") - expected) / frobenius(expected)
