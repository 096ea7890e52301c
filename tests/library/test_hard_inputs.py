"""Inputs that once gave a wrong answer or a false refusal, with their right values."""

import pickle
from functools import partial

import networkx as nx
import numpy as np
import pytest
import scipy.linalg
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from scipy.special import entr, j0

from dcfunm import (
    ConvergenceWarning,
    HSSMatrix,
    fermi_dirac,
    funm,
    funm_diag,
    funm_trace,
    funm_update,
)
from dcfunm.runtime import machine
from matrices import by_eigenvalues, error, laplacian, path, pinned, truth
from searching import outcome

L = laplacian(2000)


def eigenvalues(n):
    return 4 * np.sin(np.arange(1, n + 1) * np.pi / (2 * n + 2)) ** 2


def convection(n):
    return sparse.diags_array([-1.5, 2.0, -0.5], offsets=[-1, 0, 1], shape=(n, n))


def test_a_function_that_is_flat_on_most_of_a_stiff_spectrum():
    mode = np.sin(np.arange(1, 2001) * np.pi / 2001)
    F = funm(-0.01 * 2001**2 * L, np.expm1)
    assert mode @ (F @ mode) / (mode @ mode) == pytest.approx(-0.0939819258, abs=1e-7)


@pytest.mark.parametrize(
    ("A", "f", "expected"),
    [
        (-(2001**2) * L, fermi_dirac(1, -100), 1997.00001404),
        (L, lambda x: 1 - np.exp(-(((x - 1.3) / 3e-3) ** 2)), 1998.19224060),
        (path(2000), lambda x: 1.0 * (x > 1e-9), 1999),
        (path(700), lambda x: x > 0, 699),
        (L, lambda x: 1.0 * ((x > 1.5) & (x < 1.6)), 33),
        (path(300), lambda x: x**0.3, 332.0303568),
        (path(300), entr, -597.2274180),
        (path(300), lambda x: -x * np.log(x), -597.2274180),
        (path(300), lambda x: np.cos(10 * np.sqrt(x)), 50.4033583),
        (path(300) / 2 - sparse.eye_array(300), np.arccos, 150.5 * np.pi),
        (np.array([[0, 1], [4, 0]]), np.abs, 4),
        (np.diag([1, 1e-20]), lambda x: x**0.1, 1.01),
        (np.diag([1, 1e-13]), "inv", 1 + 1e13),
    ],
)
def test_traces(A, f, expected):
    assert funm_trace(A, f) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("method", ["auto", "dac", "telescopic", "chebyshev", "splitting", "mmq"])
def test_no_method_overlooks_a_narrow_feature_in_silence(method):
    def dip(x):
        return 1 - np.exp(-(((x - 1.3) / 3e-3) ** 2))

    n = 250 if method == "mmq" else 450  # quadrature takes n steps for each of n rows
    values = dip(eigenvalues(n))
    assert values.min() < 0.5
    call = partial(funm_trace, laplacian(n), dip, leaf_size=120)
    trace, warning, refusal = outcome(lambda method: call(method=method), method)
    if refusal:
        assert method == "chebyshev"
        assert "no polynomial of degree" in refusal
    elif warning:
        assert "the relative error is about" in warning
    else:
        assert trace == pytest.approx(values.sum(), rel=1e-7)


def test_a_narrow_feature_among_many_eigenvalues():
    def bump(x):
        return np.exp(-x) + 1e-3 / (1 + ((x - 2.7) / 2e-5) ** 2)

    trace, info = funm_trace(laplacian(20000), bump, tol=1e-10, return_info=True)
    assert trace == pytest.approx(bump(eigenvalues(20000)).sum(), rel=1e-9)
    assert info.method != "dense"


@pytest.mark.parametrize("method", ["auto", "dense"])
@pytest.mark.parametrize(
    "A",
    [
        laplacian(400) @ laplacian(400) @ laplacian(400),
        sparse.kron(sparse.eye_array(100), scipy.linalg.hilbert(11)),
        sparse.kron(sparse.eye_array(50), scipy.linalg.hilbert(10) * np.arange(1, 11)),
        scipy.linalg.hilbert(10) * np.arange(1, 11),
    ],
)
def test_every_route_warns_of_an_ill_conditioned_problem(A, method):
    with pytest.warns(ConvergenceWarning, match="ill-conditioned") as caught:
        funm_trace(A, "inv", method=method)
    assert caught[0].filename == __file__


def test_a_matrix_that_is_hermitian_to_rounding(rng):
    Q = np.linalg.qr(rng.standard_normal((200, 200)))[0]
    A = Q @ np.diag(np.linspace(-1, 1, 200)) @ np.linalg.inv(Q)
    assert funm_trace(A, np.abs) == pytest.approx(100.502513, abs=1e-6)
    assert funm_trace(A, j0) == pytest.approx(j0(np.linspace(-1, 1, 200)).sum())


