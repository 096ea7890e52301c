"""One factorisation for each pole, and the weighted sum of what each gives."""

from typing import NamedTuple

import numpy as np

from dcfunm.factors.elimination import Elimination, Factor, Places
from dcfunm.kernels.arrays import EPS, Array, Sparse, frobenius, gaussian, largest, mixing_weights
from dcfunm.kernels.bands import entry_rows
from dcfunm.methods.method import Outcome, Solves, Task
from dcfunm.methods.selinv.fractions import Fractions
from dcfunm.methods.selinv.growth import has_grown, verified
from dcfunm.runtime.machine import available_memory, require_memory
from dcfunm.runtime.parallel import fork_map, worker_count
from dcfunm.runtime.progress import advance

_SAMPLED_COLUMNS = 2
_COLUMN_SHARE = 0.1
# Factors that are worked on side by side may take this share of the free memory.
_MEMORY_SHARE = 0.5


class _Pieces(NamedTuple):
    """Of one inverse, or of a sum: selected entries, their errors, a product, its correction."""

    entries: Array
    errors: Array
    images: Array
    correction: Array


def summed(task: Task, fractions: Fractions) -> Outcome:
    """The entries, the diagonal or the action, and the solves that check them."""
    operator, n = task.operator, task.size
    places, X, columns = _places(task), *_vectors(task)
    plan = _elimination(task, places)
    lanes = _lanes(task, plan, fractions, X)

    def of_pole(k: int) -> _Pieces:
        pole = fractions.poles[k] if fractions.poles[k].imag else fractions.poles[k].real
        # Where nothing is selected any solver will do, and the block's own pivots.
        factor = _factored(task, plan, pole) if plan else None
        solve = factor.solve if factor else operator.block.window().solver(pole)
        Y = solve(X)
        x, y = X[:, :1], Y[:, :1]
        correction = solve(x - operator.multiply(y) + pole * y)
        entries, errors = np.zeros(0), np.zeros(1)
        if factor and plan and places:
            norm = operator.block.norm + abs(pole)
            doubtful, entries = has_grown(factor, norm, task.tol), factor.selected()
            del factor, solve
            if doubtful:
                allowed = _allowed(task, fractions, k)
                entries, errors = verified(entries, plan, places, pole, operator.multiply, allowed)
        advance(n // len(fractions.poles))
        return _Pieces(entries, errors, Y, correction)

    def of_lane(first: int) -> tuple[_Pieces, list[Array]]:
        totals, span = _Pieces(*[np.zeros(())] * 4), []
        for k in range(first, len(fractions.poles), lanes):
            pieces = of_pole(k)
            totals = _Pieces(
                *(
                    total + _weighted(piece, fractions, k)
                    for total, piece in zip(totals, pieces, strict=True)
                )
            )
            span.append(pieces.images[:, 0].copy())
        return totals, span

    with np.errstate(all="ignore"):
        totals, spans = zip(*fork_map(of_lane, range(lanes)), strict=True)
    entries, errors, images, corrections = (
        np.asarray(sum(parts)) for parts in zip(*totals, strict=True)
    )
    constants = fractions.constants.real if fractions.real else fractions.constants
    images = images + np.multiply.outer(constants, X)
    span = np.array([y for own in spans for y in own]).T
    if places is None:
        solves = Solves(X[:, :1], images[:, :, :1], span, corrections)
        return Outcome(
            _assembled(task, images[:, :, X.shape[1] > 1 :]), operator.order, solves=solves
        )
    values = entries[0] + constants[0] * (places[0] == places[1])
    hits = [(k, places[1] == column) for k, column in enumerate(columns, 1)]
    miss = max(largest(values[own] - images[0, places[0][own], k]) for k, own in hits)
    typical = max(frobenius(images[0, :, 0]) / n**0.5, frobenius(images[0, :, 1:]))
    miss = max(miss, frobenius(errors) / n**0.5)
    solves = Solves(X[:, :1], images[:, :, :1], span, corrections, miss / (typical or 1.0))
    if task.wanted != "entries":
        return Outcome(values, operator.order, solves=solves)
    template = task.template
    return Outcome(
        Sparse((values, template.indices, template.indptr), template.shape), solves=solves
    )


def _places(task: Task) -> Places | None:
    if task.wanted == "action":
        return None
    if task.wanted != "entries":
        return (np.arange(task.size),) * 2
    return task.operator.placed(entry_rows(task.template)), task.operator.placed(
        task.template.indices
    )


def _vectors(task: Task) -> tuple[Array, Array]:
    """A random vector or mixture, then the task's vectors or a few of these unit vectors."""
    if task.wanted == "action":
        B = task.operator.sorted(task.vectors)
        # A conjugate pole's solution is the conjugate one only for a real right-hand side.
        B = np.hstack([B.real, B.imag]) if np.iscomplexobj(B) and task.operator.is_real else B
        return np.hstack([B @ mixing_weights(B), B]) if B.shape[1] > 1 else B, np.zeros(0, int)
    candidates = np.arange(task.size) if task.wanted != "entries" else task.template.indices
    columns = np.random.default_rng(7).choice(candidates, _SAMPLED_COLUMNS)
    columns = task.operator.placed(columns)
    return np.hstack([gaussian(task.size, 1), np.arange(task.size)[:, None] == columns]), columns


def _assembled(task: Task, images: Array) -> Array:
    k = task.vectors.shape[1]
    return images if images.shape[2] == k else images[:, :, :k] + 1j * images[:, :, k:]


def _elimination(task: Task, places: Places | None) -> Elimination | None:
    operator = task.operator
    if places is None:
        return operator.elimination if operator.is_sparse and operator.hermitian else None
    return (
        operator.elimination if task.pattern is None else operator.elimination_for(places)
    ).selecting(places)


def _factored(task: Task, plan: Elimination, pole: complex) -> Factor:
    try:
        return plan.factor(pole)
    except np.linalg.LinAlgError:
        if pole == 0:
            raise
        # The pole is lost in the rounding of a singular matrix, and so is its weight.
        return plan.factor(pole + np.sign(pole.real) * 8 * EPS * task.operator.block.norm)


def _allowed(task: Task, fractions: Fractions, k: int) -> float:
    """The error that a column of one pole's inverse may have."""
    typical = np.nanmedian(np.abs(task.f(task.spectrum.ends.glimpse)))
    weight = abs(fractions.weights[0, k]) + abs(fractions.mirrored[0, k])
    return float(_COLUMN_SHARE * task.tol * typical / weight)


def _weighted(piece: Array, fractions: Fractions, k: int) -> Array:
    weights, mirrored = fractions.weights[:, k], fractions.mirrored[:, k]
    if fractions.real:
        weights = weights + mirrored.conj()
        return np.multiply.outer(weights if np.iscomplexobj(piece) else weights.real, piece).real
    total = np.multiply.outer(weights, piece)
    return total + np.multiply.outer(mirrored, piece.conj()) if mirrored.any() else total


def _lanes(task: Task, plan: Elimination | None, fractions: Fractions, X: Array) -> int:
    """How many poles are worked on at once. Refuses the work if not even one fits in memory."""
    real = task.operator.is_real and not fractions.poles.imag.any()
    entries = (plan.entries + plan.workspace if plan else 0) + X.size * (
        3 + 2 * len(fractions.constants)
    )
    needed = (8 if real else 16) * entries
    require_memory(needed, "one factorisation")
    return max(
        1,
        min(worker_count(), len(fractions.poles), int(_MEMORY_SHARE * available_memory() / needed)),
    )
