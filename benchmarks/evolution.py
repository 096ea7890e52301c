"""exp(tA) b and resolvents of directed graphs, each in turns with what a SciPy user has."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import aslinearoperator, eigs, expm_multiply, splu

from benchmarks import dynamics
from benchmarks.turns import in_turns
from dcfunm import funm_multiply
from dcfunm.kernels.arrays import Array, Sparse, frobenius, gaussian
from dcfunm.kernels.exponential import pade_coefficients

_ROW = "| {:<34} | {:>6} | {:>7} | {:<13} | {:>7} | {:>6} | {:>6} | {:>7} | {:>8} | {:<12} |"
_TOL, _LARGE, _MONTH = 1e-8, 10**4, 30 * 86400.0


class Peer(NamedTuple):
    """`target` is a multiple of its time."""

    name: str
    run: Callable[[], Array]
    target: float


class Job(NamedTuple):
    """f(tA) b. Without a `truth`, the first peer's result is that."""

    name: str
    A: Sparse
    b: Array
    t: complex | Array
    peers: list[Peer]
    f: str = "exp"
    truth: Callable[[], Array] | None = None


def main() -> None:
    """Print a Markdown table."""
    heads = "Job", "n", "Seconds", "Peer", "Its s", "Ratio", "Target", "Error", "Estimate", "Method"
    print(_ROW.format(*heads))
    print(_ROW.format(":--", "--:", "--:", ":--", *["--:"] * 5, ":--"))
    for jobs in (_mild(), _stiff(), _directed()):
        for job in jobs:
            race(job)


def race(job: Job) -> None:
    """Print a row for each peer."""
    ours = partial(funm_multiply, job.A, job.f, job.b, job.t, return_info=True)
    ours()  # loads the compiled loops
    (seconds, (images, info)), *rivals = in_turns([ours, *(peer.run for peer in job.peers)])
    truth = job.truth() if job.truth else rivals[0][1]
    pairs = zip(np.atleast_2d(images), np.atleast_2d(truth), strict=True)
    error = max(frobenius(image - true) / frobenius(true) for image, true in pairs)
    for peer, (its, _) in zip(job.peers, rivals, strict=True):
        target = f"{peer.target:g}{'' if seconds <= peer.target * its else ' ✗'}"
        times = f"{seconds:.2g}", peer.name, f"{its:.2g}", f"{seconds / its:.2g}", target
        errors = f"{error:.0e}", f"{info.error_estimate:.0e}"
        print(_ROW.format(job.name, len(job.b), *times, *errors, info.method), flush=True)


def _mild() -> Iterator[Job]:
    chain, start = dynamics.birth_death(400, 100.0), dynamics.poisson_state(400, 10)
    yield _beside_taylor("Births and deaths, 50 times", chain, start, np.linspace(0, 1, 50))
    for levels in (16, 40, 150):
        L, times = dynamics.cavity(levels), np.linspace(0, 10, 51)
        yield _beside_taylor("Lindblad, 51 times", L, _unit(levels**2) + 0j, times)
    cube = dynamics.transport(40, 3, 0.3)
    yield _beside_taylor("Transport in 3-D", cube, _noise(cube), 5.0)
    yield _beside_taylor("Transport in 3-D, 10 times", cube, _noise(cube), np.linspace(0.5, 5, 10))
    for side, dimension in ((3000, 1), (200, 2)):
        W = dynamics.wave(side, dimension)
        yield _beside_taylor(f"Wave in {dimension}-D", W, _noise(W), 0.1)
    yield _beside_taylor("Epidemic", *dynamics.epidemic(77), 200.0)
    yield _beside_taylor("Gene", dynamics.gene(316), _unit(316**2), 0.1)
    for size in (10**5, 2 * 10**5):
        walk = Sparse(dynamics.web(size) / 6 - sparse.eye_array(size))
        yield _beside_taylor("Heat on a directed graph", walk, _noise(walk), 5.0)
    line = dynamics.transport(30000, 1, 0.0)
    yield _beside_taylor("Schrödinger, ‖tA‖ = 20000", line, _noise(line) + 0j, 5000j)
    plane = dynamics.transport(200, 2, 0.5)
    yield _beside_taylor("Transport in 2-D, 8 vectors", plane, gaussian(200**2, 8), 20.0)
    operator, b = aslinearoperator(plane), _noise(plane)
    taylor = partial(expm_multiply, 20 * operator, b, traceA=20 * plane.trace())
    yield Job("The same as an operator", operator, b, 20.0, [Peer("expm_multiply", taylor, 1)])


