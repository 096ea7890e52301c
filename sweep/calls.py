"""Each public call on a problem, and the error of its result against the exact answer."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit

import dcfunm
from sweep.exact import Array, Diagonalised
from sweep.functions import Scalar
from sweep.kinds import NotDrawnError
from sweep.problem import Problem

EPS = float(np.finfo(float).eps)
_POWER_STEPS = 5


class Case(NamedTuple):
    """`run` makes the call, and `error_of` takes what it returns.

    The exact answer is itself rounded. `uncertainty` is its relative error.
    """

    run: Callable[[], Any]
    error_of: Callable[[Any], float]
    uncertainty: float
    tol: float


class Truth(NamedTuple):
    """f at the eigenvalues, and how far rounding may have moved each value."""

    values: Array
    roundings: Array

    @classmethod
    def of(cls, f: Scalar, A: Diagonalised, t: complex = 1.0) -> "Truth":
        """For f(tA)."""
        t = t if t.imag else t.real
        values, step = f(t * A.eigenvalues), 4 * EPS * A.radius
        moved = [np.abs(f(t * (A.eigenvalues + shift)) - values) for shift in (step, -step)]
        roundings = A.condition * (np.maximum(*moved) + 8 * EPS * np.abs(values))
        if not (np.isfinite(roundings).all() and 1e-280 < np.abs(values).max() < 1e280):
            raise NotDrawnError
        return cls(values, roundings)

    @property
    def uncertainty(self) -> float:
        """Of f(A), in the Frobenius norm."""
        return norm(self.roundings) / norm(self.values)

    def uncertainty_of_entries(self, count: int) -> float:
        """Of so many entries, relative to ‖f(A)‖₂."""
        return float(count**0.5 * self.roundings.max() / np.abs(self.values).max())


def norm(X: Any) -> float:
    """The Frobenius norm, at any scale."""
    peak = float(np.abs(X).max(initial=0.0))
    return peak * float(np.linalg.norm(np.abs(X) / peak)) if 0 < peak < np.inf else peak


def whole(problem: Problem) -> Case:
    """`funm`, judged by its product with random vectors."""
    truth, X = Truth.of(problem.f.values, problem.A), _gaussian(problem, 4)
    expected = problem.A.times(truth.values, X)

    def error_of(result: Any) -> float:
        return norm(result[0] @ X - expected) / norm(expected)

    return _case(problem, dcfunm.funm, [], error_of, truth.uncertainty)


def diagonal(problem: Problem) -> Case:
    """`funm_diag`."""
    rows, truths = np.arange(problem.A.size), _at_each_time(problem)
    expected = [_entries(problem, truth, rows, rows) for truth in truths]
    sizes = [_frobenius(problem, truth) for truth in truths]
    error_of = partial(_worst_over_times, expected, sizes)
    uncertainty = max(truth.uncertainty for truth in truths)
    return _case(problem, dcfunm.funm_diag, [problem.times], error_of, uncertainty)


def trace(problem: Problem) -> Case:
    """`funm_trace`, relative to Σ |f(λ)| since a trace may cancel."""
    truths = _at_each_time(problem)
    sizes = [float(np.abs(truth.values).sum()) for truth in truths]
    error_of = partial(_worst_over_times, [truth.values.sum() for truth in truths], sizes)
    uncertainty = max(truth.roundings.sum() / np.abs(truth.values).sum() for truth in truths)
    return _case(problem, dcfunm.funm_trace, [problem.times], error_of, uncertainty)


def entries(problem: Problem) -> Case:
    """`funm_entries`."""
    (pattern, wanted), truth = _pattern(problem), Truth.of(problem.f.values, problem.A)
    expected, size = _entries(problem, truth, *wanted.coords), _frobenius(problem, truth)

    def error_of(result: Any) -> float:
        return norm(result[0][wanted.coords] - expected) / size

    return _case(problem, dcfunm.funm_entries, [pattern], error_of, truth.uncertainty)


def diagonal_at_rows(problem: Problem) -> Case:
    """`funm_diag` with `rows`, relative to ‖f(A)‖₂."""
    rows = problem.rng.integers(problem.A.size, size=problem.rng.choice([1, 3, 10]))
    problem.words.append(f"{len(rows)} rows")
    problem.keywords["rows"] = rows
    truths = _at_each_time(problem)
    expected = [_entries(problem, truth, rows, rows) for truth in truths]
    sizes = [_two_norm(problem, truth) for truth in truths]
    error_of = partial(_worst_over_times, expected, sizes)
    uncertainty = max(truth.uncertainty_of_entries(len(rows)) for truth in truths)
    return _case(problem, dcfunm.funm_diag, [problem.times], error_of, uncertainty)


def few_entries(problem: Problem) -> Case:
    """`funm_entries` in a few rows or a few columns, relative to ‖f(A)‖₂."""
    rng, n, truth = problem.rng, problem.A.size, Truth.of(problem.f.values, problem.A)
    few = rng.integers(n, size=rng.choice([1, 3])).repeat(8)
    # Most are near the diagonal, where f(A) is not negligible.
    others = (few + rng.choice([-2, -1, 0, 1, 2, n // 2], len(few))) % n
    in_rows = rng.random() < 0.5
    problem.words.append(f"in a few {'rows' if in_rows else 'columns'}")
    wanted = sparse.coo_array((np.ones(len(few)), (few, others)), (n, n))
    wanted = wanted if in_rows else wanted.T
    wanted.sum_duplicates()
    expected, size = _entries(problem, truth, *wanted.coords), _two_norm(problem, truth)

    def error_of(result: Any) -> float:
        return norm(result[0][wanted.coords] - expected) / size

    uncertainty = truth.uncertainty_of_entries(wanted.nnz)
    return _case(problem, dcfunm.funm_entries, [wanted], error_of, uncertainty)


def gradient(problem: Problem) -> Case:
    """`funm_trace_gradient`: the worse of its two results."""
    if problem.f.slopes is None:
        raise NotDrawnError
    pattern, wanted = _pattern(problem)
    truth, slopes = (Truth.of(g, problem.A) for g in (problem.f.values, problem.f.slopes))
    expected, size = _entries(problem, slopes, wanted.col, wanted.row), _frobenius(problem, slopes)

    def error_of(result: Any) -> float:
        of_trace = abs(result[0] - truth.values.sum()) / np.abs(truth.values).sum()
        return float(np.max([of_trace, norm(result[1][wanted.coords] - expected) / size]))

    uncertainty = max(truth.uncertainty, slopes.uncertainty)
    return _case(problem, dcfunm.funm_trace_gradient, [pattern], error_of, uncertainty)


def multiply(problem: Problem) -> Case:
    """`funm_multiply`."""
    A, B, truths = problem.A, _vectors(problem), _at_each_time(problem)
    power = int(problem.rng.choice([0, 0, 0, int(problem.rng.integers(-300, 301)), -960, 960]))
    expected = [A.times(truth.values, B) for truth in truths]
    if not all(abs(np.log2(norm(Y) or 1e-300) + power) < 990 for Y in expected):
        raise NotDrawnError
    uncertainty = max(
        (norm(A.times(truth.roundings, B)) + norm(truth.roundings) * norm(B) / A.size**0.5)
        / norm(Y)
        for truth, Y in zip(truths, expected, strict=True)
    )
    expected = [Y * 2.0**power for Y in expected]
    problem.words += [f"B scaled by 2^{power}"] * bool(power)
    given = 2.0**power * (B[:, 0] if B.shape[1] == 1 else B)
    error_of = partial(_worst_over_times, expected, [norm(Y) for Y in expected])
    return _case(problem, dcfunm.funm_multiply, [given, problem.times], error_of, uncertainty)


def slogdet(problem: Problem) -> Case:
    """`slogdet`, relative to the sum of the logarithms' moduli, or at least to n."""
    truth = Truth.of(lambda z: np.log(z + 0j), problem.A)
    size = max(float(np.abs(truth.values).sum()), problem.A.size)
    expected = truth.values.sum()

    def error_of(result: Any) -> float:
        turn = abs(result[0] - np.exp(1j * expected.imag))
        # A real matrix has one of two signs, and the wrong one is no small error.
        return np.inf if turn > 1.99 else float(abs(result[1] - expected.real) + turn) / size

    moved = 4 * EPS * problem.A.condition * problem.A.radius / np.abs(problem.A.eigenvalues)
    run = problem.call(dcfunm.slogdet, **problem.keywords)
    return Case(run, error_of, float(moved.sum()) / size + 8 * EPS, problem.keywords["tol"])


