"""f(A) B by projection on a Krylov space of each vector, which adapts to the spectrum by itself.

    A is Hermitian                  Lanczos
    otherwise, for exp and φₖ       Arnoldi, in time steps
    otherwise, or with given poles  rational Arnoldi

On a directed graph whose factors would fill in, a few products are tried before any pole.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from dcfunm import rates, tolerances
from dcfunm.accuracy import ErrorEstimate
from dcfunm.errors import UndefinedFunctionError, UnsuitableError
from dcfunm.evolution.arnoldi_steps import PolynomialStepper
from dcfunm.evolution.stepping import Integrator, Ray
from dcfunm.evolution.systems import System
from dcfunm.factors.cost import ordering_seconds
from dcfunm.functions.function import POLYNOMIAL, Poles
from dcfunm.kernels.arrays import EPS, Array, frobenius, gaussian, mixing_weights
from dcfunm.kernels.lowrank import Panel
from dcfunm.krylov.action import MAX_LANCZOS_STEPS, Products, by_arnoldi, by_lanczos
from dcfunm.krylov.arnoldi import BlockArnoldi
from dcfunm.methods import costs
from dcfunm.methods.evidence import norms, worst
from dcfunm.methods.limits import max_lanczos_steps
from dcfunm.methods.method import Method, Outcome
from dcfunm.methods.requests import Action
from dcfunm.methods.shift_invert import (
    by_shift_invert_steps,
    least_shift_invert_seconds,
    seconds_without_solves,
)
from dcfunm.methods.task import Task
from dcfunm.methods.time_stepping import by_time_steps, is_time_steppable, rays_of, single_columns
from dcfunm.operator.structures import GraphStructure
from dcfunm.runtime.parallel import fork_map

# A space of an operator may grow further, while its basis has no more than so many entries.
_MAX_DIMENSION, _MAX_OPERATOR_DIMENSION, _MAX_ENTRIES = 400, 1500, 10**8
# Products: in the trial on a directed graph, in the first time step, and in a space at the least.
_TRIAL_PRODUCTS, _FIRST_STEP_PRODUCTS, _FEWEST_PRODUCTS = 80, 30, 150
# The degree of a polynomial that follows a sinusoid, for each of its turns.
_STEPS_PER_TURN = np.pi / 2


@dataclass(frozen=True)
class Krylov(Method):
    """The Lanczos or the Arnoldi process, until the residual shows an error within `tol`."""

    name = "krylov"
    takes_pencils = True
    adapts_to_vectors = True
    gives = gives_for_several = (Action,)
    takes_poles = True

    def why_not_approximable(self, task: Task) -> str | None:
        # Lanczos finds a gap by itself, and a trial must not wait for the factors that this takes.
        if task.operator.hermitian or _tries_products_first(task):
            return None
        return super().why_not_approximable(task)

    def least_cost(self, task: Task) -> float:
        if _takes_time_steps(task):
            return _time_step_seconds(task)
        seconds = _FEWEST_PRODUCTS * costs.product_seconds(task) * _spaces(task)
        return min(seconds, _trial_seconds(task))

    def cost(self, task: Task) -> float:
        if task.operator.hermitian:
            return _lanczos_seconds(task)
        if _takes_time_steps(task):
            return _time_step_seconds(task)
        if _tries_products_first(task):
            return _trial_seconds(task)
        per_space = rates.RATIONAL_SPACE + rates.RATIONAL_SPACE_ROW * task.size
        per_space += 100 * costs.product_seconds(task)
        return costs.fit_seconds(task) + _spaces(task) * per_space

    def run(self, task: Task) -> Outcome:
        if _takes_time_steps(task):
            return _by_time_steps(task)
        if _tries_products_first(task):
            try:
                return _by_projection(task, POLYNOMIAL, _TRIAL_PRODUCTS)
            except (UnsuitableError, UndefinedFunctionError):
                if task.f.is_reciprocal and task.has_fallback:
                    raise  # selected inversion needs only one factorisation for all columns
            obstacle = super().why_not_approximable(task)
            if obstacle:
                raise UnsuitableError(f"{obstacle}, so only dense arithmetic applies")
        poles = task.poles or _poles(task)
        return _by_projection(task, poles, _max_dimension(task, poles))


def arnoldi_products(task: Task, X: Array, poles: Poles, max_dimension: float) -> Products | None:
    """Each f(A) X on one block rational Krylov space of X; None if it does not converge."""
    block = task.operator.block
    process = BlockArnoldi(
        block.window(), Panel.full(X), hermitian=block.hermitian, norm=block.norm
    )
    return by_arnoldi(
        process,
        task.functions,
        poles,
        tolerances.FOR_KRYLOV_SPACE * task.tol,
        max_dimension,
        lambda f: task.domain_of(f).test_points_for(poles, task.tol),
    )


def _by_projection(task: Task, poles: Poles, max_dimension: int) -> Outcome:
    """f(A) B with a space for each column.

    Without symmetry a residual is no bound. Then two more spaces recompute a mixture x of the
    columns, as f(A) (x/2 + g) + f(A) (x/2 − g) for a random g.
    """
    B = task.vectors
    count, weights = B.shape[1], mixing_weights(B.shape[1])
    columns = [B[:, [k]] for k in range(count)]
    if not task.operator.hermitian:
        x = B @ weights
        g = gaussian(task.size, 1) * (frobenius(x) / task.size**0.5 / 8)
        columns += [x / 2 + g, x / 2 - g]
    of_vector = partial(_of_vector, task, poles, max_dimension)
    found = fork_map(of_vector, columns, fork=task.structure.is_thread_safe)
    all_values = np.concatenate([products.values for products in found], axis=2)
    values, halves = all_values[:, :, :count], all_values[:, :, count:]
    errors = norms(np.array([products.errors for products in found[:count]]).T)
    roundings = norms(np.array([products.roundings for products in found[:count]]).T)
    if halves.size:
        discrepancies = norms((values @ weights)[:, :, 0] - halves.sum(axis=2))
        errors = np.maximum(errors, discrepancies)
        roundings = np.maximum(roundings, EPS * norms(halves))
    sizes = norms(values)
    estimate = ErrorEstimate(worst(np.maximum(errors, roundings), sizes), worst(roundings, sizes))
    return Outcome(values, task.operator.order, estimate)


def _of_vector(task: Task, poles: Poles, max_dimension: int, x: Array) -> Products:
    block, functions = task.operator.block, task.functions
    if not x.any():
        no_errors = np.zeros(len(functions))
        return Products(np.zeros((len(functions), *x.shape)), 0.0, no_errors, no_errors)
    if block.hermitian and not task.poles:
        max_dimension = max_lanczos_steps(task)
        products = by_lanczos(
            block.window().multiply,
            x,
            functions,
            tolerances.FOR_KRYLOV_SPACE * task.tol,
            max_dimension,
            lambda f: task.domain_of(f).test_points,
        )
    else:
        products = arnoldi_products(task, x, poles, max_dimension)
    if products is None:
        raise UnsuitableError(
            f"{task.f.name}(A) b has not converged in {max_dimension} Krylov steps"
        )
    return products


def _by_time_steps(task: Task) -> Outcome:
    """Steps on Krylov spaces of A; for a caller who named the method, of (I − γA)⁻¹ if A is stiff.

    Under "auto" those have had their turn, as "shift_invert".
    """
    if not task.has_fallback and _is_stiff(task):
        with suppress(UnsuitableError):
            return by_shift_invert_steps(task, seconds_without_solves(task))

    def integrator(system: System, ray: Ray) -> Integrator:
        new_stepper = partial(PolynomialStepper, system, ray.direction, task.tol)
        return Integrator(ray, new_stepper, None, task.tol)

    return by_time_steps(task, integrator, single_columns(task))


def _takes_time_steps(task: Task) -> bool:
    return is_time_steppable(task) and not task.poles and not task.operator.hermitian


def _is_stiff(task: Task) -> bool:
    if not task.structure.can_be_factored:
        return False
    return least_shift_invert_seconds(task) < _time_step_seconds(task)


def _tries_products_first(task: Task) -> bool:
    return _trial_seconds(task) < inf and task.operator.as_sparse.pattern.is_small_world


def _poles(task: Task) -> Poles:
    if task.operator.hermitian or not task.structure.can_be_factored:
        return POLYNOMIAL
    poles = task.domain.krylov_poles(task.tol)
    if poles is None:
        raise UnsuitableError(f"no rational function of low degree approximates {task.f.name}")
    return poles


def _max_dimension(task: Task, poles: Poles) -> int:
    if task.structure.can_be_factored or np.isfinite(poles).any():
        return _MAX_DIMENSION
    return int(np.clip(_MAX_ENTRIES // task.size, _MAX_DIMENSION, _MAX_OPERATOR_DIMENSION))


def _spaces(task: Task) -> int:
    """One for each column. The check counts for one more if A is Hermitian, and else takes two."""
    return task.vectors.shape[1] + (1 if task.operator.hermitian else 2)


def _lanczos_seconds(task: Task) -> float:
    f, norm = task.f, task.operator.norm
    may_jump = f.jumps or (f.is_black_box and task.structure.can_be_factored)
    if f.exponent:
        steps = 30 + 5 * (abs(f.exponent) * norm) ** 0.5 + abs(f.exponent.imag) * norm
    elif may_jump and task.domain.has_jump:
        steps = MAX_LANCZOS_STEPS
    else:
        steps = 1000 + _STEPS_PER_TURN * task.domain.turns
    eigenproblems = rates.LANCZOS_EIGENPROBLEMS * min(steps, 1e100) ** 2
    return _spaces(task) * (3 * steps * costs.product_seconds(task) + eigenproblems)


def _time_step_seconds(task: Task) -> float:
    """The time of steps on Krylov spaces of A, which take about ‖tA‖ products."""
    products = sum(_FIRST_STEP_PRODUCTS + ray.length * task.operator.norm for ray in rays_of(task))
    each = costs.product_seconds(task) + 2 * rates.ORTHOGONAL_ROW * task.size + rates.PROJECTION / 2
    return task.vectors.shape[1] * products * each


def _trial_seconds(task: Task) -> float:
    """The time of a few products on a directed graph, and less than ordering it; else infinite."""
    operator = task.operator
    if operator.hermitian or operator.is_badly_scaled or task.poles:
        return inf
    if is_time_steppable(task) or task.f.jumps or not isinstance(task.structure, GraphStructure):
        return inf
    each = costs.product_seconds(task) + 2 * rates.ORTHOGONAL_ROW * task.size
    return min(_spaces(task) * _TRIAL_PRODUCTS * each, ordering_seconds(task.structure.matrix) / 2)
