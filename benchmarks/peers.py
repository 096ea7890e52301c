"""Users' jobs in turns with the fastest peers that are installed, analysis and check included."""

from collections.abc import Callable, Iterator
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply
from scipy.spatial import KDTree

from benchmarks import dynamics, rivals
from benchmarks.evolution import Peer
from benchmarks.jobs import grid
from benchmarks.turns import in_turns
from dcfunm import funm_diag, funm_multiply, funm_trace, prepare
from dcfunm.inputs.checks import sparse_matrix
from dcfunm.kernels.arrays import Array, Sparse, frobenius, gaussian

_ROW = "| {:<38} | {:>7} | {:>7} | {:<14} | {:>7} | {:>6} | {:>6} | {:>7} |"
_STEPS = 200

# A peer's name, how it is called, and the target.
Entrant = tuple[str, Callable[..., Array], float]


class Race(NamedTuple):
    """On a matrix of this `size`."""

    name: str
    size: int
    ours: Callable[[], Array]
    peers: list[Peer]


def main() -> None:
    """Print a Markdown table, and how to install the peers that it lacks."""
    print(_ROW.format("Job", "n", "Seconds", "Peer", "Its s", "Ratio", "Target", "Differs"))
    print(_ROW.format(":--", "--:", "--:", ":--", *["--:"] * 4))
    for races in (_determinants(), _variances(), _actions()):
        for race in races:
            _run(race)
    missing = [own[1] for peer, own in rivals.PACKAGES.items() if not rivals.is_installed(peer)]
    if missing:
        print(f"\nFor the other peers: .venv/bin/pip install {' '.join(missing)}")
        print("scikit-sparse and selinv compile against SuiteSparse and OpenBLAS, with gfortran.")


def _run(race: Race) -> None:
    if not (peers := [peer for peer in race.peers if rivals.is_installed(peer.name)]):
        return
    race.ours()  # loads the compiled loops
    (seconds, result), *others = in_turns([race.ours, *(peer.run for peer in peers)])
    for peer, (its, other) in zip(peers, others, strict=True):
        target = f"{peer.target:g}{'' if seconds <= peer.target * its else ' ✗'}"
        target = target if peer.target < inf else ""
        times = f"{seconds:.2g}", peer.name, f"{its:.2g}", f"{seconds / its:.2g}", target
        difference = frobenius(result - other) / frobenius(other)
        print(_ROW.format(race.name, race.size, *times, f"{difference:.0e}"), flush=True)


def _determinants() -> Iterator[Race]:
    direct = [("CHOLMOD", rivals.by_cholmod, 0.9), ("PARDISO", rivals.by_pardiso, 1.5)]
    shifts = np.geomspace(0.01, 1, 50)
    families: dict[str, tuple[Callable[[], list[Sparse]], list[Entrant]]] = {
        "Log det, grid": (lambda: [grid(300)], direct),
        "Log det, large grid": (lambda: [grid(700)], direct),
        "Log det, cube": (lambda: [grid(40, dimension=3)], direct),
        "Log det, field with fixed effects": (lambda: [_posterior(300)], direct),
        "Log det, nearest neighbours": (lambda: [_lagged(50000)], [("splu", rivals.by_splu, 1)]),
        "Log det, tridiagonal": (
            lambda: [grid(10**6, dimension=1)],
            [("LAPACK", rivals.by_pttrf, 4)],
        ),
        "50 log dets, prepared": (
            lambda: [grid(300, s) for s in shifts],
            [("PARDISO", rivals.by_pardiso, 0.8)],
        ),
        "50 small log dets, prepared": (
            lambda: [grid(50, s) for s in shifts],
            [("qdldl", rivals.by_qdldl, 2)],
        ),
    }
    for name, (build, entrants) in families.items():
        matrices = [sparse_matrix(A) for A in build()]
        peers = [Peer(own, partial(run, matrices), target) for own, run, target in entrants]
        yield Race(name, matrices[0].shape[0], partial(_log_determinants, matrices), peers)


