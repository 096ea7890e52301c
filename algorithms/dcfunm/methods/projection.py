"""f(A) B by projection on a Krylov space of each vector, which adapts to the spectrum by itself."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dcfunm.errors import UnsuitableError
from dcfunm.functions.function import POLYNOMIAL, Poles
from dcfunm.kernels.arrays import EPS, Array, frobenius, gaussian, mixing_weights
from dcfunm.kernels.lowrank import Panel
from dcfunm.krylov.action import MAX_LANCZOS_STEPS, Images, by_arnoldi, by_lanczos, in_steps
from dcfunm.krylov.arnoldi import BlockArnoldi
from dcfunm.methods import costs
from dcfunm.methods.evidence import Estimate, norms, worst
from dcfunm.methods.method import Method, Outcome
from dcfunm.methods.requests import Action
from dcfunm.methods.task import Task
from dcfunm.runtime.parallel import fork_map

# A space of products alone may grow further, while its basis has no more than so many entries.
_MAX_DIMENSION, _MAX_POLYNOMIAL_DIMENSION, _MAX_ENTRIES = 400, 1500, 10**8
# Each column aims at this share of the tolerance.
_SHARE = 0.1
# For an exponential, one factorisation of a mesh is worth about this much norm in steps.
_STEPPED_NORM, _HOPELESS_NORM = 2000, 1e5
_OSCILLATING = 20  # radians


@dataclass(frozen=True)
class Krylov(Method):
    """Lanczos steps if A is Hermitian. Else Arnoldi's, in time steps for exp, or with poles."""

    name = "krylov"
    gives = shares = (Action,)
    takes_poles = True

    def obstacle(self, task: Task) -> str | None:
        # The Lanczos process finds a gap by itself.
        return None if task.operator.hermitian else super().obstacle(task)

    def least_cost(self, task: Task) -> float:
        return 150 * costs.product_seconds(task) * _runs(task)

    def cost(self, task: Task) -> float:
        operator, exponent, product = task.operator, task.f.exponent, costs.product_seconds(task)
        if operator.hermitian:
            steps = 1000.0
            if exponent and not exponent.imag:
                steps = 30 + 5 * (abs(exponent) * operator.norm) ** 0.5
            elif task.f.jumps or (task.f.is_black_box and task.structure.can_be_factored):
                steps = MAX_LANCZOS_STEPS if task.spectrum.has_jump else steps
            return _runs(task) * (3 * steps * product + 4e-7 * steps**2)
        if _is_stepped(task):
            steps = 40 + abs(exponent or 0) * operator.norm
            return _runs(task) * steps * (product + 5e-8 * task.size + 2e-4)
        return costs.fit_seconds(task) + _runs(task) * (0.1 + 100 * product + 2e-5 * task.size)

    def run(self, task: Task) -> Outcome:
        B, poles = task.vectors, task.poles or _poles(task)
        count, weights = B.shape[1], mixing_weights(B.shape[1])
        if not task.operator.hermitian:
            # Without symmetry a residual is no bound, so two other spaces split a mixture of B.
            x = B @ weights
            g = gaussian(task.size, 1) * (frobenius(x) / task.size**0.5 / 8)
            B = np.hstack([B, x / 2 + g, x / 2 - g])
        columns = [B[:, [k]] for k in range(B.shape[1])]
        found = fork_map(
            partial(_of_vector, task, poles), columns, fork=task.structure.is_thread_safe
        )
        stack = np.concatenate([own.images for own in found], axis=2)
        images, halves = stack[:, :, :count], stack[:, :, count:]
        errors = norms(np.array([own.errors for own in found[:count]]).T)
        noises = norms(np.array([own.noises for own in found[:count]]).T)
        if halves.size:
            errors = np.maximum(errors, norms((images @ weights)[:, :, 0] - halves.sum(axis=2)))
            noises = np.maximum(noises, EPS * norms(halves))
        sizes = norms(images)
        estimate = Estimate(worst(np.maximum(errors, noises), sizes), worst(noises, sizes))
        return Outcome(images, task.operator.order, estimate)


def _runs(task: Task) -> int:
    """The check of a matrix that is not Hermitian takes two; that of any other, its bound."""
    return task.vectors.shape[1] + (1 if task.operator.hermitian else 2)


def _is_stepped(task: Task) -> bool:
    if not (exponent := task.f.exponent) or task.poles:
        return False
    norm, structure = abs(exponent) * task.operator.norm, task.structure
    cheap = _STEPPED_NORM / 20 if structure.is_hierarchical else _STEPPED_NORM
    if not structure.can_be_factored or norm <= cheap or exponent.imag:
        return True
    # Poles do not help an exponential that oscillates.
    return costs.oscillations(task) > _OSCILLATING and norm < _HOPELESS_NORM


def _poles(task: Task) -> Poles:
    if task.operator.hermitian or not task.structure.can_be_factored or _is_stepped(task):
        return POLYNOMIAL
    if (poles := task.spectrum.krylov_poles(task.tol)) is None:
        raise UnsuitableError(f"no rational function of low degree approximates {task.f.name}")
    return poles


def _of_vector(task: Task, poles: Poles, x: Array) -> Images:
    block, functions, tol = task.operator.block, task.functions, _SHARE * task.tol
    nothing = np.zeros(len(functions))
    if not x.any():
        return Images(np.zeros((len(functions), *x.shape)), 0.0, nothing, nothing)
    if block.hermitian and not task.poles:
        found = by_lanczos(
            block.window().multiply, x, functions, tol, lambda f: task.spectrum_for(f).sites
        )
        steps = MAX_LANCZOS_STEPS
    elif _is_stepped(task):
        return Images(_stepped(task, x), 0.0, nothing, nothing)
    else:
        start, steps = Panel.full(x), _largest_dimension(task, poles)
        space = BlockArnoldi(
            block.window(), start, hermitian=block.hermitian, norm=block.norm, negligible=0.0
        )
        found = by_arnoldi(
            space,
            start,
            functions,
            poles,
            tol,
            steps,
            lambda f: task.spectrum_for(f).sites_for(poles),
        )
    if found is None:
        raise UnsuitableError(f"{task.f.name}(A) b has not converged in {steps} Krylov steps")
    return found


def _largest_dimension(task: Task, poles: Poles) -> int:
    if task.structure.can_be_factored or np.isfinite(poles).any():
        return _MAX_DIMENSION
    return int(np.clip(_MAX_ENTRIES // task.size, _MAX_DIMENSION, _MAX_POLYNOMIAL_DIMENSION))


def _stepped(task: Task, x: Array) -> Array:
    """Each time goes on from the last one that lies on the way to it."""
    block, reached = task.operator.block, {0j: x}
    for t in sorted((complex(f.exponent or 0) for f in task.functions), key=abs):
        start = max((s for s in reached if abs(s) + abs(t - s) <= abs(t) * (1 + 1e-14)), key=abs)
        step = t - start if (t - start).imag else (t - start).real
        tol = _SHARE * task.tol * abs(step / (task.f.exponent or 1))
        reached[t] = in_steps(block.window(), reached[start], step, block.norm, tol)
    return np.array([reached[complex(f.exponent or 0)] for f in task.functions])
