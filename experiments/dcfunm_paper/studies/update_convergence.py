"""Figure 1: the errors of Algorithm 1 after each step."""

from collections.abc import Iterable, Iterator

import numpy as np
import scipy.linalg

from dcfunm.functions import EXP, POLYNOMIAL, SQRT, MatrixFunction, Poles
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.krylov.poles import zolotarev_poles
from dcfunm.krylov.update import KrylovProjection
from dcfunm.methods.dac.banded import BandedBlock
from dcfunm.methods.dac.blocks import Block, DenseBlock
from dcfunm.updating import perturbation
from dcfunm_paper.figures.layout import Point
from dcfunm_paper.problems.problem import tridiagonal
from dcfunm_paper.studies.common import Findings, three_errors


def run(size: int, seed: int, *, polynomial_steps: int, rational_steps: int) -> Findings:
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
    cycles = [zolotarev_poles(lowest, highest, m) for m in range(1, rational_steps + 1)]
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
        spaces = KrylovProjection(problem)
        spaces.extend(poles)
        U, X, V = spaces.factors(spaces.iterate(f).X).factors(A.size)
        yield from three_errors(panel, len(poles), exact - U @ X @ V.T)