def _variances() -> Iterator[Race]:
    own_order = rivals.variances_by_selinv
    dissected = partial(own_order, dissected=True)
    jobs: list[tuple[str, Callable[[], Sparse], str, Callable[[Sparse], Array], float]] = [
        ("grid", partial(grid, 300), "SelInv", own_order, 0.9),
        ("large grid", partial(grid, 700), "SelInv", own_order, 0.9),
        ("cube", partial(grid, 40, dimension=3), "SelInv", dissected, 0.18),
        ("field with fixed effects", partial(_posterior, 300), "SelInv", dissected, 0.49),
        ("tridiagonal", partial(grid, 10**6, dimension=1), "LAPACK", rivals.variances_by_pttrf, 4),
    ]
    for name, build, peer, run, target in jobs:
        A = sparse_matrix(build())
        peers = [Peer(peer, partial(run, A), target)]
        yield Race(f"Variances, {name}", A.shape[0], partial(funm_diag, A, "inv"), peers)


def _actions() -> Iterator[Race]:
    def race(name: str, A: Sparse, f: str, b: Array, t: complex, *peers: Peer) -> Race:
        return Race(name, len(b), partial(funm_multiply, A, f, b, t), list(peers))

    L = grid(316, 0.0)
    L, b = sparse_matrix(L - sparse.diags_array(L.sum(axis=1))), gaussian(316**2, 1)[:, 0]
    taylor = Peer("expm_multiply", lambda: expm_multiply(-L, b), 0.8)
    compiled = Peer("QuSpin", partial(rivals.by_quspin, L, b, -1.0, 1), inf)
    yield race("Heat, t = 1", L, "exp", b, -1.0, taylor, compiled)
    filtered = partial(rivals.by_pygsp, L, b=b)
    heat = Peer("PyGSP", partial(filtered, lambda x: np.exp(-1000 * x)), 0.7)
    yield race("Heat, t = 1000", L, "exp", b, -1000.0, heat)
    root = Peer("PyGSP", partial(filtered, lambda x: (x + 0.01) ** -0.5), 0.7)
    yield race("A sample of a field", L + 0.01 * sparse.eye_array(len(b)), "invsqrt", b, 1.0, root)
    H, state = sparse_matrix(dynamics.spin_chain(16)), gaussian(2**16, 1)[:, 0] + 0j
    taylor = Peer("expm_multiply", lambda: expm_multiply(-1j * H, state), 0.5)
    compiled = Peer("QuSpin", partial(rivals.by_quspin, H, state, -1j, 1), inf)
    yield race("Spin chain, t = 1", H, "exp", state, -1j, taylor, compiled)
    stepped = Peer("QuSpin", partial(rivals.by_quspin, H, state, -0.05j, _STEPS), 1)
    yield Race(
        "Spin chain, 200 steps, prepared", len(state), partial(_stepped, H, state), [stepped]
    )
    Q, start = sparse_matrix(dynamics.gene(316)), np.eye(1, 316**2)[0]
    mixed = Peer("Uniformisation", partial(rivals.by_uniformisation, Q, start, 0.1), 1.5)
    yield race("A gene's master equation", Q, "exp", start, 0.1, mixed)


def _log_determinants(matrices: list[Sparse]) -> Array:
    if len(matrices) == 1:
        return np.array([funm_trace(matrices[0], "log")])
    P = prepare(matrices[0])
    return np.array([funm_trace(P.with_values(A), "log") for A in matrices])


def _stepped(H: Sparse, state: Array) -> Array:
    P = prepare(H)
    for _ in range(_STEPS):
        state = funm_multiply(P, "exp", state, -0.05j)
    return state


def _posterior(side: int) -> Sparse:
    """The precision of a Matérn field and five fixed effects, if every point is observed."""
    K, covariates = grid(side), gaussian(side**2, 5)
    covariates[:, 0] = 1
    field, corner = K @ K + sparse.eye_array(side**2), covariates.T @ covariates + np.eye(5) / 100
    return Sparse(sparse.block_array([[field, covariates], [covariates.T, corner]]))


def _lagged(size: int) -> Sparse:
    """I − 0.9 W, where W takes the mean of each random point's six nearest neighbours."""
    points = np.random.default_rng(0).random((size, 2))
    neighbours = KDTree(points).query(points, range(2, 8))[1].ravel()
    W = Sparse((np.full(6 * size, 1 / 6), neighbours, 6 * np.arange(size + 1)), (size, size))
    return Sparse(sparse.eye_array(size) - 0.9 * W)
