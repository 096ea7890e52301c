"""The test problems against their fingerprints, and the independent methods against dense ones."""

import numpy as np
import pytest
import scipy.linalg
from scipy.sparse.linalg import eigsh

from dcfunm import funm_trace, read_matrix
from dcfunm.runtime.parallel import pool
from dcfunm_paper.columns.dac import dac_hss
from dcfunm_paper.experiments.figure2.matrix import hamiltonian
from dcfunm_paper.experiments.figure8.matrix import heat
from dcfunm_paper.experiments.table1.matrix import fractional
from dcfunm_paper.experiments.table2.matrix import gmrf
from dcfunm_paper.experiments.table3.matrix import merton
from dcfunm_paper.experiments.table4.matrix import ntd
from dcfunm_paper.experiments.table5.reference import exp_diagonal
from dcfunm_paper.experiments.table7.matrix import anderson
from dcfunm_paper.graphs.catalogue import GRAPHS
from dcfunm_paper.graphs.fetch import checked, obtain
from matrices import by_eigenvalues, error


@pytest.mark.parametrize(("name", "build"), [("fractional", fractional), ("merton", merton)])
def test_toeplitz_problems(fingerprints, name, build):
    A = build(512).toarray()
    E = scipy.linalg.expm(A)
    found = {"trace exp(A)": E.trace(), "frobenius exp(A)": np.linalg.norm(E)}
    for i, j in [(0, 0), (0, 1), (0, 2), (1, 0), (100, 0), (0, 64), (64, 0)]:
        found |= {f"A[{i},{j}]": A[i, j], f"exp(A)[{i},{j}]": E[i, j]}
    for key, expected in fingerprints[f"{name} n=512"].items():
        assert found[key] == pytest.approx(expected, rel=1e-10)


def test_neumann_to_dirichlet(fingerprints):
    problem = ntd(512)
    F = by_eigenvalues(problem.toarray(), problem.f)
    found = [F.trace().real, F.trace().imag, np.linalg.norm(F)]
    assert found == pytest.approx(list(fingerprints["ntd n=512"].values()), rel=1e-10)


def test_hamiltonian_densities(fingerprints):
    problem, expected = hamiltonian(8000), fingerprints["hamiltonian n=8000"]
    with pool(1):
        run = dac_hss(problem, tol=1e-8, matrix_tol=1e-8, leaf_size=256, lag=1, wanted="diagonal")
        densities = problem.finish(run().value)
    assert densities.sum() == pytest.approx(expected["negative eigenvalues"], abs=1e-7)
    assert densities[:5] == pytest.approx(expected["first five densities"], abs=2.7e-10)
    assert np.linalg.norm(densities) == pytest.approx(expected["norm2 of densities"], abs=2.7e-10)


def test_the_random_field_links_the_points_within_delta():
    points = np.sort(np.random.default_rng(5).random(512))
    links = abs(points[:, None] - points) < 0.02
    expected = np.eye(512) + 3 * (np.diag(links.sum(axis=1)) - links)
    np.testing.assert_array_equal(gmrf(512, 5).toarray(), expected)


@pytest.mark.parametrize("build", [anderson, fractional, gmrf, heat, merton, ntd])
def test_independent_actions(rng, build):
    problem = build(300)
    A, X = problem.toarray(), rng.standard_normal((300, 2))
    F = scipy.linalg.expm(A) if build is merton else by_eigenvalues(A, problem.f)
    assert error(problem.action(X), F @ X) < 1e-11


@pytest.mark.parametrize("name", GRAPHS)
def test_graphs(fingerprints, graph_file, name):
    expected = fingerprints[name]
    assert GRAPHS[name][1:] == (expected["n"], expected["nnz"], expected["lambda_max"])
    A = checked(name, read_matrix(graph_file(name)), name)
    diagonal = exp_diagonal(A)
    found = [diagonal.sum(), np.linalg.norm(diagonal), diagonal.max()]
    keys = ["trace_exp", "norm2_diag_exp", "max_diag_exp"]
    assert found == pytest.approx([expected[key] for key in keys], rel=1e-12)


def test_minnesota_from_pygsp(fingerprints, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    A, expected = obtain("minnesota", None, offline=True), fingerprints["minnesota"]
    assert eigsh(A, 1, which="LA")[0][0] == pytest.approx(expected["lambda_max"], rel=1e-12)
    assert funm_trace(A, "exp", method="dac") == pytest.approx(expected["trace_exp"], rel=1e-11)
