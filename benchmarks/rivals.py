"""How each peer is called. Those beyond SciPy are imported only when they run."""

import ctypes
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy import fft, sparse, stats
from scipy.linalg.lapack import dpttrf
from scipy.sparse.linalg import splu

from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import entry_rows

TOL = 1e-8
# Each peer's module, and the package that has it.
PACKAGES = {
    "CHOLMOD": ("sksparse", "'scikit-sparse<0.5'"),
    "PARDISO": ("mkl", "mkl"),
    "SelInv": ("selinv", "selinv"),
    "qdldl": ("qdldl", "qdldl"),
    "QuSpin": ("parallel_sparse_tools", "parallel-sparse-tools"),
}

# PARDISO's settings: given ones, parallel METIS, no perturbed pivot, indices from 0, kept pivots.
_PARDISO_SETTINGS = {0: 1, 1: 3, 9: 13, 34: 1, 55: 1}
_DEFINITE, _ANALYSE, _FACTOR, _RELEASE = 2, 11, 22, -1


def is_installed(peer: str) -> bool:
    """SciPy's and PyGSP's always are."""
    if peer == "PARDISO":
        return bool(_mkl_files())
    return peer not in PACKAGES or find_spec(PACKAGES[peer][0]) is not None


def by_cholmod(matrices: Sequence[Sparse]) -> Array:
    """The log-determinants of matrices on one pattern, as for the next three."""
    by_columns = [sparse.csc_matrix(A.T) for A in matrices]
    factor, found = import_module("sksparse.cholmod").analyze(by_columns[0]), []
    for A in by_columns:
        factor.cholesky_inplace(A)
        found.append(factor.logdet())
    return np.array(found)


def by_pardiso(matrices: Sequence[Sparse]) -> Array:
    """No wrapper gives its pivots, so MKL is called directly."""
    mkl, upper = ctypes.CDLL(str(_mkl_files()[-1])), _numbered_triangle(matrices[0])
    size, places = upper.shape[0], upper.data - 1
    handle, settings, status = np.zeros(64, np.int64), np.zeros(64, np.int32), np.zeros(1, np.int32)
    settings[list(_PARDISO_SETTINGS)] = list(_PARDISO_SETTINGS.values())
    pattern = [np.asarray(own, np.int32) for own in (upper.indptr, upper.indices, np.zeros(size))]
    pivots, unused, found = np.empty(size), np.empty(size), []

    def call(routine: Callable[..., object], *terms: Array | int) -> None:
        arrays = [np.array([term], np.int32) if isinstance(term, int) else term for term in terms]
        routine(*(ctypes.c_void_p(array.ctypes.data) for array in (handle, *arrays, status)))
        if status[0]:
            raise RuntimeError(f"PARDISO has failed with the status {status[0]}")

    def phase(number: int, A: Sparse) -> None:
        matrix = size, A.data[places], *pattern
        call(mkl.pardiso, 1, 1, _DEFINITE, number, *matrix, 1, settings, 0, unused, unused)

    phase(_ANALYSE, matrices[0])
    for A in matrices:
        phase(_FACTOR, A)
        call(mkl.pardiso_getdiag, pivots, unused, 1)
        found.append(np.log(pivots).sum())
    phase(_RELEASE, matrices[0])
    return np.array(found)


def by_qdldl(matrices: Sequence[Sparse]) -> Array:
    """It takes the upper triangle by columns."""
    upper = sparse.csc_matrix(_numbered_triangle(matrices[0]))
    places, upper, found = upper.data - 1, upper.astype(float), []
    for k, A in enumerate(matrices):
        upper.data = A.data[places]
        if k == 0:
            solver = import_module("qdldl").Solver(upper, upper=True)
        else:
            solver.update(upper, upper=True)
        found.append(np.log(solver.factors()[1]).sum())
    return np.array(found)


def by_splu(matrices: Sequence[Sparse]) -> Array:
    """With its default options."""
    return np.array([np.log(np.abs(splu(A.tocsc()).U.diagonal())).sum() for A in matrices])


def by_pttrf(matrices: Sequence[Sparse]) -> Array:
    """For tridiagonal ones."""
    return np.array([np.log(dpttrf(A.diagonal(), A.diagonal(1))[0]).sum() for A in matrices])


def variances_by_pttrf(A: Sparse) -> Array:
    """From the pivots in both directions."""
    diagonal, beside = A.diagonal(), A.diagonal(1)
    down, up = dpttrf(diagonal, beside)[0], dpttrf(diagonal[::-1], beside[::-1])[0]
    return np.asarray(1 / (down + up[::-1] - diagonal))


def variances_by_selinv(A: Sparse, *, dissected: bool = False) -> Array:
    """In its own order, or in that of METIS."""
    from dcfunm.kernels.graphs import adjacency, nested_dissection

    lower = _numbered_triangle(A).T
    lower.data = A.data[lower.data - 1]
    order = nested_dissection(adjacency(A)) if dissected else None
    return np.asarray(import_module("selinv").selinv(lower, order))


def by_quspin(A: Sparse, b: Array, t: complex, steps: int) -> Array:
    """exp(tA) applied so many times."""
    module = import_module("parallel_sparse_tools.expm_multiply_parallel_core")
    step = module.ExpmMultiplyParallel(sparse.csr_matrix(A), a=t, dtype=b.dtype)
    b, work = b.copy(), np.zeros(2 * len(b), b.dtype)
    for _ in range(steps):
        step.dot(b, work_array=work, overwrite_v=True, tol=TOL / steps)
    return b


def by_pygsp(L: Sparse, f: Callable[[Array], Array], b: Array) -> Array:
    """f of a graph's Laplacian. PyGSP has no tolerance, so it is told the least degree for it."""
    pygsp = import_module("pygsp")
    graph = pygsp.graphs.Graph(sparse.csr_matrix(sparse.diags_array(L.diagonal()) - L))
    graph.estimate_lmax(method="bounds")
    points = graph.lmax * (1 + np.cos(np.pi * (np.arange(4096) + 0.5) / 4096)) / 2
    sizes = np.abs(fft.dct(f(points))) / len(points)
    rests = sizes[::-1].cumsum()[::-1]
    degree = int(np.argmax(rests < TOL * np.linalg.norm(sizes)))
    return np.asarray(pygsp.filters.Filter(graph, f).filter(b, method="chebyshev", order=degree))


def by_uniformisation(Q: Sparse, state: Array, t: float) -> Array:
    """A mixture of the steps of a discrete chain."""
    rate = -Q.diagonal().min()
    step, jumps = Sparse(sparse.eye_array(len(state)) + Q / rate), stats.poisson(rate * t)
    total = np.zeros_like(state)
    for weight in jumps.pmf(np.arange(jumps.isf(TOL / 1000) + 1)):
        if weight > TOL**2:
            total += weight * state
        state = step @ state
    return total


def _numbered_triangle(A: Sparse) -> Sparse:
    """The upper one, whose values are the entries' places in A, counted from 1."""
    is_upper = A.indices >= entry_rows(A)
    counts = np.append(0, is_upper.cumsum(dtype=A.indptr.dtype))
    terms = np.flatnonzero(is_upper) + 1, A.indices[is_upper], counts[A.indptr]
    return Sparse(terms, A.shape)


def _mkl_files() -> list[Path]:
    return sorted(Path(sys.prefix, "lib").glob("libmkl_rt.so*"))