def _stiff() -> Iterator[Job]:
    Q, p = dynamics.birth_death(10**5, 1000.0), dynamics.poisson_state(10**5, 100)
    diagonals = np.array([np.append(0, Q.diagonal(1)), Q.diagonal(), np.append(Q.diagonal(-1), 0)])
    lsoda = partial(_by_ode, Q, p, 1.0, "LSODA", jac=lambda *_: diagonals, lband=1, uband=1)
    peers = [Peer("LSODA", lsoda, 0.15), Peer("Padé steps", partial(_by_pade, Q, p, 1.0, 10), 3)]
    truth = partial(dynamics.poisson_state, 10**5, 1000 - 900 / np.e)
    yield Job("Births and deaths", Q, p, 1.0, peers, truth=truth)
    D, atoms = dynamics.decay_network(3800), np.ones(3800)
    yield _beside_solves("Decay network", D, atoms, _MONTH, 6)
    plane = dynamics.transport(200, 2, 0.02)
    yield _beside_solves("Transport in 2-D, ‖tA‖ = 40000", plane, _noise(plane), 5000.0, 6)


def _directed() -> Iterator[Job]:
    for size in (6000, 2 * 10**5):
        W, b = dynamics.web(size), np.ones(size)
        radius = abs(eigs(W, 1, v0=b)[0][0])
        for name, M in (("PageRank", 0.85 / 6 * W), ("Katz", 0.85 / radius * _thinned(W))):
            A, series = Sparse(sparse.eye_array(size) - M), partial(_by_neumann, M, b)
            truth = partial(series, 1e-14)
            yield Job(
                name, A, b, 1.0, [Peer("Neumann", partial(series, _TOL / 10), 3)], "inv", truth
            )


def _thinned(W: Sparse) -> Sparse:
    """With weights from 0 to 2, so that neither rows nor columns have equal sums."""
    return Sparse(W * np.random.default_rng(1).uniform(0, 2, W.shape[0]))


def _beside_taylor(name: str, A: Sparse, b: Array, t: complex | Array) -> Job:
    if isinstance(t, np.ndarray):
        run = partial(expm_multiply, A, b, t[0], t[-1], len(t))
    else:
        run = partial(expm_multiply, t * A, b)
    return Job(name, A, b, t, [Peer("expm_multiply", run, 1 if len(b) >= _LARGE else 2)])


def _beside_solves(name: str, A: Sparse, b: Array, t: float, steps: int) -> Job:
    bdf = Peer("BDF", partial(_by_ode, A, b, t, "BDF", jac=sparse.csc_matrix(A)), 0.2)
    pade = Peer("Padé steps", partial(_by_pade, A, b, t, steps), 3)
    return Job(name, A, b, t, [bdf, pade], truth=partial(_by_contour, t * A, b))


def _by_ode(A: Sparse, b: Array, t: float, method: str, **options: object) -> Array:
    found = solve_ivp(lambda _, y: A @ y, (0, t), b, method, [t], rtol=_TOL, atol=1e-12, **options)
    return np.asarray(found.y[:, -1])


def _by_pade(A: Sparse, b: Array, t: float, steps: int) -> Array:
    """Equal steps of the (7, 8) approximant, from four complex factorisations."""
    numerator, denominator = map(np.polynomial.Polynomial, pade_coefficients(7, 8))
    poles = denominator.roots()[denominator.roots().imag > 0]
    residues = numerator(poles) / denominator.deriv()(poles)
    same = sparse.eye_array(len(b))
    factors = [splu(sparse.csc_array(t / steps * A - pole * same)) for pole in poles]
    for _ in range(steps):
        b = 2 * (residues @ np.array([factor.solve(b + 0j) for factor in factors])).real
    return b


def _by_contour(A: Sparse, b: Array, points: int = 28) -> Array:
    """The midpoint rule on Talbot's contour, in the shape that Weideman (2006) found best."""
    angles = np.pi * np.arange(1, points, 2) / points
    cotangents = 1 / np.tan(0.6407 * angles)
    nodes = points * (0.5017 * angles * cotangents - 0.6122 + 0.2645j * angles)
    slopes = 0.5017 * (cotangents - 0.6407 * angles * (1 + cotangents**2)) + 0.2645j
    same = sparse.eye_array(len(b))
    solutions = [splu(sparse.csc_array(node * same - A)).solve(b + 0j) for node in nodes]
    return np.asarray(2 * (np.exp(nodes) * slopes @ np.array(solutions)).imag)


def _by_neumann(M: Sparse, b: Array, tol: float) -> Array:
    total, term = b.copy(), b
    while np.linalg.norm(term) > tol * np.linalg.norm(total):
        term = M @ term
        total += term
    return total


def _unit(size: int) -> Array:
    return np.asarray(np.eye(1, size)[0])


def _noise(A: Sparse) -> Array:
    return gaussian(A.shape[0], 1)[:, 0]
