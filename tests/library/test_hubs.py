"""Graphs without small separators: a few entries from products, and stochastic traces."""

import re

import numpy as np
import pytest
import scipy.linalg
from scipy import sparse
from sweep import exact
from sweep.structures import STRUCTURES, Parts

import dcfunm
from dcfunm.factors.analyses import Analyses
from dcfunm.methods import actions
from dcfunm.methods.stochastic import StochasticTrace
from matrices import banded, error, kernel_matrix, laplacian, laplacian_eigenvalues, truth

ROWS = [7, 0, 19_999, 4242, 7]


@pytest.fixture(scope="module")
def hubs():
    """The Laplacian of a product of two scale-free graphs."""
    return STRUCTURES["hubs"](Parts(np.random.default_rng(0), "free", weighted=False), 20_000)


@pytest.fixture
def nothing_is_ordered(monkeypatch):
    monkeypatch.setattr(Analyses, "best", lambda *_: pytest.fail("the graph was ordered"))


def turned(A, largest_modulus):
    """A diagonal similarity, which is Hermitian if the modulus is 1."""
    k = np.arange(A.size)
    return exact.similar(A, np.exp(1j * k) * largest_modulus ** (k % 7 / 6))


def stochastic(A, f, t=1, *, tol, method="stochastic"):
    """The trace, its estimated error and the number of vectors."""
    trace, info = dcfunm.funm_trace(A, f, t, tol=tol, method=method, return_info=True)
    assert info.method == "stochastic"
    vectors = re.search(r"stochastic estimate by Hutch\+\+, from (\d+) vectors", info.reason)
    return trace, info.error_estimate, int(vectors[1])


@pytest.mark.parametrize("largest_modulus", [None, 1, 2])
def test_a_few_rows_of_the_diagonal(hubs, largest_modulus, nothing_is_ordered):
    A = turned(hubs, largest_modulus) if largest_modulus else hubs
    t = np.array([-0.05, 0, -0.2])
    found, info = dcfunm.funm_diag(A.matrix, "exp", t, rows=ROWS, return_info=True)
    expected = A.entries(np.exp(np.outer(A.eigenvalues, t)), np.array(ROWS), np.array(ROWS)).T
    assert info.method == "columns"
    assert "4 unit vectors" in info.reason
    assert error(found, expected) <= info.error_estimate + 1e-13 < 1e-8


