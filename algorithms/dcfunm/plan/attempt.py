"""Running one method: once, or again and again until its result passes the check."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import cache

from dcfunm import tolerances
from dcfunm.check.estimate import Check, error_of_trace
from dcfunm.errors import UnsuitableError
from dcfunm.hss.truncation import untracked
from dcfunm.methods.limits import require_within_limits
from dcfunm.methods.method import DirectMethod, Method, Outcome
from dcfunm.methods.requests import Request
from dcfunm.methods.task import Task
from dcfunm.operator.mass import IDENTITY
from dcfunm.result import Attempt, in_callers_order
from dcfunm.runtime.machine import refusing_what_does_not_fit
from dcfunm.runtime.progress import progress_bar

# A result that misses by more than this factor has a fault that no tighter tolerance mends.
_MENDABLE = 1e4


def objection(method: Method, task: Task) -> str | None:
    """Why the method does not apply to the task, or None if it does."""
    reason = _objection_to_request(type(task.request), method.gives)
    if reason:
        return reason
    if task.has_several_functions and not isinstance(task.request, method.gives_for_several):
        return "takes one function at a time"
    if task.operator.mass is not IDENTITY and not method.takes_pencils:
        return "applies only if M is diagonal"
    return method.objection(task)


def run_once(method: Method, task: Task) -> Outcome:
    """Run the method once, and put its result into the caller's order."""
    _require_applicable(method, task)
    return _run(method, task)


@refusing_what_does_not_fit
def _run(method: Method, task: Task) -> Outcome:
    require_within_limits(method, task)
    with progress_bar(method.name, task.size, task.progress):
        # The check measures the error, so HSS arithmetic need not keep track of its truncations.
        outcome = untracked(method.run, task)
    if outcome.order is None:
        return outcome
    return replace(outcome, value=in_callers_order(outcome.value, outcome.order), order=None)


def checked_runs(method: Method, task: Task, check: Check) -> Iterator[Attempt]:
    """Run the method and check it, again and again while another run may mend the last one."""
    _require_applicable(method, task)
    reason = method.why_not_approximable(task)
    if reason:
        raise UnsuitableError(f"{reason}, so only dense arithmetic applies")
    most_runs = 2 if task.divides_tol else 3
    current = replace(task, tol=task.aim * task.tol, aim=1.0, norm_ratio=check.norm_ratio)
    for _ in range(most_runs):
        attempt = _checked_run(method, current, check)
        yield attempt
        if attempt.estimate.passes(task.tol) or isinstance(method, DirectMethod):
            return
        if not current.divides_tol:
            current = replace(current, divides_tol=True)
        elif attempt.error < _MENDABLE * task.tol:
            factor = tolerances.FOR_SECOND_RUN * task.tol / attempt.error
            current = replace(current, tol=factor * current.tol)
        else:
            # A gross error may come from eigenvalues on the side of 0 where none were seen.
            wider = task.domain.with_both_signs() if task.structure.can_be_factored else None
            if wider is None:
                return
            task.domains[task.f] = wider


def _checked_run(method: Method, task: Task, check: Check) -> Attempt:
    with check.probing_meanwhile() if method.is_probed(task) else nullcontext():
        outcome = _run(method, task)
    estimate = check.estimate(outcome.value, outcome.evidence)
    if method.errs_uniformly and task.request.includes_trace:
        estimate = error_of_trace(task, outcome.value, estimate)
    return Attempt(method.name, outcome.value, estimate)


@cache  # "auto" asks every method in every call
def _objection_to_request(kind: type, gives: tuple[type[Request], ...]) -> str | None:
    if issubclass(kind, gives):
        return None
    listed = ", ".join(request.description for request in gives)
    return f"gives only {' and '.join(listed.rsplit(', ', 1))}"


def _require_applicable(method: Method, task: Task) -> None:
    reason = objection(method, task)
    if reason:
        raise UnsuitableError(f"method={method.name!r} {reason}")
