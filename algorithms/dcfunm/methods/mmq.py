"""The diagonal of f(A) by Gauss quadrature: one Lanczos run from each unit vector.

After Golub and Meurant, "Matrices, Moments and Quadrature with Applications" (2010). Neighbouring
vertices run together, on the rows that their Lanczos vectors have reached.
"""

from dataclasses import dataclass

import numpy as np

from dcfunm.errors import doubt
from dcfunm.functions.function import MatrixFunction
from dcfunm.kernels.arrays import EPS, Array, Sparse, norm_bound
from dcfunm.kernels.graphs import Ball, for_each_vertex
from dcfunm.methods.method import Method, Outcome, Task, needs_entries

_MAX_STEPS = 200


@dataclass(frozen=True)
class GaussQuadrature(Method):
    """A baseline of the paper."""

    name = "mmq"
    gives = ("diagonal", "trace")

    def objection(self, task: Task) -> str | None:
        return needs_entries(task, hermitian=True)

    def run(self, task: Task) -> Outcome:
        return Outcome(mmq_diagonal(task.operator.sparse, task.f, task.tol), task.operator.order)


def mmq_diagonal(A: Sparse, f: MatrixFunction, tol: float) -> Array:
    """For Hermitian A. An entry stops once a step changes it by less than `tol` of itself."""
    norm = norm_bound(A) or 1.0
    scaled = A / norm  # keeps the squares in the inner products within range
    return for_each_vertex(scaled, lambda ball: _lanczos(ball, f, max(tol, 50 * EPS), norm))


def _lanczos(ball: Ball, f: MatrixFunction, tol: float, norm: float) -> Array:
    count = ball.size
    alphas, betas = np.zeros((2, count, _MAX_STEPS + 1))
    estimates, running = np.full(count, np.nan), np.arange(count)
    previous, current = np.zeros((0, count)), np.eye(count)
    for step in range(_MAX_STEPS):
        w = ball.multiply(current)
        w[: len(previous)] -= previous * betas[running, step]
        alpha = np.einsum("ij,ij->j", current.conj(), w[: len(current)]).real
        w[: len(current)] -= current * alpha
        beta = np.sqrt(np.einsum("ij,ij->j", w.conj(), w).real)
        alphas[running, step], betas[running, step + 1] = alpha, beta
        values = _gauss_rule(
            norm * alphas[running, : step + 1], norm * betas[running, 1 : step + 1], f
        )
        # Two zeros agree, but may both be underflow: strictly less excludes them.
        settled = np.abs(values - estimates[running]) < tol * np.abs(values)
        going = ~(settled & (step > 1) | (beta <= 100 * EPS))
        estimates = estimates.astype(np.result_type(estimates, values), copy=False)
        estimates[running] = values
        if not going.all():
            running, current, w, beta = running[going], current[:, going], w[:, going], beta[going]
        if len(running) == 0:
            return estimates
        w /= beta
        previous, current = current, w
    doubt(f"Gauss quadrature has not converged after {_MAX_STEPS} steps")
    return estimates


def _gauss_rule(alphas: Array, betas: Array, f: MatrixFunction) -> Array:
    """e₁ᵀ f(T) e₁ for a stack of tridiagonal matrices."""
    count, m = alphas.shape
    T = np.zeros((count, m * m))
    T[:, :: m + 1], T[:, m :: m + 1] = alphas, betas
    nodes, vectors = np.linalg.eigh(T.reshape(count, m, m))
    return (vectors[:, 0] ** 2 * f.on_spectrum(nodes)).sum(axis=1)
