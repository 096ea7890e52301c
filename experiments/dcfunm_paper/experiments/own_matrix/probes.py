"""The true values of the probes, from `funm_multiply` at a tolerance near rounding."""

import numpy as np

from dcfunm import funm_multiply, funm_trace
from dcfunm.kernels.arrays import Array, frobenius
from dcfunm.result import Info
from dcfunm_paper.measuring.cell import Measured, RefusedError, Timed
from dcfunm_paper.measuring.probes import (
    pattern_of,
    probe_vectors,
    right_hand_side,
    sampled_columns,
)
from dcfunm_paper.measuring.problem import Problem

_TOL = 1e-13


def true_probes(problem: Problem, *, wanted: str) -> Timed:
    """What `measuring.probes.probed` takes from an exact result, with an estimate of its error."""

    def run() -> Measured:
        try:
            values, info, amplification = _probes(problem, wanted)
        except (ValueError, TypeError) as error:
            raise RefusedError(str(error)) from error
        if info.error_estimate is None:
            raise RefusedError("their own error is unknown")
        estimate = amplification * info.error_estimate
        return Measured(values, {"chosen": info.method, "own_estimate": estimate})

    return run


def _probes(problem: Problem, wanted: str) -> tuple[Array, Info, float]:
    """The values, their `Info`, and the factor that makes its error relative to the values."""
    A, f, size = problem.matrix, problem.f, problem.matrix.shape[0]
    if wanted == "trace":  # random vectors would give only two or three digits
        trace, info = funm_trace(A, f, tol=_TOL, return_info=True)
        return np.array([trace]), info, 1.0
    if wanted in ("matrix", "multiply"):
        B = probe_vectors(size) if wanted == "matrix" else right_hand_side(size)
        return *funm_multiply(A, f, B, tol=_TOL, return_info=True), 1.0
    sample = sampled_columns(size)
    units = np.zeros((size, len(sample)))
    units[sample, np.arange(len(sample))] = 1
    products, info = funm_multiply(A, f, units, tol=_TOL, return_info=True)
    rows, columns = (sample, sample) if wanted == "diagonal" else pattern_of(A)
    is_sampled = np.isin(columns, sample)
    values = products[rows[is_sampled], np.searchsorted(sample, columns[is_sampled])]
    return values, info, frobenius(products) / (frobenius(values) or 1.0)