def count(problem: Problem) -> Case:
    """`count_eigenvalues`, between two eigenvalues or at one, which is then not counted."""
    levels, radius = problem.A.eigenvalues, problem.A.radius
    below = float(problem.rng.choice([levels.min(), *problem.rng.choice(levels, 2)]))
    below += problem.rng.choice([0, 1e-7, -1e-3]) * radius
    distances = (below - levels) / radius
    # Forming K and M has moved their eigenvalues, so for a pencil no tie is exact.
    is_unclear = (distances > 4 * EPS) & (distances < 1e-11)
    if problem.pencil:
        is_unclear = np.abs(distances) < 1e-11 * problem.A.condition
    if is_unclear.any():
        raise NotDrawnError
    expected = int(np.count_nonzero(distances > 4 * EPS))
    problem.words.append(f"below {below / radius:.17g}ρ")
    run = problem.call(dcfunm.count_eigenvalues, below)
    return Case(run, lambda found: float(abs(found - expected)), 0.0, 0.0)


def chemical_potential(problem: Problem) -> Case:
    """`chemical_potential`, judged by the number of electrons at its result."""
    rng, levels, radius = problem.rng, np.sort(problem.A.eigenvalues), problem.A.radius
    electrons = float(rng.uniform(0.001, 0.999) * len(levels))
    beta = 10 ** rng.uniform(0, 3) / radius
    uncertainty = 4 * EPS * problem.A.condition * (beta * radius + 1)
    if rng.random() < 0.3:
        filled = int(electrons)
        if not filled or levels[filled] - levels[filled - 1] < 1e-9 * radius:
            raise NotDrawnError
        electrons, beta, uncertainty = filled, np.inf, 0.0
    problem.words.append(f"{electrons:.6g} electrons at β = {beta * radius:.3g}/ρ")

    def error_of(mu: float) -> float:
        return float(abs(expit(beta * (mu - levels)).sum() / electrons - 1))

    run = problem.call(dcfunm.chemical_potential, electrons, beta, **problem.keywords)
    return Case(run, error_of, uncertainty, problem.keywords["tol"])


