"""Algorithm 1 on a user's matrix and factors."""

import numpy as np

from dcfunm.errors import UndefinedFunctionError
from dcfunm.hss.matrix import HSSMatrix, unwrap
from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius
from dcfunm.kernels.lapack import qr
from dcfunm.kernels.lowrank import LowRank, Panel
from dcfunm.krylov.update import MAX_DIMENSION, Goal, Part, Perturbation, low_rank_update
from dcfunm.methods.dac.blocks import Block, DenseBlock
from dcfunm.methods.dac.graph import GraphBlock
from dcfunm.methods.dac.hss import HSSBlock
from dcfunm.request import Request


def update_factors(request: Request, B: Array, J: Array, C: Array) -> tuple[Array, Array, Array]:
    """U, X and V with f(A + B J Cᴴ) − f(A) ≈ U X Vᴴ."""
    block, order = _unsplit_block(request)
    problem = perturbation(block, B[order], J, C[order])
    poles = request.poles or request.f.poles(*problem.enclosure())
    goal = Goal(request.tol, block.scale(request.f, poles).norm, request.lag)
    update = low_rank_update(problem, request.f, poles, goal)
    if update.factors is None:
        if request.size <= MAX_DIMENSION:
            raise UndefinedFunctionError(f"{request.f.name} is undefined on A or on A + B J Cᴴ")
        raise ValueError(
            f"the update does not converge in {MAX_DIMENSION} vectors; try other poles"
        )
    U, X, V = update.factors.factors(request.size)
    # A Lanczos basis is orthonormal only locally.
    (U, left), (V, right) = (qr(basis[np.argsort(order)]) for basis in (U, V))
    return U, left @ X @ adjoint(right), V


def perturbation(block: Block, B: Array, J: Array, C: Array) -> Perturbation:
    """The update B J Cᴴ of a whole block, with orthonormal factors of its true rank."""
    (P, left), (Q, right) = qr(B), qr(C)
    R = LowRank((Panel.full(P),), left @ J @ adjoint(right), (Panel.full(Q),)).truncated(0.0)
    U, core, V = R.factors(block.size)
    size = frobenius(core)
    shared = core @ (adjoint(V) @ U)
    asymmetry = frobenius(V @ adjoint(core) - U @ shared) if U.shape == V.shape else np.inf
    if block.hermitian and asymmetry <= 100 * EPS * size:
        part, core = Part(0, block.window(), R.left[0]), (shared + adjoint(shared)) / 2
    else:
        part = Part(0, block.window(), R.left[0], block.window(adjoint=True), R.right[0])

    def enclosure() -> tuple[float, float]:
        lowest, highest = block.interval()
        shifts = np.array([-size, size]) if part.C else np.linalg.eigvalsh(core)
        return lowest + shifts.min(initial=0.0), highest + shifts.max(initial=0.0)

    return Perturbation([part], core, block.norm, enclosure)


def _unsplit_block(request: Request) -> tuple[Block, Array]:
    A, natural = request.A, np.arange(request.size)
    if isinstance(A, HSSMatrix):
        root, order = unwrap(A)
        return HSSBlock.of(root), natural if order is None else order
    if isinstance(A, np.ndarray):
        return DenseBlock(A), natural
    return GraphBlock.of(A, leaf_size=request.size)
