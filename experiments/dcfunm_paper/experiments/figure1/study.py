"""Figure 1: the errors of Algorithm 1 after each step."""

from collections.abc import Iterable, Iterator

import numpy as np
import scipy.linalg

from dcfunm.approximation.zolotarev import zolotarev_poles
from dcfunm.functions.function import POLYNOMIAL, MatrixFunction, Poles
from dcfunm.functions.named import EXP, SQRT
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.operator.banded import BandedBlock
from dcfunm.operator.blocks import Block, DenseBlock, perturbation
from dcfunm.published.algorithm1 import update_with_poles
from dcfunm_paper.measuring.cell import Facts, PoleList
from dcfunm_paper.measuring.points import Point, three_errors
from dcfunm_paper.measuring.problem import as_poles, tridiagonal


def update_convergence(
    size: int, seed: int, *, polynomial_steps: int, rational_steps: int, poles: PoleList = None
) -> Facts:
    """exp(−z) with polynomials for a symmetric and a general matrix, and √z with poles."""
    random = np.random.default_rng(seed)
    X, b = random.standard_normal((size, size)), random.standard_normal((size, 1))
    b /= np.linalg.norm(b)
    Q, V = (np.linalg.qr(random.standard_normal((size, size)))[0] for _ in range(2))
    matrices = {"a": (X + X.T) / np.linalg.norm(X + X.T, 2), "b": Q * random.random(size) @ V}
    points: list[Point] = []
    for panel, A in matrices.items():
        exact = scipy.linalg.expm(-A - b @ b.T) - scipy.linalg.expm(-A)
        cycles = [POLYNOMIAL * m for m in range(1, polynomial_steps + 1)]
        points += _errors(panel, DenseBlock(-A), b, -np.eye(1), EXP, cycles, exact)
    A = tridiagonal(np.full(size, 2.0), -1.0).toarray()
    B, J = np.eye(size, 2, 1 - size // 2), np.array([[0.0, 1.0], [1.0, 0.0]])
    exact = SQRT.of_matrix(A + B @ J @ B.T, True) - SQRT.of_matrix(A, True)
    lowest, highest = np.linalg.eigvalsh(A)[[0, -1]]
    steps = range(1, rational_steps + 1)
    if poles is None:
        cycles = [zolotarev_poles(lowest, highest, m) for m in steps]
    else:
        cycles = [(as_poles(poles) * m)[:m] for m in steps]
    return {
        "points": points + list(_errors("c", BandedBlock.of(Sparse(A)), B, J, SQRT, cycles, exact))
    }


def _errors(
    panel: str,
    A: Block,
    B: Array,
    J: Array,
    f: MatrixFunction,
    cycles: Iterable[Poles],
    exact: Array,
) -> Iterator[Point]:
    problem = perturbation(A, B, J, B)
    for poles in cycles:
        update = update_with_poles(problem, poles, f).toarray(A.size)
        yield from three_errors(panel, len(poles), exact - update)
