"""Pencils K v = λ M v with known eigenvectors V, for which Vᴴ M V = I.

As a `Diagonalised`, a pencil has the matrix K. It multiplies by f(M⁻¹K) = V f(Λ) Vᴴ M, and its
entries are those of f(M⁻¹K) M⁻¹ = V f(Λ) Vᴴ.
"""

from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
from scipy import sparse

from sweep import exact
from sweep.exact import Array, Diagonalised
from sweep.kinds import NotDrawnError, Rng


class Pencil(NamedTuple):
    """`K` holds the eigenvalues and eigenvectors of the pair. `F` multiplies by V f(Λ) Vᴴ."""

    K: Diagonalised
    M: Any
    F: Diagonalised
    description: str

    def permuted(self, order: Array) -> "Pencil":
        """The pencil with its rows and columns in this order."""
        K, F = exact.permuted(self.K, order), exact.permuted(self.F, order)
        return Pencil(K, self.M[order][:, order], F, self.description)


def from_matrix(rng: Rng, A: Diagonalised) -> Pencil:
    """K = Dᴴ A D and M = Dᴴ (I + cA) D for a Hermitian A and a diagonal D. c may be 0."""
    extreme = A.eigenvalues[np.argmax(np.abs(A.eigenvalues))]
    mass_at_extreme = 1.0 if rng.random() < 0.25 else 10 ** rng.uniform(-3, 1)
    c = (mass_at_extreme - 1) / extreme
    masses = 1 + c * A.eigenvalues
    if masses.min() < 1e-4:
        raise NotDrawnError
    heights = rng.random(A.size) if rng.random() < 0.5 else np.linspace(0, 1, A.size)
    unit = int(rng.integers(-100, 101)) if rng.random() < 0.5 else 0
    d: Array = 2.0 ** np.round(unit + int(rng.choice([0, 2, 8])) * heights)
    D = sparse.diags_array(d)

    def entries(values: Array, rows: Array, columns: Array) -> Array:
        unscaled = A.entries(values / masses[:, None], rows, columns)
        return np.asarray(unscaled / (d[rows] * d[columns])[:, None])

    roots = np.sqrt(masses)[:, None]
    K = Diagonalised(
        sparse.csr_array(D @ A.matrix @ D),
        A.eigenvalues / masses,
        lambda X: roots * A.to_modes(d[:, None] * X),
        lambda X: A.from_modes(X / roots) / d[:, None],
        entries,
        float(masses.max() / masses.min() * d.max() / d.min()),
    )
    M = sparse.csr_array(D @ (sparse.eye_array(A.size) + c * A.matrix) @ D)
    kind = f"M of condition {masses.max() / masses.min():.0e}" if c else "a diagonal M"
    F = replace(K, to_modes=lambda X: A.to_modes(X / d[:, None]) / roots)
    return Pencil(K, M, F, f"with {kind}, graded by {d.max() / d.min():g}")


def finite_elements(rng: Rng, size: int) -> Pencil:
    """Bilinear or trilinear elements on a box whose grid is uneven in each direction."""
    dimension = int(rng.choice([2, 2, 3]))
    is_free, grading = rng.random() < 0.3, 10 ** rng.uniform(0, 1.5)
    side = round(size ** (1 / dimension))
    lines = [_line(rng, side + k, grading, is_free) for k in range(dimension)]
    masses = [line.M for line in lines]
    terms = [[*masses[:k], line.K.matrix, *masses[k + 1 :]] for k, line in enumerate(lines)]
    K = sparse.csr_array(sum(reduce(sparse.kron, factors) for factors in terms))
    modes = exact.kronecker_sum([line.K for line in lines])
    M = sparse.csr_array(reduce(sparse.kron, masses))
    boundary = "free" if is_free else "fixed"
    description = f"replaced by {boundary} {dimension}-D elements, graded by {grading:.2g}"
    return Pencil(
        replace(modes, matrix=K), M, exact.kronecker_sum([line.F for line in lines]), description
    )


def _line(rng: Rng, size: int, grading: float, is_free: bool) -> Pencil:
    """Linear elements on an interval."""
    count = size - 1 if is_free else size + 1
    lengths = np.geomspace(1, grading, count) * rng.uniform(0.7, 1.3, count)
    differences = np.diff(np.eye(count + 1), axis=0)[:, slice(None) if is_free else slice(1, -1)]
    sums = np.abs(differences)
    K = differences.T @ (differences / lengths[:, None])
    M = sums.T @ (lengths[:, None] * sums) / 6
    M += np.diag(M.diagonal())
    eigenvalues, V = scipy.linalg.eigh(K, M)
    if is_free:
        eigenvalues[0] = 0

    def entries(values: Array, rows: Array, columns: Array) -> Array:
        return np.asarray((V[rows] * V[columns]) @ values)

    condition = float(np.linalg.cond(V))
    modes = Diagonalised(
        sparse.csr_array(K), eigenvalues, (V.T @ M).__matmul__, V.__matmul__, entries, condition
    )
    return Pencil(modes, sparse.csr_array(M), replace(modes, to_modes=V.T.__matmul__), "a line")
