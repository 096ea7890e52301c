"""The errors of D&C's top update on a user's matrix, after each cycle of poles."""

from itertools import islice

import numpy as np
import scipy.linalg

from dcfunm.api.arguments import LEAF_SIZE, task_of
from dcfunm.functions.function import MatrixFunction, Poles
from dcfunm.kernels.arrays import Array, frobenius
from dcfunm.krylov.spaces import Perturbation
from dcfunm.methods.requests import Whole
from dcfunm.operator.blocks import Block, Split
from dcfunm.published.algorithm1 import Update, growing_bases, projected_update
from dcfunm_paper.experiments.own_matrix.published import poles_for
from dcfunm_paper.measuring.cell import Measured, RefusedError, Timed
from dcfunm_paper.measuring.points import Point
from dcfunm_paper.measuring.problem import Problem

# Up to this many rows the exact update comes from dense arithmetic.
DENSE_ROWS = 2048
_MOST_CYCLES, _LARGEST_BASIS, _WIDEST_COUPLING = 40, 1200, 200
# The iterates have converged once they change by this fraction.
_CONVERGED = 1e-14


def top_update(problem: Problem) -> Timed:
    """Algorithm 1 for f(A) − blkdiag(f(A₁₁), f(A₂₂)). The errors are relative to that update."""

    def run() -> Measured:
        try:
            return Measured(None, _convergence(problem))
        except ValueError as error:
            raise RefusedError(str(error)) from error

    return run


def _convergence(problem: Problem) -> dict[str, object]:
    f, size = problem.f, problem.matrix.shape[0]
    leaf_size = min(LEAF_SIZE, (size + 1) // 2)
    task = task_of(problem.matrix, f, Whole(), poles=problem.given_poles, leaf_size=leaf_size)
    block, _ = task.structure.hierarchy()
    split = block.split(leaf_size)
    if split is None or not split.coupling.J.size:
        raise RefusedError("the matrix has no two halves that are coupled")
    if max(split.coupling.J.shape) > _WIDEST_COUPLING:
        raise RefusedError(f"the coupling of the halves has a rank above {_WIDEST_COUPLING}")
    poles = poles_for(task)
    last, iterates = _iterates(split.coupling, poles, f)
    U, V = (basis.times(np.eye(basis.dimension), size) for basis in (last.U, last.V))
    exact = _dense_update(block, split, f) if size <= DENSE_ROWS else None
    scale = frobenius(last.X if exact is None else exact)
    if not scale:
        raise RefusedError("the update is zero")
    points: list[Point] = []
    for cycle, X in enumerate(iterates[:-1] if exact is None else iterates, start=1):
        if exact is None:
            # U and V are orthonormal, and begin with the bases of all earlier iterates.
            error = last.X - _padded(X, last.X)
            diagonal = ((U @ error) * V.conj()).sum(axis=1)
        else:
            error = exact - U @ _padded(X, last.X) @ V.conj().T
            diagonal = error.diagonal()
        norms = {"matrix": frobenius(error), "diagonal": frobenius(diagonal)}
        norms["trace"] = float(abs(diagonal.sum()))
        step = {"panel": "update", "x": cycle * len(poles)}
        points += [step | {"series": series, "y": norm / scale} for series, norm in norms.items()]
    return {
        "points": points,
        "rows": size,
        "cycle": ", ".join(f"{pole:.3g}".replace("inf", "∞") for pole in poles),
        "against": f"its iterate after {len(iterates) * len(poles)} steps"
        if exact is None
        else "dense arithmetic",
    }


def _iterates(
    coupling: Perturbation, poles: Poles, f: MatrixFunction
) -> tuple[Update, list[Array]]:
    """The last update, and X_m(f) after each cycle."""
    iterates: list[Array] = []
    for U, V in islice(growing_bases(coupling, poles), _MOST_CYCLES):
        X = projected_update(coupling, U, V, f)
        change = frobenius(X - _padded(iterates[-1], X)) if iterates else np.inf
        iterates.append(X)
        if change < _CONVERGED * frobenius(X) or max(X.shape) > _LARGEST_BASIS:
            break
    return Update(U, X, V), iterates


def _dense_update(block: Block, split: Split, f: MatrixFunction) -> Array:
    whole, *halves = (f.of_matrix(B.toarray(), B.hermitian) for B in (block, *split.halves))
    return np.asarray(whole - scipy.linalg.block_diag(*halves))


def _padded(X: Array, like: Array) -> Array:
    return np.pad(X, [(0, like.shape[0] - X.shape[0]), (0, like.shape[1] - X.shape[1])])