FORMS = {
    "symmetric": lambda rng: banded(rng, 150, 3, shift=1.5),
    "complex Hermitian": lambda rng: banded(rng, 150, 3, dtype=complex, shift=1.5),
    "directed": lambda rng: banded(rng, 150, 3, hermitian=False, dtype=complex, shift=1.5),
    "dense": lambda rng: kernel_matrix(rng, 150),
    "hss": lambda rng: dcfunm.HSSMatrix.from_dense(
        kernel_matrix(rng, 150, dtype=complex), tol=0, leaf_size=32
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("axis", [0, 1])
def test_entries_in_two_rows_or_two_columns(rng, form, axis):
    A, pattern = FORMS[form](rng), np.zeros((150, 150))
    np.moveaxis(pattern, axis, 0)[[3, 77], ::2] = 1
    F, info = dcfunm.funm_entries(A, "sqrt", pattern, 1j, method="columns", return_info=True)
    assert "2 unit vectors" in info.reason
    assert error(F, 1j**0.5 * truth(A, "sqrt") * pattern) < 1e-9


def test_one_vector_gives_a_row_and_a_column_of_a_symmetric_matrix(rng):
    A, pattern = FORMS["symmetric"](rng), np.zeros((150, 150))
    pattern[40] = pattern[:, 40] = 1
    F, info = dcfunm.funm_entries(A, "log", pattern, method="columns", return_info=True)
    assert info.reason.endswith(" 1 unit vector")
    assert error(F, truth(A, "log") * pattern) < 1e-9


@pytest.mark.parametrize("form", ["symmetric", "complex Hermitian"])
@pytest.mark.parametrize("width", [0, 2])
def test_a_pencil(rng, form, width):
    K, M = FORMS[form](rng), banded(rng, 150, width, shift=1.5)
    eigenvalues, V = scipy.linalg.eigh(K.toarray(), M.toarray())
    pattern = np.zeros((150, 150))
    pattern[9, :20] = 1
    F = dcfunm.funm_entries(K, "sqrt", pattern, M=M, method="columns")
    assert error(F, (V * eigenvalues**0.5) @ V.conj().T * pattern) < 1e-9
    trace, estimate, _ = stochastic(dcfunm.prepare(K, M=M), "sqrt", tol=0.05)
    assert abs(trace / (eigenvalues**0.5).sum() - 1) < estimate < 0.05


def test_vectors_that_are_multiplied_in_batches(rng, monkeypatch):
    monkeypatch.setattr(actions, "_BATCH_ENTRIES", 3 * 150)
    A, pattern = FORMS["directed"](rng), np.tri(150, 150, 2) * (np.arange(150) % 15 == 0)
    F = dcfunm.funm_entries(A, "exp", pattern, method="columns")
    assert error(F, truth(A, "exp") * pattern) < 1e-9
    trace, estimate, _ = stochastic(A, "exp", 8, tol=0.1)
    assert abs(trace / np.trace(scipy.linalg.expm(8 * A.toarray())) - 1) < estimate < 0.1


@pytest.mark.parametrize(
    ("t", "most_vectors"), [(-0.05, 4), (-0.3, 40), (0.5, 150), (-0.05 + 0.1j, 20)]
)
def test_auto_estimates_a_loose_trace(hubs, t, most_vectors, nothing_is_ordered):
    trace, estimate, vectors = stochastic(hubs.matrix, "exp", t, tol=0.02, method="auto")
    assert abs(trace / np.exp(t * hubs.eigenvalues).sum() - 1) < estimate <= 0.02
    assert vectors <= most_vectors


def test_times_share_their_vectors_and_a_seed_fixes_them(hubs):
    t = np.array([-0.01, -0.2, 0.02])
    traces, estimate, vectors = stochastic(turned(hubs, 2).matrix, "exp", t, tol=0.02)
    assert abs(traces / np.exp(np.outer(t, hubs.eigenvalues)).sum(axis=1) - 1).max() < estimate
    assert vectors < 20
    assert np.array_equal(stochastic(turned(hubs, 2).matrix, "exp", t, tol=0.02)[0], traces)


def logarithms_of_spectra(rng, n, tol):
    """Flat; with one value that is barely seen; a few large; a power law; two kinds that cancel."""
    k = np.arange(1, n + 1)
    yield rng.uniform(0, 2, n)
    yield np.log(np.where(k == 1, n * tol * 10 ** rng.random(), 1))
    yield np.where(k <= rng.integers(1, 20), 14.0, 0.0)
    yield -rng.uniform(0.5, 2.5) * np.log(k)
    yield 1j * rng.uniform(0, 4.5, n)
    yield np.append([15, 14.9 + np.pi * 1j], np.zeros(n - 2))


def test_the_estimate_is_three_standard_errors(rng):
    """The vectors are uniform on a sphere, so a shuffled diagonal stands for any normal matrix."""
    to_estimate, to_tol = [], []
    for _ in range(25):
        n, tol = rng.integers(200, 400), rng.choice([0.05, 0.1, 0.2])
        for z in logarithms_of_spectra(rng, n, tol):
            trace, estimate, _ = stochastic(sparse.diags_array(rng.permutation(z)), "exp", tol=tol)
            true_error = abs(trace / np.exp(z).sum() - 1)
            to_estimate.append(true_error / estimate)
            to_tol.append(true_error / tol)
    assert 0.2 < np.sqrt(np.mean(np.square(to_estimate))) < 0.4
    assert max(to_estimate) < 2
    assert np.mean(np.array(to_tol) > 1) <= 0.02


@pytest.mark.parametrize("n", [1, 2, 7])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_a_tiny_matrix_at_any_scale(n, scale):
    A = scale * np.diag(10.0 ** np.arange(n))
    trace, estimate, _ = stochastic(A, "inv", tol=1e-3)
    assert abs(trace / (1 / A.diagonal()).sum() - 1) <= estimate + 1e-15 < 1e-3


def test_a_quick_deterministic_method_is_preferred():
    A, eigenvalues = laplacian(50_000) + sparse.eye_array(50_000), laplacian_eigenvalues(50_000) + 1
    trace, info = dcfunm.funm_trace(A, "log", tol=0.1, return_info=True)
    assert "stochastic" not in info.reason
    assert trace == pytest.approx(np.log(eigenvalues).sum())


def test_a_trace_that_cancels_is_left_to_another_method(monkeypatch):
    """sin is odd, and the spectrum of a bipartite graph is symmetric."""
    monkeypatch.setattr(StochasticTrace, "cost_bounds", lambda *_: iter([0.0]))
    A = STRUCTURES["cube"](Parts(np.random.default_rng(0), "grounded", weighted=False), 12**3)
    A = sparse.csr_array(sparse.diags_array(A.matrix.diagonal()) - A.matrix)
    trace, info = dcfunm.funm_trace(A, np.sin, tol=0.05, return_info=True)
    assert info.method != "stochastic"
    assert "stochastic gave up" in info.reason
    assert abs(trace) < 1e-8


def test_a_tolerance_that_is_too_tight_is_refused_by_name(hubs):
    with pytest.raises(ValueError, match=r"tol=1e-08 is too tight for it or the trace cancels"):
        dcfunm.funm_trace(hubs.matrix, "exp", -0.05, method="stochastic")