def test_a_callable_that_is_not_analytic():
    assert error(funm([[0, 1], [4, 0]], np.abs), 2 * np.eye(2)) < 1e-14
    assert error(funm([[1, 1], [0, 2]], entr), np.array([[0, 1], [0, 1]]) * entr(2)) < 1e-14
    with pytest.raises(ValueError, match="absolute is not analytic"):
        funm([[1, 1], [0, 1]], np.abs)


def test_a_step_at_an_eigenvalue_is_named_if_dense_arithmetic_does_not_fit(monkeypatch):
    monkeypatch.setattr(machine, "available_memory", lambda: 10**9)
    with pytest.raises(ValueError, match=r"discontinuous at 2.*needs about"):
        funm_diag(laplacian(9001), lambda x: 1.0 * (x > 2))


@pytest.mark.parametrize("n", [60, 700])
@pytest.mark.parametrize("f", ["sqrt", lambda x: x**0.5])
def test_a_singular_covariance_in_single_precision(rng, f, n):
    X = rng.standard_normal((n, n // 4)).astype(np.float32)
    U, s, _ = np.linalg.svd(X.astype(float), full_matrices=False)
    F = funm((2 * X) @ (X.T / 2), f)
    assert F.dtype == float
    assert error(F, U * s @ U.T) < 1e-6


def test_a_large_semidefinite_matrix_and_a_callable():
    spectrum = 4 * np.sin(np.arange(700) * np.pi / 1400) ** 2
    assert funm_trace(path(700), lambda x: x**0.3) == pytest.approx((spectrum**0.3).sum(), rel=1e-7)


@pytest.mark.parametrize("n", [50, 200, 401])
def test_analytic_callables_on_a_matrix_far_from_normal(n):
    A = convection(n)
    assert error(funm(A, lambda x: np.exp(-20 * x)), scipy.linalg.expm(-20 * A.toarray())) < 1e-8
    power = scipy.linalg.fractional_matrix_power(A.toarray(), 0.3)
    assert error(funm(A, lambda x: x**0.3), power) < 1e-8


def test_a_stiff_matrix_keeps_its_slow_part():
    F = funm([[-1e11, 1.0], [0.0, -1.0]], "exp")
    assert F[1, 1] == pytest.approx(np.exp(-1), rel=1e-13)


@pytest.mark.parametrize("n", [5, 600, 20000])
def test_a_shift_has_no_square_root(n):
    with pytest.raises(ValueError, match="no square root"):
        funm(sparse.eye_array(n, k=1), "sqrt")


def test_an_hss_matrix_as_an_array():
    assert (
        error(np.asarray(HSSMatrix.from_sparse(laplacian(300))), laplacian(300).toarray()) < 1e-14
    )


def test_the_fermi_dirac_function_can_be_pickled():
    f = pickle.loads(pickle.dumps(fermi_dirac(2.0, 1.0)))
    expected = by_eigenvalues(laplacian(20).toarray(), lambda x: 1 / (1 + np.exp(2 * (x - 1))))
    assert error(funm(laplacian(20), f), expected) < 1e-13


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_graphs(kind):
    G = kind(
        [("c", "a", {"weight": 0.5}), ("a", "b", {}), ("b", "b", {}), ("a", "b", {"weight": 2})]
    )
    assert error(funm(G, "exp"), truth(nx.to_numpy_array(G), "exp")) < 1e-13


def test_an_operator_is_told_where_to_go():
    with pytest.raises(TypeError, match="from_operator"):
        funm(aslinearoperator(L), "exp")


def test_the_check_of_a_diagonal_sees_one_row():
    A = pinned(laplacian(1500) + 0.3 * sparse.eye_array(1500), 700, 0.95)
    assert funm_diag(A, "sign", method="mmq")[701] == pytest.approx(0.6839150118, rel=1e-8)


def test_a_result_of_zero_has_no_error():
    assert funm([[1.0]], "log").toarray() == 0
    assert funm_trace(np.eye(3), "log") == 0


@pytest.mark.parametrize("name", ["inv", "log", "invsqrt"])
def test_the_zero_matrix_is_singular_for_selected_inversion(name):
    with pytest.raises(ValueError, match="undefined") as refusal:
        funm_diag(sparse.csr_array((500, 500)), name, method="selinv")
    assert not isinstance(refusal.value, np.linalg.LinAlgError)


def test_the_determinant_of_many_blocks_comes_from_pivots():
    A = sparse.block_diag([laplacian(400)] * 50)
    found, info = funm_trace(A, "log", return_info=True)
    assert found == pytest.approx(50 * np.log(401))
    assert info.method == "selinv"


@pytest.mark.parametrize("f", ["sign", np.abs])
def test_an_update_finds_the_eigenvalue_that_it_makes_negative(f):
    A, b = laplacian(600) + 0.3 * sparse.eye_array(600), np.eye(600)[300]
    scalar = np.sign if f == "sign" else f
    before, after = (
        by_eigenvalues(M.toarray(), scalar) for M in (A, A - 1.35 * sparse.diags_array(b))
    )
    U, X, V = funm_update(A, b, -1.35, b, f)
    assert np.linalg.norm(U @ X @ V.T - (after - before), 2) < 1e-6