def samples(problem: Problem) -> Case:
    """`sample_gaussian`. For any root of Q, Q^(1/2) X has the Gram matrix of the noise."""
    A, count, seed = problem.A, 3, int(problem.rng.integers(1000))
    if A.eigenvalues.min() <= 0:
        raise NotDrawnError

    def error_of(X: Array) -> float:
        noise = np.random.default_rng(seed).standard_normal(X.view(float).shape).view(X.dtype)
        expected = noise.conj() @ noise.T / (2 if np.iscomplexobj(X) else 1)
        return norm(X.conj() @ A.times(A.eigenvalues, X.T) - expected) / norm(expected)

    run = problem.call(dcfunm.sample_gaussian, count, seed, **problem.keywords)
    uncertainty = 8 * EPS * A.condition * float(np.mean(A.radius / A.eigenvalues))
    return Case(run, error_of, uncertainty, problem.keywords["tol"])


def centrality(problem: Problem) -> Case:
    """`subgraph_centrality` entry by entry, or `estrada_index`."""
    if np.iscomplexobj(problem.A.matrix):
        raise NotDrawnError
    rows, truth = np.arange(problem.A.size), Truth.of(np.exp, problem.A)
    expected = _entries(problem, truth, rows, rows).real
    if problem.rng.random() < 0.3:
        run = problem.call(dcfunm.estrada_index, weight="weight")
        return Case(run, lambda total: abs(total / expected.sum() - 1), truth.uncertainty, 1e-7)

    def error_of(result: dict[int, float]) -> float:
        return float(np.abs(np.array(list(result.values())) / expected - 1).max())

    uncertainty = truth.roundings.max() / max(expected.min(), 1e-300)
    each = problem.call(dcfunm.subgraph_centrality, weight="weight")
    return Case(each, error_of, uncertainty, 1e-7)


