"""diag(exp(A)) to rounding without dense arithmetic, Krylov spaces or partitioning.

Entry i is ‖exp(A/2) eᵢ‖², and exp(A/2) is a Chebyshev series on the spectral interval.
"""

from typing import Literal

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh
from scipy.special import ive

from dcfunm.kernels.arrays import Array, Sparse, gaussian
from dcfunm.kernels.graphs import Ball, for_each_vertex
from dcfunm_paper.measuring.cell import Measured, Timed
from dcfunm_paper.measuring.problem import Problem


def graph_reference(problem: Problem, *, wanted: Literal["diagonal"]) -> Timed:
    """For a real symmetric matrix."""
    return lambda: Measured(exp_diagonal(problem.matrix))


def exp_diagonal(A: Sparse) -> Array:
    """The diagonal of exp(A), with a relative error near 1e-15 in the 2-norm."""
    start = gaussian(A.shape[0], 1)[:, 0]
    lowest, highest = np.sort(eigsh(A, 2, which="BE", v0=start, tol=1e-3)[0])
    centre, radius = (highest + lowest) / 2, 1.01 * (highest - lowest) / 2
    coefficients = ive(np.arange(int(radius) + 40), radius / 2)
    coefficients = coefficients[coefficients > 1e-17]
    coefficients[1:] *= 2

    def squared_norms(ball: Ball) -> Array:
        previous, current = np.zeros((0, ball.size)), np.eye(ball.size)
        total = coefficients[0] * current
        for degree, coefficient in enumerate(coefficients[1:]):
            following = ball.multiply(current)
            if degree == 0:
                following /= 2
            following[: len(previous)] -= previous
            previous, current, older = current, following, total
            total = coefficient * current
            total[: len(older)] += older
        return np.einsum("ij,ij->j", total, total)

    twice = Sparse(2 / radius * (A - centre * sparse.eye_array(A.shape[0])))
    return np.exp(centre + radius) * for_each_vertex(twice, squared_norms)
