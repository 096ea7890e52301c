"""f(A) B by series of Faber polynomials on an ellipse around A, which bounds their error.

An exponential takes time steps, each with a series of its own. Any other f takes one power series
on a disc, as in the Neumann series of PageRank. `faber_bands.py` gives all of f(A) for a band.
"""

from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from dcfunm import rates, tolerances
from dcfunm.accuracy import ErrorEstimate
from dcfunm.approximation.faber import as_rows, faber_sums
from dcfunm.approximation.faber_series import FaberSeries, faber_series
from dcfunm.approximation.neumann import neumann_solution
from dcfunm.errors import UnsuitableError
from dcfunm.evolution.faber_steps import FaberStepper, best_plan
from dcfunm.evolution.stepping import Integrator, Ray
from dcfunm.evolution.steps import MAX_PRODUCTS
from dcfunm.evolution.systems import System
from dcfunm.kernels.arrays import EPS, frobenius
from dcfunm.methods import costs
from dcfunm.methods.dense import DENSE_METHOD_ROWS
from dcfunm.methods.evidence import norms, worst
from dcfunm.methods.faber_bands import band_seconds, by_series_on_band, least_band_seconds
from dcfunm.methods.method import Method, Outcome, needs_entries
from dcfunm.methods.requests import Action, Diagonal, Entries, Whole
from dcfunm.methods.task import Task
from dcfunm.methods.time_stepping import by_time_steps, rays_of
from dcfunm.operator.enclosures import Discs
from dcfunm.runtime.progress import advance

# The products that time stepping takes at the least, and that finding a disc takes.
_FEWEST_PRODUCTS, _DISC_PRODUCTS = 8, 30
# Steps that would pass the limit on products are tried for this long, in case B decays to 0.
_TRIAL_SECONDS = 1.0
# No other method would round less than this.
_INEVITABLE_ROUNDING = 1000 * EPS


@dataclass(frozen=True)
class Faber(Method):
    """Polynomials in A whose coefficients are known before the first product."""

    name = "faber"
    takes_pencils = True
    errs_uniformly = True
    gives = (Whole, Entries, Diagonal, Action)
    gives_for_several = (Action,)

    def objection(self, task: Task) -> str | None:
        operator = task.operator
        if not isinstance(task.request, Action):
            return needs_entries(task)
        if operator.entries or (task.f.exponent and operator.hermitian):
            return None
        return "needs a sparse or dense matrix, or the exponential of a Hermitian one"

    def why_not_approximable(self, task: Task) -> None:
        return None  # a series on a circle shows whether f is analytic inside

    def least_cost(self, task: Task) -> float:
        operator = task.operator
        if isinstance(operator.matrix, np.ndarray) and task.size <= DENSE_METHOD_ROWS:
            return inf  # such a call should not wait for the compiler
        if not isinstance(task.request, Action):
            return inf if operator.is_badly_scaled else least_band_seconds(task)
        if task.f.exponent:
            return rates.TIME_STEP + costs.series_seconds(task, _FEWEST_PRODUCTS)
        if operator.hermitian or operator.is_badly_scaled:
            return inf
        return rates.POWER_SERIES + costs.series_seconds(task, _DISC_PRODUCTS)

    def cost(self, task: Task) -> float:
        if not isinstance(task.request, Action):
            return band_seconds(task)
        if task.f.exponent:
            return sum(_stepping_seconds(task, ray) for ray in rays_of(task))
        found = _power_series(task)
        if found is None:
            return inf
        terms = max(len(series.coefficients) for series in found[1])
        return self.least_cost(task) + costs.series_seconds(task, terms)

    def run(self, task: Task) -> Outcome:
        if not isinstance(task.request, Action):
            return by_series_on_band(task)
        if task.f.exponent:
            return by_time_steps(task, partial(_integrator, task), [slice(None)])
        found = _power_series(task)
        if found is None:
            raise UnsuitableError(
                f"{task.f.name} has no short power series on a disc around the spectrum"
            )
        if all(f.is_reciprocal for f in task.functions):
            return _by_neumann_series(task, found[0])
        return _by_power_series(task, *found)


