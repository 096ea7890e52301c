"""What several studies compute."""

from typing import Any

import numpy as np

from dcfunm.functions import MatrixFunction
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.methods.splitting.plans import fixed_splitting
from dcfunm.methods.splitting.stacks import BlockEvaluator
from dcfunm.methods.splitting.summing import sum_matrix
from dcfunm_paper.figures.layout import Point
from dcfunm_paper.problems.problem import tridiagonal

Findings = dict[str, Any]


def three_errors(panel: str, m: int, error: Array) -> list[Point]:
    """The size of an error matrix, of its diagonal and of its trace."""
    parts = {"matrix": error, "diagonal": error.diagonal(), "trace": error.trace()}
    return [
        {"panel": panel, "series": series, "x": m, "y": float(np.linalg.norm(part))}
        for series, part in parts.items()
    ]


def split_function(A: Sparse, f: MatrixFunction, block_size: int) -> Sparse:
    """Algorithm 3."""
    blocks = BlockEvaluator.of(A, f, diagonal_only=False)
    return sum_matrix(fixed_splitting(blocks, block_size), blocks.size)


def graded_laplacian(size: int) -> Sparse:
    """The paper's A₃, whose square root decays slowly in its first rows and fast in its last."""
    return tridiagonal(np.linspace(2, 3, size), -1.0)


def random_band(random: np.random.Generator, size: int, bandwidth: int, symmetric: bool) -> Array:
    """A Gaussian banded matrix of norm 1."""
    A = np.triu(np.tril(random.standard_normal((size, size)), bandwidth), -bandwidth)
    A = A + A.T if symmetric else A
    return np.asarray(A / np.linalg.norm(A, 2))
