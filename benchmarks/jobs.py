"""Users' jobs on bands, grids and meshes, each beside its SciPy peer in the same run."""

from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, eigsh, expm_multiply, splu
from scipy.spatial import Delaunay

from dcfunm import fermi_dirac, funm_diag, funm_multiply, funm_trace
from dcfunm.functions.named import INVSQRT, SQRT
from dcfunm.kernels.arrays import Array, Sparse, frobenius, gaussian
from dcfunm_paper.measuring.independent import by_chebyshev_series

T = TypeVar("T")

_ROW = "| {:<32} | {:>7} | {:>7} | {:>13} | {:>6} | {:>6} | {:>7} | {:<9} |"
_REPEATS, _LONG = 7, 3.0
_SHIFT, _SAMPLED = 0.01, [0, 777, 9999]


class Job(NamedTuple):
    """`run` takes `return_info`. `target` is a multiple of the peer's time."""

    name: str
    run: Callable[..., Any]
    error: Callable[[Array], float]
    target: float
    peer: Callable[[], object] | None = None


def main() -> None:
    """Print a Markdown table."""
    print(_ROW.format("Job", "n", "Seconds", "Peer", "Ratio", "Target", "Error", "Method"))
    print(_ROW.format(":--", *["--:"] * 6, ":--"))
    _table(A := band(262144, 25), "NATURAL", _band_jobs(A))
    for name, build in (("Grid", grid), ("Mesh", mesh)):
        _table(A := build(300), "MMD_AT_PLUS_A", _field_jobs(name, A))
        _table(A := build(128), "MMD_AT_PLUS_A", _state_jobs(name, A))
        _table(A := build(316, 0.0), "", _heat_jobs(name, A))


def band(size: int, width: int) -> Sparse:
    """Full, not Toeplitz, not diagonally dominant, and of condition 10⁴."""
    random = np.random.default_rng(0)
    offsets = range(width + 1)
    upper = sparse.diags_array([random.standard_normal(size - k) for k in offsets], offsets=offsets)
    A = Sparse(upper + upper.T)
    lowest, highest = np.sort(eigsh(A, 2, which="BE", tol=1e-7, v0=np.ones(size))[0])
    return Sparse(A + ((highest - lowest) / 1e4 - lowest) * sparse.eye_array(size))


def grid(side: int, shift: float = _SHIFT, dimension: int = 2) -> Sparse:
    """The standard Laplacian plus a shift."""
    A = line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    for _ in range(dimension - 1):
        A = sparse.kronsum(A, line)
    return Sparse(A + shift * sparse.eye_array(side**dimension))


def mesh(side: int, shift: float = _SHIFT) -> Sparse:
    """The same for a Delaunay mesh of as many random points, in random order."""
    points = np.random.default_rng(0).random((side**2, 2))
    pointers, neighbours = Delaunay(points).vertex_neighbor_vertices
    links = Sparse((np.ones(len(neighbours)), neighbours, pointers))
    return Sparse(sparse.diags_array(links.sum(axis=1) + shift) - links).sorted_indices()


def _band_jobs(A: Sparse) -> Iterator[Job]:
    lu, z = _factored(A, "NATURAL"), gaussian(A.shape[0], 1)[:, 0]
    yield Job("Band, log det", partial(funm_trace, A, "log"), partial(_relative, _log_det(lu)), 0.7)
    yield Job("Band, diagonal of A⁻¹", partial(funm_diag, A, "inv"), _sampled(A, lu.solve), 1.5)

    def error(y: Array) -> float:  # applying it twice gives a solve, and twice the error
        return _relative(lu.solve(z), funm_multiply(A, "invsqrt", y, tol=1e-12))

    yield Job("Band, A^(−1/2) z", partial(funm_multiply, A, "invsqrt", z), error, 3.5)


def _field_jobs(name: str, A: Sparse) -> Iterator[Job]:
    lu = _factored(A, "MMD_AT_PLUS_A")
    yield Job(
        f"{name}, log det", partial(funm_trace, A, "log"), partial(_relative, _log_det(lu)), 1.5
    )
    yield Job(f"{name}, diagonal of A⁻¹", partial(funm_diag, A, "inv"), _sampled(A, lu.solve), 3)
    error = _sampled(A, _series(A, INVSQRT))
    yield Job(f"{name}, diagonal of A^(−1/2)", partial(funm_diag, A, "invsqrt"), error, 15)


def _state_jobs(name: str, A: Sparse) -> Iterator[Job]:
    f = fermi_dirac(10, 2)

    def trace_error(trace: Array) -> float:  # against a diagonal whose samples are right
        diagonal = funm_diag(A, "sqrt", tol=1e-12)
        return _relative(diagonal.sum(), trace) + _sampled(A, _series(A, SQRT))(diagonal)

    yield Job(f"{name}, trace of √A", partial(funm_trace, A, "sqrt"), trace_error, 10)
    yield Job(
        f"{name}, Fermi–Dirac diagonal", partial(funm_diag, A, f), _sampled(A, _series(A, f)), 25
    )


def _heat_jobs(name: str, L: Sparse) -> Iterator[Job]:
    b = gaussian(L.shape[0], 1)[:, 0]
    for t, target in ((1000, 1 / 20), (1, 2)):
        A = -t * L
        error = partial(_relative, by_chebyshev_series(A.dot, np.exp, 2 * A.diagonal().min(), 0)(b))
        run, peer = partial(funm_multiply, A, "exp", b), partial(expm_multiply, A, b)
        yield Job(f"{name}, exp(−{t} L) b", run, error, target, peer)


def _table(A: Sparse, order: str, jobs: Iterator[Job]) -> None:
    for job in jobs:
        job.run(return_info=True)  # loads the compiled loops
        peer, _ = _timed(job.peer or partial(_factored, sparse.csc_array(A), order))
        seconds, (value, info) = _timed(partial(job.run, return_info=True))
        shown = f"{peer:.3g} ({'expm' if job.peer else 'S'})"
        numbers = f"{seconds:.3g}", shown, f"{seconds / peer:.2g}", f"{job.target:g}"
        print(
            _ROW.format(job.name, A.shape[0], *numbers, f"{job.error(value):.0e}", info.method),
            flush=True,
        )


def _timed(run: Callable[[], T]) -> tuple[float, T]:
    """The median of a few runs, or one long run."""
    times: list[float] = []
    while len(times) < _REPEATS and sum(times) < _LONG:
        began = perf_counter()
        value = run()
        times.append(perf_counter() - began)
    return float(np.median(times)), value


def _factored(A: Sparse, order: str) -> SuperLU:
    return splu(sparse.csc_array(A), order, diag_pivot_thresh=0, options={"SymmetricMode": True})


def _log_det(lu: SuperLU) -> Array:
    return np.asarray(np.log(lu.U.diagonal()).sum())


def _series(A: Sparse, f: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return by_chebyshev_series(A.dot, f, _SHIFT, 2 * A.diagonal().max())


def _sampled(A: Sparse, action: Callable[[Array], Array]) -> Callable[[Array], float]:
    """The error of a diagonal at a few entries."""
    units = (np.arange(A.shape[0])[:, None] == _SAMPLED).astype(float)
    return lambda diagonal: _relative(action(units)[_SAMPLED].diagonal(), diagonal[_SAMPLED])


def _relative(truth: Array, value: Array) -> float:
    return frobenius(np.atleast_1d(value - truth)) / frobenius(np.atleast_1d(truth))
