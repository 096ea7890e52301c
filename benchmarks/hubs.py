"""A few entries, and a trace to 1%, on graphs with hubs, beside scripts with `expm_multiply`.

The script for a trace is Hutchinson's, with random signs. It is told in advance the fewest vectors
at which three standard errors are within the tolerance, which is where ours stops. Where a few
eigenvalues carry the trace it would need thousands, so there the script is Hutch++.
"""

from collections.abc import Callable, Iterator
from functools import partial
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from benchmarks import dynamics
from benchmarks.turns import in_turns
from dcfunm import funm_diag, funm_trace
from dcfunm.inputs.checks import sparse_matrix
from dcfunm.kernels.arrays import Array, Sparse, frobenius

_ROW = "| {:<34} | {:<10} | {:>7} | {:<23} | {:>7} | {:>6} | {:>6} | {:>7} |"
_SIZE, _LINKS, _ENTRIES = 100_000, 3, 10
_TOL, _STANDARD_ERRORS, _TARGET = 1e-2, 3, 1.5
# The vectors from which the script's variance is found, outside its time.
_PILOT_VECTORS = 4


class Race(NamedTuple):
    """`ours` returns an `Info` too."""

    name: str
    ours: Callable[[], Any]
    script_name: str
    script: Callable[[], Any]


def main() -> None:
    """Print a Markdown table."""
    print(_ROW.format("Job", "Method", "Seconds", "Script", "Its s", "Ratio", "Target", "Differs"))
    print(_ROW.format(":--", ":--", "--:", ":--", *["--:"] * 4))
    for race in _races(_SIZE):
        race.ours()  # loads the compiled loops
        (seconds, (value, info)), (its, other) = in_turns([race.ours, race.script])
        difference = frobenius(np.atleast_1d(value - other)) / frobenius(np.atleast_1d(other))
        target = f"{_TARGET:g}{'' if seconds <= _TARGET * its else ' ✗'}"
        times = f"{seconds:.2g}", race.script_name, f"{its:.2g}", f"{seconds / its:.2g}", target
        print(_ROW.format(race.name, info.method, *times, f"{difference:.0e}"), flush=True)


def scale_free(size: int, links: int = _LINKS) -> Sparse:
    """Barabási and Albert's graph: each vertex links to earlier ones, drawn by their degrees."""
    sources = np.repeat(np.arange(size), links)
    # Both ends of every earlier link stand in one list, of which each link draws a place.
    places = (np.random.default_rng(0).random(len(sources)) * 2 * links * sources).astype(int)
    ends = sources.repeat(2)
    for link, place in enumerate(places.tolist()):
        ends[2 * link + 1] = ends[place]
    pairs = ends.reshape(-1, 2)[ends[::2] != ends[1::2]]
    A = Sparse((np.ones(len(pairs)), tuple(pairs.T)), (size, size))
    return sparse_matrix((A + A.T).sign())


def _races(size: int) -> Iterator[Race]:
    A = scale_free(size)
    degrees = A.sum(axis=1)
    scaling = sparse.diags_array(degrees**-0.5)
    L = sparse_matrix(sparse.diags_array(degrees) - A)
    normalised = sparse_matrix(scaling @ L @ scaling)
    web = dynamics.web(size)
    rows = np.random.default_rng(1).choice(size, _ENTRIES, replace=False)
    of_entries = {"adjacency": A, "normalised Laplacian": -normalised, "directed": web}
    for name, M in of_entries.items():
        ours = partial(funm_diag, M, "exp", rows=rows, return_info=True)
        yield Race(f"Ten entries, {name}", ours, "Unit vectors", partial(_by_unit_vectors, M, rows))
    trace = partial(funm_trace, f="exp", tol=_TOL, return_info=True)
    of_traces = {"Laplacian": -L, "normalised": -normalised, "normalised, t = 10": -10 * normalised}
    for name, M in of_traces.items():
        count = _needed_signs(M)
        script = partial(_by_hutchinson, M, count)
        yield Race(f"Heat trace, {name}", partial(trace, M), f"Hutchinson, {count} vectors", script)
    yield Race("Estrada index", partial(trace, A), "Hutch++, 6 vectors", partial(_by_hutch_plus, A))


def _by_unit_vectors(A: Sparse, rows: Array) -> Array:
    places = rows, np.arange(len(rows))
    B = np.zeros((A.shape[0], len(rows)))
    B[places] = 1
    return np.asarray(expm_multiply(A, B)[places])


def _by_hutchinson(A: Sparse, count: int) -> float:
    X = _signs(A.shape[0], count)
    return float(np.vdot(X, expm_multiply(A, X)) / count)


def _by_hutch_plus(A: Sparse, third: int = 2) -> float:
    S, G = np.hsplit(_signs(A.shape[0], 2 * third), 2)
    Q = np.linalg.qr(expm_multiply(A, S))[0]
    X = np.hstack([Q, (G - Q @ (Q.T @ G)) / third**0.5])
    return float(np.vdot(X, expm_multiply(A, X)))


def _needed_signs(A: Sparse) -> int:
    """The variance of one sample is twice the sum of the squares off the diagonal of exp(A).

    Entry i of x ∘ exp(A) x has the mean exp(A)ᵢᵢ, and the rest of row i as its variance.
    """
    X = _signs(A.shape[0], _PILOT_VECTORS)
    terms = X * expm_multiply(A, X)
    variance = 2 * terms.var(axis=1, ddof=1).sum()
    return ceil(float(variance * (_STANDARD_ERRORS / (_TOL * terms.mean(axis=1).sum())) ** 2))


def _signs(size: int, count: int) -> Array:
    return np.random.default_rng(2).choice([-1.0, 1.0], (size, count))
