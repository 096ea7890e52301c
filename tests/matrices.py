"""Test matrices, and dense truth that shares no code with the library."""

import warnings
from functools import lru_cache, reduce

import numpy as np
import scipy.fft
import scipy.linalg
from scipy import sparse
from scipy.sparse.linalg import svds
from scipy.spatial import Delaunay

from dcfunm import HSSMatrix


def error(value, truth):
    value = value.toarray() if hasattr(value, "toarray") else value
    return np.linalg.norm(value - truth) / (np.linalg.norm(truth) or 1.0)


def gaussian(rng, shape, dtype=float):
    real = rng.standard_normal(shape)
    return real + 1j * rng.standard_normal(shape) if dtype is complex else real


def banded(rng, n, b, *, hermitian=True, dtype=float, shift=0.0):
    """A random matrix with b diagonals on each side, of norm 1 before the shift."""
    full, offsets = gaussian(rng, (n, n), dtype), range(-min(b, n - 1), min(b, n - 1) + 1)
    A = sparse.diags_array([full.diagonal(k) for k in offsets], offsets=offsets, format="csr")
    A = A + A.conj().T if hermitian else A
    return sparse.csr_array(A / _norm_of_band(A, b) + shift * sparse.eye_array(n))


def _norm_of_band(A, b):
    """The spectral norm, from the largest eigenvalue of the band AᴴA."""
    gram, n = A.conj().T @ A, A.shape[0]
    lower = [np.pad(gram.diagonal(-k), (0, k)) for k in range(min(2 * b + 1, n))]
    largest = scipy.linalg.eigvals_banded(lower, True, select="i", select_range=(n - 1, n - 1))
    return np.sqrt(largest[0])


def laplacian(n):
    return sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n)).tocsr()


def path(n):
    """The Laplacian of a path, which is singular."""
    return laplacian(n) - sparse.diags_array(1.0 * np.bincount([0, n - 1]))


def mesh(rng, n, dimension=2):
    """The Laplacian of a Delaunay mesh of random points, in random order."""
    pointers, neighbours = Delaunay(rng.random((n, dimension))).vertex_neighbor_vertices
    links = sparse.csr_array((np.ones(len(neighbours)), neighbours, pointers), shape=(n, n))
    return sparse.csr_array(sparse.diags_array(links.sum(axis=1)) - links)


def kernel_matrix(rng, n, *, hermitian=False, dtype=float):
    """Dense, of norm about 1, with low-rank off-diagonal blocks and a spectrum right of 0."""
    x, left, right = np.sort(rng.random(n)), gaussian(rng, n, dtype), gaussian(rng, n, dtype)
    A = np.outer(left, (left if hermitian else right).conj()) / (1 + 30 * abs(x[:, None] - x))
    norm = np.linalg.norm(A, 2) if n < 200 else svds(A, 1, v0=np.ones(n))[1][0]
    return A / norm / 2 + np.diag(1 + rng.random(n))


def of_low_rank(A, tol, **options):
    """An HSS matrix near A that stands for itself, so that no call warns of its truncation."""
    nearby = HSSMatrix.from_dense(A, tol=tol, **options).toarray()
    return HSSMatrix.from_dense(nearby, tol=1e-13, **options)


def grid_graph(rng, rows, columns):
    """With its vertices shuffled."""
    paths = [2 * sparse.eye_array(n) - laplacian(n) for n in (rows, columns)]
    return shuffled(rng, sparse.csr_array(sparse.kronsum(*paths)))


def shuffled(rng, A):
    order = rng.permutation(A.shape[0])
    return A[order][:, order]


def cached_by_entries(compute):
    """Keep compute(A, ...) for the latest square arrays, since neighbouring tests share them."""

    @lru_cache(maxsize=6)
    def of_bytes(entries, dtype, size, *arguments):
        return compute(np.frombuffer(entries, dtype).reshape(size, size).copy(), *arguments)

    return lambda A, *arguments: of_bytes(A.tobytes(), A.dtype, len(A), *arguments)


