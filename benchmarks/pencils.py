"""Jobs with a mass matrix, chemical potentials and samples, each in turns with its yardstick.

S is one `splu` of the stiffness matrix K, on linear elements.
"""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import dcfunm
from benchmarks import meshes
from benchmarks.rivals import is_installed
from benchmarks.turns import in_turns
from dcfunm.kernels.arrays import Array, Sparse, frobenius, gaussian

_ROW = "| {:<42} | {:>6} | {:>7} | {:<22} | {:>7} | {:>6} | {:>6} | {:>10} |"
_TOL = 1e-8
# ‖t M⁻¹K‖ is above 10⁴ on all of the meshes.
_STIFF_TIME = 0.01
_MOST_STEPS = 100


class Yardstick(NamedTuple):
    """`target` is a multiple of its time. If it `computes_the_same`, the results are compared."""

    name: str
    run: Callable[[], Any]
    target: float
    computes_the_same: bool = False


class Job(NamedTuple):
    """One of our calls, and what it is measured by."""

    name: str
    run: Callable[[], Any]
    yardsticks: list[Yardstick]


def main() -> None:
    """Print a Markdown table."""
    print(_ROW.format("Job", "n", "Seconds", "Against", "Its s", "Ratio", "Target", "Difference"))
    print(_ROW.format(":--", "--:", "--:", ":--", *["--:"] * 4))
    all_points = {
        "even mesh": meshes.grid_points(224, 0.2),
        "random mesh": meshes.random_points(316),
    }
    for mesh, points in all_points.items():
        K, M = meshes.linear_elements(points)
        for job in _jobs(K, M):
            _race(job._replace(name=f"{job.name}, {mesh}"), K.shape[0])


def _jobs(K: Sparse, M: Sparse) -> Iterator[Job]:
    b = gaussian(K.shape[0], 1)[:, 0]
    fraction = dcfunm.power(-0.6)
    lumped = Sparse(sparse.diags_array(M.sum(axis=1)))

    def in_units_of_splu(target: float) -> Yardstick:
        return Yardstick("S", partial(splu, sparse.csc_array(K)), target)

    for name, mass in (("Heat", M), ("Heat with lumped M", lumped)):
        heat = partial(dcfunm.funm_multiply, K, "exp", b, -_STIFF_TIME, M=mass)
        script = partial(_by_shift_and_invert, K, mass, b, _STIFF_TIME)
        yield Job(name, heat, [in_units_of_splu(5), Yardstick("Shift and invert", script, 1, True)])
    action = partial(dcfunm.funm_multiply, K, fraction, b, M=M)
    yield Job("(M⁻¹K)^(−0.6) b", action, [in_units_of_splu(8)])
    yield Job("Its diagonal", partial(dcfunm.funm_diag, K, fraction, M=M), [in_units_of_splu(10)])

    of_K = Yardstick("Our log det of K", partial(dcfunm.funm_trace, K, "log"), 2.2)
    yield Job("Log det", partial(dcfunm.funm_trace, K, "log", M=M), [of_K])
    yardsticks = [of_K._replace(target=1.5)]
    if is_installed("CHOLMOD"):
        yardsticks.append(Yardstick("CHOLMOD", partial(_samples_by_cholmod, K, 10), 1))
    yield Job("Ten samples", partial(dcfunm.sample_gaussian, K, 10, rng=0), yardsticks)

    # By Weyl's law, the eigenvalue number k of the unit square is about 4πk.
    electrons = K.shape[0] // 20
    for name, beta in (("μ", 100 / (4 * np.pi * electrons)), ("μ at β = ∞", np.inf)):
        find = partial(dcfunm.chemical_potential, K, electrons, beta, M=M)
        trace = partial(dcfunm.funm_trace, K, dcfunm.fermi_dirac(beta, find()), M=M)
        yield Job(name, find, [Yardstick("One trace", trace, 4)])


def _race(job: Job, size: int) -> None:
    job.run()  # loads the compiled loops
    (seconds, ours), *others = in_turns([job.run, *(other.run for other in job.yardsticks)])
    for yardstick, (its_seconds, its_result) in zip(job.yardsticks, others, strict=True):
        ratio = seconds / its_seconds
        target = f"{yardstick.target:g}{'' if ratio <= yardstick.target else ' ✗'}"
        difference = ""
        if yardstick.computes_the_same:
            difference = f"{frobenius(ours - its_result) / frobenius(ours):.0e}"
        times = f"{seconds:.2g}", yardstick.name, f"{its_seconds:.2g}", f"{ratio:.2g}"
        print(_ROW.format(job.name, size, *times, target, difference), flush=True)


def _by_shift_and_invert(K: Sparse, M: Sparse, b: Array, t: float) -> Array:
    """Lanczos on (M + γK)⁻¹ M in the inner product of M, until two iterates agree.

    After van den Eshof and Hochbruck (2006), whose best γ for eight digits is about t / 10.
    """
    gamma = t / 10
    factor = splu(sparse.csc_array(M + gamma * K))
    V = np.empty((_MOST_STEPS + 1, len(b)))
    T = np.zeros((_MOST_STEPS + 1, _MOST_STEPS + 1))
    norm = np.sqrt(b @ (M @ b))
    V[0] = b / norm
    previous = np.zeros(0)
    for m in range(1, _MOST_STEPS + 1):
        w = factor.solve(M @ V[m - 1])
        coefficients = V[:m] @ (M @ w)
        w -= coefficients @ V[:m]
        T[m - 1, m - 1] = coefficients[-1]
        T[m, m - 1] = np.sqrt(w @ (M @ w))
        V[m] = w / T[m, m - 1]
        ritz_values, Q = np.linalg.eigh(T[:m, :m])
        y = Q @ (np.exp(-t * (1 / ritz_values - 1) / gamma) * Q[0])
        if np.linalg.norm(y - np.append(previous, 0)) < _TOL / 10 * np.linalg.norm(y):
            break
        previous = y
    return np.asarray(norm * y @ V[:m])


def _samples_by_cholmod(Q: Sparse, count: int) -> Array:
    factor = import_module("sksparse.cholmod").cholesky(sparse.csc_matrix(Q.T))
    noise = np.random.default_rng(0).standard_normal((count, Q.shape[0])).T
    return np.asarray(factor.apply_Pt(factor.solve_Lt(noise, use_LDLt_decomposition=False))).T
