"""Try the candidates until one passes the check; then dense arithmetic; then admit defeat."""

import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from dcfunm.auto.analysis import Analysis
from dcfunm.auto.candidates import Candidate, by_telescopic, candidates
from dcfunm.auto.rounding import dense_with_estimate, rounding_error
from dcfunm.auto.structure import Structure, in_callers_order
from dcfunm.errors import (
    ConvergenceWarning,
    NotBandedError,
    TooLargeError,
    UndefinedFunctionError,
    UnsuitableError,
    collected_doubts,
)
from dcfunm.info import Info
from dcfunm.kernels.arrays import is_hermitian
from dcfunm.methods.components import by_components
from dcfunm.methods.dense import dense_fits, require_dense_memory
from dcfunm.progress import progress_bar
from dcfunm.request import Request

_SMALL = 400
# A result in hand is not given up for dense arithmetic that would take hours.
_MAX_RESCUE = 8192
_ROUNDING_ALLOWANCE = 30
_GIVING_UP = (
    NotBandedError,
    TooLargeError,
    UndefinedFunctionError,
    UnsuitableError,
    np.linalg.LinAlgError,
)


class _Attempt(NamedTuple):
    method: str
    value: Any
    error: float
    passed: bool


def automatic(request: Request) -> tuple[Any, Info]:
    """f(A) or its diagonal, in the caller's order."""
    if request.size <= (request.leaf_size or _SMALL):
        return _densely(request, "small")
    structure = Structure.of(request.A, request.leaf)
    if structure.components is not None:
        A = structure.matrix
        with progress_bar("components", request.size, request.progress):
            F = by_components(A, structure.components, request.f, is_hermitian(A))
        return F, Info("dense", str(structure), rounding_error(A, F))
    if structure.kind == "dense":
        return _densely(request, str(structure))
    analysis, log = Analysis(request, structure), [str(structure)]
    best, failure = _best_of(candidates(analysis), analysis, log)
    rescue = request.size <= _MAX_RESCUE and dense_fits(request.size, structure.block.hermitian)
    if best and (best.passed or not rescue):
        return _delivered(best, analysis, log)
    if failure and not rescue:
        raise failure
    return _densely(request, "; ".join(log))


def checked_telescopic(request: Request) -> tuple[Any, Info]:
    """The telescopic method has no stopping test of its own, so it is always checked."""
    analysis, log = (
        Analysis(request, Structure.of(request.A, request.leaf).with_tree()),
        ["requested"],
    )
    best, failure = _best_of([("telescopic", by_telescopic)], analysis, log)
    if best is None:
        raise failure or UnsuitableError("the telescopic method does not suit this problem")
    return _delivered(best, analysis, log)


def _best_of(
    methods: Iterable[tuple[str, Candidate]], analysis: Analysis, log: list[str]
) -> tuple[_Attempt | None, Exception | None]:
    """The first attempt that passes, or else the most accurate one and the last error."""
    request, best, failure = analysis.request, None, None
    for method, run in methods:
        # A diagonal may be much smaller than f(A), and people measure its error against itself.
        tol = request.tol if request.wanted == "matrix" else request.tol / 10
        for _ in range(2):
            try:
                attempt = _attempt(method, run, analysis, tol)
            except _GIVING_UP as error:
                failure = error
                log.append(f"{method} gave up ({error})")
                break
            if attempt.passed:
                return attempt, None
            if best is None or attempt.error < best.error:
                best = attempt
            checked = np.isfinite(attempt.error)
            log.append(
                f"{method} "
                + (f"missed ({attempt.error:.0e})" if checked else "could not be checked")
            )
            if attempt.error < 1e4 * request.tol:
                tol *= request.tol / attempt.error / 4
            elif analysis.spectrum.assume_indefinite():
                analysis.forget_failed_probe()
            else:
                break
    return best, failure


def _attempt(method: str, run: Candidate, analysis: Analysis, tol: float) -> _Attempt:
    request = analysis.request
    # The check speaks for the result, so a method's own doubts need not reach the caller.
    with collected_doubts():
        with progress_bar(method, request.size, request.progress):
            value = run(analysis, tol)
        error, noise = analysis.error_of(value) or (np.inf, 0.0)
    passed = error <= max(request.tol, min(_ROUNDING_ALLOWANCE * noise, 1e-2), 1e-14)
    return _Attempt(method, value, error if error >= 0 else np.inf, passed)


def _delivered(attempt: _Attempt, analysis: Analysis, log: list[str]) -> tuple[Any, Info]:
    tol, known = analysis.request.tol, np.isfinite(attempt.error)
    if not attempt.passed or attempt.error > max(10 * tol, 1e-13):
        cause = "the problem is too ill-conditioned for it" if attempt.passed else "; ".join(log)
        verdict = f"is about {attempt.error:.0e}" if known else "is unknown"
        message = f"the relative error {verdict}, but tol is {tol:g}: {cause}"
        warnings.warn(message, ConvergenceWarning, stacklevel=6)
    info = Info(attempt.method, "; ".join(log), attempt.error if known else None)
    return in_callers_order(attempt.value, analysis.structure.order), info


def _densely(request: Request, reason: str) -> tuple[Any, Info]:
    require_dense_memory(request.size, True, "the matrix has no usable structure: ")
    with progress_bar("dense", request.size, request.progress):
        value, estimate = dense_with_estimate(request)
    return value, Info("dense", reason, estimate)