def _stepping_seconds(task: Task, ray: Ray) -> float:
    plan = best_plan(task.operator, ray.direction, ray.length, task.tol)
    overhead = rates.TIME_STEP * plan.steps + rates.OUTPUT_TIME * len(ray.places)
    return overhead + costs.series_seconds(task, plan.products)


def _integrator(task: Task, _: System, ray: Ray) -> Integrator:
    plan = best_plan(task.operator, ray.direction, ray.length, task.tol)
    max_steps = inf
    if not plan.products <= MAX_PRODUCTS:
        max_steps = _TRIAL_SECONDS / costs.series_seconds(task, plan.products / plan.steps)
    new_stepper = partial(FaberStepper, task.operator.block.multiplier, plan, max_steps)
    return Integrator(ray, new_stepper, plan.enclosure, task.tol)


def _power_series(task: Task) -> tuple[Discs, list[FaberSeries]] | None:
    """Gershgorin's discs, and a series of each function on one disc around them."""
    # The norm of the discs may exceed the 2-norm by √n, unless it has weights.
    tol = tolerances.FOR_FIT * task.tol / task.size**0.5

    def around(discs: Discs) -> tuple[Discs, list[FaberSeries]] | None:
        series = [faber_series(f, discs.ellipses[0], tol) for f in task.functions]
        return (discs, list(filter(None, series))) if all(series) else None

    def search() -> tuple[Discs, list[FaberSeries]] | None:
        smaller = min(task.spectrum.discs, key=lambda discs: discs.ellipses[0].radius)
        return around(smaller) or around(task.spectrum.balanced_discs)

    return task.cached("power series", search)


def _by_neumann_series(task: Task, discs: Discs) -> Outcome:
    """Multiples of A⁻¹ B, by a power series that knows its residual and so can extrapolate."""
    disc, tol = discs.ellipses[0], tolerances.FOR_FIT * task.tol
    X = task.vectors.astype(np.result_type(task.vectors, disc.centre), copy=False)
    solution, truncation, rounding = neumann_solution(
        task.operator.block.multiplier, disc, discs.norm, X, tol
    )
    size = frobenius(solution)
    inevitable = min(rounding / size, _INEVITABLE_ROUNDING)
    multiples = np.array([f(np.ones(1))[0] for f in task.functions])
    estimate = ErrorEstimate((truncation + rounding) / size, inevitable)
    return Outcome(np.multiply.outer(multiples, solution), task.operator.order, estimate)


def _by_power_series(task: Task, discs: Discs, series: list[FaberSeries]) -> Outcome:
    """The sums, and a bound: in the norm of the discs, no later term is larger than the last."""
    disc, size = discs.ellipses[0], frobenius(task.vectors)
    X = np.divide(task.vectors, size, dtype=np.result_type(task.vectors, disc.centre))
    C = as_rows([p.coefficients for p in series])
    A = task.operator.block.multiplier
    sums, term_norms, last_term = faber_sums(A, disc, C, X, lambda done: advance(done * task.size))

    of_coefficients = np.array([p.rounding for p in series]) * frobenius(term_norms)
    of_recurrence = EPS * np.abs(C) @ (term_norms * np.sqrt(1 + np.arange(C.shape[1])))
    roundings = of_coefficients + of_recurrence
    # A shorter series has ended at an earlier term, of which only the 2-norm is known.
    last_norms = [term_norms[len(p.coefficients) - 1] for p in series]
    to_norm_of_discs = max(discs.norm(last_term) / (term_norms[-1] or 1.0), 1)
    truncations = np.array([p.dropped for p in series]) * last_norms * to_norm_of_discs
    sizes = norms(sums)
    # An f that is huge on the disc cancels in its series, which is no fault of the problem.
    inevitable = min(worst(roundings, sizes), _INEVITABLE_ROUNDING)
    estimate = ErrorEstimate(worst(truncations + roundings, sizes), inevitable)
    sums *= size
    return Outcome(sums, task.operator.order, estimate)
