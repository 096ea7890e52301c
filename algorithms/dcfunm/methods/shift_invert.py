"""exp(tA) B and φₖ(tA) B of a stiff matrix, by time steps that share a few factorisations."""

from dataclasses import dataclass
from functools import partial
from math import inf, log10
from typing import cast

import numpy as np

from dcfunm import rates
from dcfunm.evolution.faber_steps import least_growing_discs
from dcfunm.evolution.shift_invert_steps import MAX_GROWTH, ShiftInvertStepper
from dcfunm.evolution.stepping import Integrator, Ray
from dcfunm.evolution.systems import DENSE_FACTOR_ROWS, System
from dcfunm.factors.cost import band_seconds, ordering_seconds
from dcfunm.kernels.arrays import gaussian
from dcfunm.methods import costs
from dcfunm.methods.dense import Dense
from dcfunm.methods.faber import Faber
from dcfunm.methods.method import Method, Outcome
from dcfunm.methods.requests import Action
from dcfunm.methods.task import Task
from dcfunm.methods.time_stepping import by_time_steps, is_time_steppable, rays_of, single_columns
from dcfunm.operator.enclosures import Box, Enclosure
from dcfunm.operator.ends import LOWER, UPPER, Bracket, narrowed
from dcfunm.operator.mass import IDENTITY
from dcfunm.operator.operator import Matrix
from dcfunm.operator.structures import DenseStructure, SparselyFactored, SparseStructure
from dcfunm.runtime.cache import nominal_size
from dcfunm.runtime.machine import require_memory

# The solves that each factorisation typically serves, over so many decades of time.
_SOLVES, _DECADES = 50, 1.5
# A Hermitian matrix mostly takes a single step, on a space of this dimension.
_SOLVES_IF_HERMITIAN = 32
# The solves that go with a count of eigenvalues.
_SOLVES_OF_COUNT = 10
# An exponential that turns through many radians may take any number of steps. So the method is
# chosen only where it promises to beat the others by this factor.
_RISK = 2
# Counts of eigenvalues bound the growth of exp(tA) to within this power of e.
_GROWTH_SLACK = 1.0


@dataclass(frozen=True)
class ShiftInvert(Method):
    """Arnoldi's process on (I − γA)⁻¹. It needs no fit of f, and no enclosure of the spectrum."""

    name = "shift_invert"
    takes_pencils = True
    adapts_to_vectors = True
    gives = gives_for_several = (Action,)

    def objection(self, task: Task) -> str | None:
        if not is_time_steppable(task):
            return "gives only exp and phi"
        return None if task.structure.can_be_factored else "needs a matrix that can be factored"

    def least_cost(self, task: Task) -> float:
        if task.operator.hermitian and (task.f.phi or not _is_diffusive(task)):
            return inf
        return least_shift_invert_seconds(task)

    def cost(self, task: Task) -> float:
        return _risk(task) * _seconds(task, *_factor_and_solve_seconds(task))

    def run(self, task: Task) -> Outcome:
        return by_shift_invert_steps(
            task, seconds_without_solves(task) if task.has_fallback else inf
        )


def by_shift_invert_steps(task: Task, max_seconds: float) -> Outcome:
    """Raises UnsuitableError once the steps are predicted to take longer than `max_seconds`."""
    factor_seconds, solve_seconds = _factor_and_solve_seconds(task)
    iteration_seconds = _iteration_seconds(task, solve_seconds)
    runs = task.vectors.shape[1] * len(rays_of(task))

    def integrator(system: System, ray: Ray) -> Integrator:
        enclosure = _enclosure(task, ray)
        new_stepper = partial(
            ShiftInvertStepper,
            system,
            ray.direction,
            task.tol,
            enclosure=enclosure,
            wave=_typical_wave(task, ray),
            budget=max_seconds / (iteration_seconds * runs),
            solves_per_factor=factor_seconds / iteration_seconds,
        )
        return Integrator(ray, new_stepper, enclosure, task.tol)

    return by_time_steps(task, integrator, single_columns(task))


def least_shift_invert_seconds(task: Task) -> float:
    """A lower bound on the predicted time, which needs no ordering of the matrix."""
    structure = task.structure
    if not isinstance(structure, SparseStructure) or not _needs_ordering(task):
        return _risk(task) * _seconds(task, *_factor_and_solve_seconds(task))
    least = _seconds(task, rates.LEAST_FRONT_ROW * task.size, 20 * rates.SOLVE_ENTRY * task.size)
    return _risk(task) * (ordering_seconds(structure.matrix) + least)


def seconds_without_solves(task: Task) -> float:
    """The predicted time of Faber series or of dense arithmetic, whichever is faster."""
    by_products = inf if Faber().objection(task) else Faber().cost(task)
    return min(by_products, Dense().cost(task))


def _risk(task: Task) -> float:
    """The factor on the predicted time. With real t and real eigenvalues, nothing oscillates."""
    has_real_times = not any(ray.direction.imag for ray in rays_of(task))
    return 1 if has_real_times and task.operator.hermitian else _RISK


def _is_diffusive(task: Task) -> bool:
    """Whether a Hermitian matrix's exponential hardly oscillates, and its growth can be bounded."""
    if any(abs(ray.direction.imag) > abs(ray.direction.real) for ray in rays_of(task)):
        return False
    if task.spectrum.has_cheap_counts:
        return True
    return all(_has_small_discs(task, ray) for ray in rays_of(task))


