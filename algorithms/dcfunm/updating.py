"""Algorithm 1 on a user's matrix and factors."""

import warnings

import numpy as np

from dcfunm.errors import ConvergenceWarning, UndefinedFunctionError
from dcfunm.hss.matrix import HSSMatrix, unwrap
from dcfunm.kernels.arrays import EPS, Array, adjoint, frobenius
from dcfunm.kernels.lapack import qr
from dcfunm.kernels.lowrank import LowRank, Panel
from dcfunm.krylov.update import MAX_DIMENSION, Part, Perturbation, low_rank_update
from dcfunm.methods.dac.blocks import Block, DenseBlock
from dcfunm.methods.dac.graph import GraphBlock
from dcfunm.methods.dac.hss import HSSBlock
from dcfunm.request import Request


def update_factors(request: Request, B: Array, J: Array, C: Array) -> tuple[Array, Array, Array]:
    """U, X and V with f(A + B J Cᴴ) − f(A) ≈ U X Vᴴ."""
    block, order = _unsplit_block(request)
    problem = perturbation(block, B[order], J, C[order])
    poles = request.poles or request.f.poles(*problem.enclosure())
    update = low_rank_update(
        problem,
        request.f,
        poles,
        tol=request.tol,
        scale=block.scale(request.f, poles).norm,
        lag=request.lag,
        max_dimension=MAX_DIMENSION,
    )
    if update.factors is None or (not update.converged and request.size <= MAX_DIMENSION):
        raise UndefinedFunctionError(f"{request.f.name} is undefined on A or on A + B J Cᴴ")
    if not update.converged:
        message = f"the update has not converged with {update.dimension} vectors; try other poles"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    U, X, V = update.factors.factors(request.size)
    return U[np.argsort(order)], X, V[np.argsort(order)]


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
        lowest, highest = block.enclosure()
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