def _case(
    problem: Problem,
    call: Callable[..., Any],
    arguments: list[Any],
    error_of: Callable[[Any], float],
    uncertainty: float,
) -> Case:
    keywords = problem.keywords | {"return_info": True}
    run = problem.call(call, problem.f.given, *arguments, **keywords)
    return Case(run, error_of, uncertainty, keywords["tol"])


def _at_each_time(problem: Problem) -> list[Truth]:
    return [Truth.of(problem.f.values, problem.A, t) for t in problem.times.ravel().tolist()]


def _worst_over_times(expected: list[Any], sizes: list[float], result: Any) -> float:
    found = np.reshape(result[0], np.shape(expected))
    terms = zip(found, expected, sizes, strict=True)
    return float(np.max([norm(value - exact) / size for value, exact, size in terms]))


def _entries(problem: Problem, truth: Truth, rows: Array, columns: Array) -> Array:
    return problem.A.entries(truth.values[:, None], rows.astype(int), columns.astype(int))[:, 0]


def _frobenius(problem: Problem, truth: Truth) -> float:
    """‖f(A)‖_F, which the eigenvalues give only for a normal matrix."""
    if problem.pencil:
        return norm(problem.pencil.F.times(truth.values, _gaussian(problem, 4))) / 2
    if problem.A.condition == 1:
        return norm(truth.values)
    return max(norm(truth.values), norm(problem.A.times(truth.values, _gaussian(problem, 4))) / 2)


def _two_norm(problem: Problem, truth: Truth) -> float:
    """A lower bound on ‖f(A)‖₂, which is attained for a normal matrix."""
    if problem.pencil:
        x = _gaussian(problem, 1)
        for _ in range(_POWER_STEPS):
            x = problem.pencil.F.times(truth.values, x / norm(x))
        return norm(x)
    return max(float(np.abs(truth.values).max()), _frobenius(problem, truth) / problem.A.size**0.5)


def _gaussian(problem: Problem, columns: int) -> Array:
    return problem.rng.standard_normal((problem.A.size, columns))


def _pattern(problem: Problem) -> tuple[Any, Any]:
    """What the call is given, and the entries that this stands for."""
    n = problem.A.size
    if problem.form in ("sparse", "pencil") and problem.rng.random() < 0.7:
        stored = sparse.coo_array(problem.A.matrix)
        stored.eliminate_zeros()
        return None, stored
    scattered = sparse.coo_array((np.ones(5), problem.rng.integers(n, size=(2, 5))), (n, n))
    pattern = sparse.coo_array(scattered + sparse.eye_array(n))
    problem.words.append("with a pattern")
    return pattern, pattern


def _vectors(problem: Problem) -> Array:
    rng, n = problem.rng, problem.A.size
    columns, shape = int(rng.choice([1, 1, 2, 5])), str(rng.choice(["random", "point", "smooth"]))
    B = _gaussian(problem, columns)
    if shape == "point":
        B = 1.0 * (np.arange(n)[:, None] == rng.integers(n, size=columns))
    if shape == "smooth":
        B = np.cos(np.outer(np.linspace(0, np.pi, n), np.arange(columns)))
    if rng.random() < 0.35:
        B = B + 1j * B[::-1]
    problem.words.append(f"{columns} {shape} {'complex' if np.iscomplexobj(B) else 'real'} vectors")
    return B