@cached_by_entries
def eigendecomposition(A):
    eigenvalues, Q = scipy.linalg.eigh(A, driver="evd")
    eigenvalues.flags.writeable = Q.flags.writeable = False
    return eigenvalues, Q


def by_eigenvalues(A, scalar):
    eigenvalues, Q = eigendecomposition(A)
    return (Q * scalar(eigenvalues)) @ Q.conj().T


SCALARS = {
    "exp": np.exp,
    "sqrt": np.emath.sqrt,
    "invsqrt": lambda z: 1 / np.emath.sqrt(z),
    "log": np.emath.log,
    "inv": np.reciprocal,
    "sign": np.sign,
}
_GENERAL = {
    "exp": scipy.linalg.expm,
    "sqrt": scipy.linalg.sqrtm,
    "invsqrt": lambda A: np.linalg.inv(_by_scipy(A, "sqrt")),
    "log": scipy.linalg.logm,
    "inv": np.linalg.inv,
    "sign": lambda A: np.linalg.solve(scipy.linalg.sqrtm(A @ A), A),
}


@cached_by_entries
def _by_scipy(A, name):
    with warnings.catch_warnings():
        # SciPy warns from 2e-13 on, far below any bound that is tested against it.
        warnings.filterwarnings("ignore", r"logm result may be inaccurate.*e-13")
        return _GENERAL[name](A)


@cached_by_entries
def _diagonalised(A):
    """The eigenvalues, V and V⁻¹; None unless rounding leaves V f(Λ) V⁻¹ about twelve digits."""
    eigenvalues, V = np.linalg.eig(A)
    if np.linalg.slogdet(V)[0] == 0:
        return None
    W = np.linalg.inv(V)
    with np.errstate(over="ignore"):
        condition = np.linalg.norm(V, 1) * np.linalg.norm(W, 1)
    return (eigenvalues, V, W) if condition < 1e4 else None


def _of_general(A, name):
    """One eigendecomposition of a large matrix serves all that would each take a Schur form."""
    factors = None if name in ("exp", "inv") or len(A) < 200 else _diagonalised(A)
    if factors is None:
        return _by_scipy(A, name).copy()
    eigenvalues, V, W = factors
    values = np.sign(eigenvalues.real) if name == "sign" else SCALARS[name](eigenvalues)
    F = (V * values) @ W
    is_real = np.isrealobj(A) and not values[eigenvalues.imag == 0].imag.any()
    return F.real if is_real else F


def truth(A, name):
    A = A.toarray() if hasattr(A, "toarray") else np.asarray(A)
    A = A.astype(np.result_type(A, float))
    hermitian = np.allclose(A, A.conj().T, rtol=0, atol=1e-14 * abs(A).max())
    return by_eigenvalues(A, SCALARS[name]) if hermitian else _of_general(A, name)


def wind(n, c):
    """Convection and diffusion."""
    return sparse.diags_array([-1.0 - c, 2.0, -1.0 + c], offsets=[-1, 0, 1], shape=(n, n)).tocsr()


def grid(*sides):
    """The Kronecker sum of a matrix for each direction."""
    return sparse.csr_array(reduce(sparse.kronsum, sides))


def laplacian_eigenvalues(n, dimensions=1, singular=False):
    """Of `laplacian` or `path` in each direction, in the order of a sine or cosine transform."""
    angles = np.arange(n) / n if singular else np.arange(1, n + 1) / (n + 1)
    return reduce(np.add.outer, [4 * np.sin(np.pi * angles / 2) ** 2] * dimensions)


def function_of_laplacian(n, scalar):
    """f(`laplacian(n)`) without an eigensolver: its sine modes sum to Toeplitz minus Hankel."""
    c = scipy.fft.dct(np.pad(scalar(laplacian_eigenvalues(n)), 1), 1) / (2 * n + 2)
    return scipy.linalg.toeplitz(c[:n], c[:n]) - scipy.linalg.hankel(c[2:], c[:1:-1])


def pinned(A, row, value):
    """With another entry on the diagonal."""
    A = sparse.lil_array(A)
    A[row, row] = value
    return A.tocsr()
