"""f(A) B by projection on a Krylov space of each vector, which adapts to the spectrum by itself."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dcfunm.errors import UnsuitableError
from dcfunm.functions.function import POLYNOMIAL, Poles
from dcfunm.kernels.arrays import Array
from dcfunm.kernels.lowrank import Panel
from dcfunm.krylov.action import MAX_LANCZOS_STEPS, by_arnoldi, by_lanczos, in_steps
from dcfunm.krylov.arnoldi import BlockArnoldi
from dcfunm.methods import costs
from dcfunm.methods.method import Method, Outcome, Task
from dcfunm.runtime.parallel import fork_map

_MAX_DIMENSION = 400
# The iterates agree to this share of the tolerance.
_SHARE = 0.1
# For an exponential, one factorisation of a mesh is worth about this much norm in steps.
_STEPPED_NORM, _HOPELESS_NORM = 2000, 1e5
_OSCILLATING = 20  # radians


@dataclass(frozen=True)
class Krylov(Method):
    """Lanczos steps if A is Hermitian. Else Arnoldi's, in time steps for exp, or with poles."""

    name = "krylov"
    gives = ("action",)
    takes_poles = True
    stands_alone = False
    needs_breadth = False

    def least_cost(self, task: Task) -> float:
        return 150 * costs.product_seconds(task) * (2 + task.vectors.shape[1])

    def cost(self, task: Task) -> float:
        operator, runs = task.operator, 2 + task.vectors.shape[1]
        if operator.hermitian:
            norm = abs(task.f.exponent or 0) * operator.block.norm
            steps = 30 + 5 * norm**0.5 if task.f.exponent and not task.f.exponent.imag else 1000
            return runs * (3 * steps * costs.product_seconds(task) + 4e-7 * steps**2)
        if _is_stepped(task):
            steps = 40 + abs(task.f.exponent or 0) * operator.block.norm
            return runs * steps * (costs.product_seconds(task) + 5e-8 * task.size + 2e-4)
        return costs.fit_seconds(task) + runs * (
            0.1 + 100 * costs.product_seconds(task) + 2e-5 * task.size
        )

    def run(self, task: Task) -> Outcome:
        B = task.operator.sorted(task.vectors)
        return Outcome(krylov_action(task, B), task.operator.order)


def krylov_action(task: Task, B: Array) -> Array:
    """The stack of each function times B, in the operator's order."""
    poles = task.poles or _poles(task)
    columns = [B[:, [k]] for k in range(B.shape[1])]
    return np.concatenate(
        fork_map(partial(_of_vector, task, poles), columns, fork=task.operator.kind != "implicit"),
        axis=2,
    )


def _is_stepped(task: Task) -> bool:
    if not task.f.exponent or task.poles:
        return False
    operator, exponent = task.operator, task.f.exponent
    cheap = _STEPPED_NORM / (20 if operator.kind in ("banded", "hss") else 1)
    if operator.kind == "implicit" or abs(exponent) * operator.block.norm <= cheap or exponent.imag:
        return True
    # Poles do not help an exponential that oscillates.
    return (
        costs.oscillations(task) > _OSCILLATING
        and abs(exponent) * operator.block.norm < _HOPELESS_NORM
    )


def _poles(task: Task) -> Poles:
    operator = task.operator
    if operator.hermitian or operator.kind == "implicit" or _is_stepped(task):
        return POLYNOMIAL
    if (poles := task.spectrum.krylov_poles(task.tol)) is None:
        raise UnsuitableError(f"no rational function of low degree approximates {task.f.name}")
    return poles


def _of_vector(task: Task, poles: Poles, x: Array) -> Array:
    block, functions, tol = task.operator.block, task.functions, _SHARE * task.tol
    if not x.any():
        return np.zeros((len(functions), *x.shape))
    if block.hermitian and not task.poles:
        action = by_lanczos(block.window().multiply, x, functions, tol)
    elif _is_stepped(task):
        return _stepped(task, x)
    else:
        start = Panel.full(x)
        space = BlockArnoldi(
            block.window(), start, hermitian=block.hermitian, norm=block.norm, negligible=0.0
        )
        action = by_arnoldi(space, start, functions, poles, tol, _MAX_DIMENSION)
    if action is None:
        steps = MAX_LANCZOS_STEPS if block.hermitian and not task.poles else _MAX_DIMENSION
        raise UnsuitableError(f"{task.f.name}(A) b has not converged in {steps} Krylov steps")
    return action.images


def _stepped(task: Task, x: Array) -> Array:
    """Each time goes on from the last one that lies on the way to it."""
    block, reached = task.operator.block, {0j: x}
    for t in sorted((complex(f.exponent or 0) for f in task.functions), key=abs):
        start = max((s for s in reached if abs(s) + abs(t - s) <= abs(t) * (1 + 1e-14)), key=abs)
        step = t - start if (t - start).imag else (t - start).real
        tol = _SHARE * task.tol * abs(step / (task.f.exponent or 1))
        reached[t] = in_steps(block.window(), reached[start], step, block.norm, tol)
    return np.array([reached[complex(f.exponent or 0)] for f in task.functions])