def _has_small_discs(task: Task, ray: Ray) -> bool:
    """Whether Gershgorin's interval shows that a Hermitian matrix's exponential hardly grows."""
    return Box(task.spectrum.gershgorin).growth(ray.direction) * ray.length <= MAX_GROWTH


def _needs_counts(task: Task, ray: Ray) -> bool:
    """Whether counts of eigenvalues have to bound the growth of the exponential."""
    if task.f.phi or not ray.direction.real or not task.operator.hermitian:
        return False
    return task.spectrum.has_cheap_counts and not _has_small_discs(task, ray)


def _counted_box(task: Task, ray: Ray) -> Box:
    """An interval around the spectrum, which is tight at the end where exp(tz) is largest."""
    values = task.spectrum.gauss_rule.values
    inner, outer = [float(values[0]), float(values[-1])], list(task.spectrum.gershgorin)
    end = UPPER if ray.direction.real > 0 else LOWER
    slack = _GROWTH_SLACK / abs(ray.direction.real * ray.length)
    bracket = Bracket(inner[end], outer[end])
    inner[end], outer[end] = narrowed(task.spectrum, bracket, lambda _: slack)
    return Box((outer[0], outer[1]), attained=(inner[0], inner[1]))


def _needs_ordering(task: Task) -> bool:
    pattern = task.operator.as_sparse.pattern
    return task.size > DENSE_FACTOR_ROWS and not (
        pattern.is_analysed or pattern.is_factored_as_band
    )


def _factor_and_solve_seconds(task: Task) -> tuple[float, float]:
    """The time of one factorisation and of one solve. Raises TooLargeError if no factor fits."""
    structure, n = task.structure, task.size
    if isinstance(structure, DenseStructure) or n <= DENSE_FACTOR_ROWS:
        return rates.DENSE_LU * n**3, rates.SOLVE_ENTRY * n**2 / 4
    if not isinstance(structure, SparselyFactored):
        return rates.HSS_FACTOR_ROW * n, 4 * structure.product_seconds
    # The standard form of a pencil adds a solve with M to each solve.
    solves = 1 if task.operator.mass is IDENTITY else 2
    if structure.pattern.is_factored_as_band:
        width = structure.pattern.width
        return 2 * band_seconds(n, width), solves * rates.SOLVE_ENTRY * n * (4 + width)
    factors = structure.factors
    analysis = factors.unmatched_analysis
    itemsize = factors.entries.matrix.dtype.itemsize
    require_memory(itemsize * analysis.storage(factors.symmetric), "one factorisation")
    entries = analysis.storage(symmetric=False)
    return analysis.seconds(factors.symmetric), solves * rates.SOLVE_ENTRY * entries


def _iteration_seconds(task: Task, solve_seconds: float) -> float:
    """The time of a solve together with its work on the Krylov space."""
    per_vector = solve_seconds + rates.ORTHOGONAL_ROW * task.size
    return rates.PROJECTION + costs.arithmetic(task) * per_vector


def _seconds(task: Task, factor_seconds: float, solve_seconds: float) -> float:
    """The time of all runs, which take a factorisation for every few decades of their times."""
    per_factor = costs.arithmetic(task) * factor_seconds
    solves = _SOLVES_IF_HERMITIAN if task.operator.hermitian else _SOLVES
    per_factor += solves * _iteration_seconds(task, solve_seconds)
    factors = sum(1 + log10(ray.length / ray.lengths[0]) / _DECADES for ray in rays_of(task))
    counts = sum(_needs_counts(task, ray) for ray in rays_of(task))
    count_seconds = costs.arithmetic(task) * (factor_seconds + _SOLVES_OF_COUNT * solve_seconds)
    return task.vectors.shape[1] * per_factor * factors + counts * count_seconds


def _typical_wave(task: Task, ray: Ray) -> complex | None:
    """The mean damping and the typical frequency of direction · A, if oscillation prevails.

    The traces of a matrix and of its square are the sums of its eigenvalues and of their squares.
    """
    if task.operator.hermitian and not ray.direction.imag:
        return None
    x, unit = gaussian(task.size, 1), task.operator.norm or 1.0
    squared_times_x = task.structure.multiply(task.structure.multiply(x / unit) / unit)
    mean_square = (ray.direction**2 * np.vdot(x, squared_times_x)).real / task.size
    if mean_square >= 0:
        return None
    mean = ray.direction * cast(Matrix, task.operator.matrix).diagonal().mean()
    return complex(mean.real, np.copysign(unit * (-mean_square) ** 0.5, mean.imag))


def _enclosure(task: Task, ray: Ray) -> Enclosure | None:
    """An enclosure from Gershgorin's discs or from counts of eigenvalues, if there is one."""
    operator = task.operator
    if task.f.phi:
        return None  # no enclosure of A holds for the larger matrix of φₖ
    if _needs_counts(task, ray):
        key = "counted box", ray.direction, ray.length
        return operator.cache.get(key, partial(_counted_box, task, ray), nominal_size)
    if operator.hermitian:
        return Box(task.spectrum.gershgorin)
    return least_growing_discs(operator, ray.direction) if operator.entries else None
