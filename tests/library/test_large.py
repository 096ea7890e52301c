"""Inputs that dense arithmetic cannot rescue, against closed forms and SciPy's sparse solver."""

import warnings

import numpy as np
import pytest
import scipy.fft
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, expm_multiply, splu

from dcfunm import (
    ConvergenceWarning,
    count_eigenvalues,
    funm,
    funm_diag,
    funm_multiply,
    funm_trace,
    on_range,
    slogdet,
)
from dcfunm.runtime import machine
from matrices import SCALARS, error, grid, laplacian, laplacian_eigenvalues, path, wind


@pytest.fixture
def dense_does_not_fit(monkeypatch):
    monkeypatch.setattr(machine, "available_memory", lambda: 10**9)


def by_sines(values, b):
    return scipy.fft.idstn(values * scipy.fft.dstn(b.reshape(values.shape), 1), 1).ravel()


def by_cosines(values, b):
    return scipy.fft.idctn(values * scipy.fft.dctn(b.reshape(values.shape))).ravel()


def shifted(A, shift):
    return A - shift * sparse.eye_array(A.shape[0])


def nine_points(rng, side):
    stencil = sparse.csr_array(sparse.kron(laplacian(side), laplacian(side), "csr"))
    stencil.data = rng.standard_normal(stencil.nnz)
    return stencil


def test_the_sign_sees_a_few_negative_eigenvalues(rng):
    A, b = shifted(grid(*[laplacian(30)] * 3), 0.1), rng.standard_normal(27000)
    expected = by_sines(np.sign(laplacian_eigenvalues(30, 3) - 0.1), b)
    assert error(funm_multiply(A, "sign", b), expected) < 1e-8
    assert count_eigenvalues(A) == 7


def test_a_function_that_is_flat_at_the_first_ritz_values(rng):
    A, b = -1e3 * wind(2000, 0.01), rng.standard_normal(2000)
    assert error(funm_multiply(aslinearoperator(A), np.expm1, b), expm_multiply(A, b) - b) < 1e-8


def test_a_block_errs_relative_to_its_product(rng):
    B = rng.standard_normal((1600, 2))
    roots = np.sqrt(laplacian_eigenvalues(40, 2, singular=True))
    expected = np.transpose([by_cosines(roots, column) for column in B.T])
    for offset in (300, 1e7):
        with warnings.catch_warnings(record=True) as warned:
            warnings.filterwarnings("always", ".*the relative error is about", ConvergenceWarning)
            found = funm_multiply(grid(path(40), path(40)), "sqrt", B + np.array([offset, 0]))
        assert warned or error(found, expected) < 1e-7


def test_a_saddle_point():
    C = grid(wind(120, 0.4), wind(120, 0.2))
    B = sparse.kron(sparse.eye_array(7200), [[1.0, -1.0]])
    A = sparse.block_array([[C, B.T], [B, None]], format="csc")
    found, solve = funm_diag(A, "inv"), splu(A).solve
    assert found[0] == pytest.approx(0.2006789266, rel=1e-9)
    for row in (7777, 21599):
        assert found[row] == pytest.approx(solve(np.arange(21600.0) == row)[row], rel=1e-8)


def test_the_logarithm_under_a_complex_shift():
    A = shifted(grid(laplacian(150), laplacian(150)), 0.7 + 0.1j)
    expected = np.log(laplacian_eigenvalues(150, 2) - 0.7 - 0.1j).sum()
    assert funm_trace(A, "log") == pytest.approx(expected, rel=1e-10)


def test_a_determinant_whose_branch_is_unknown(rng):
    A = nine_points(rng, 160)
    lu = splu(A.tocsc())
    assert slogdet(A)[1] == pytest.approx(np.log(abs(lu.U.diagonal())).sum(), rel=1e-10)
    with pytest.raises(ValueError, match=r"^[^;]*branch.*slogdet"):
        funm_trace(A, "log")


@pytest.mark.usefixtures("dense_does_not_fit")
@pytest.mark.parametrize("kind", ["callable", "on_range"])
def test_the_variances_and_the_pseudo_determinant_of_an_intrinsic_field(kind):
    def restricted(f):
        return on_range(f) if kind == "on_range" else lambda x: np.where(x > 1e-9, f(x), 0)

    A = grid(path(100), path(100))
    positive = laplacian_eigenvalues(100, 2, singular=True).ravel()[1:]
    variances = funm_diag(A, restricted(np.reciprocal))
    assert variances.sum() == pytest.approx((1 / positive).sum(), rel=1e-8)
    assert funm_trace(A, restricted(np.log)) == pytest.approx(np.log(positive).sum(), rel=1e-8)


@pytest.mark.usefixtures("dense_does_not_fit")
@pytest.mark.parametrize("name", ["inv", "invsqrt", "log"])
def test_a_null_space_of_many_components(rng, name):
    sides, scalar = (90, 40, 7, 7, 2), SCALARS[name]
    parts = [grid(path(n), path(n)) for n in sides]
    A = sparse.block_diag([*parts, sparse.csr_array((3, 3))], "csr")
    b, values = rng.standard_normal(A.shape[0]), []
    for n in sides:
        eigenvalues = laplacian_eigenvalues(n, 2, singular=True)
        eigenvalues[0, 0] = 1
        values.append(scalar(eigenvalues))
        values[-1][0, 0] = 0
    pieces = np.split(b, np.cumsum(np.square(sides)))
    expected = np.concatenate([*map(by_cosines, values, pieces), np.zeros(3)])
    assert error(funm_multiply(A, on_range(name), b), expected) < 1e-8
    assert funm_trace(A, on_range(name)) == pytest.approx(sum(map(np.sum, values)), rel=1e-8)


@pytest.mark.usefixtures("dense_does_not_fit")
def test_a_density_matrix_at_zero_temperature(rng):
    side = 90
    staggered = np.add.outer(np.arange(side), np.arange(side)).ravel() % 2 - 0.5
    hopping = shifted(grid(laplacian(side), laplacian(side)), 4)
    H = hopping + sparse.diags_array(staggered)
    # The two terms anticommute, so sign(H) = H (hopping² + 1/4)^(−1/2).
    energies = np.hypot(laplacian_eigenvalues(side, 2) - 4, 0.5)
    b = rng.standard_normal(side**2)
    expected = (b - H @ by_sines(1 / energies, b)) / 2
    assert error(funm_multiply(H, lambda x: 1.0 * (x < 0.1), b), expected) < 1e-8
    assert funm_trace(H, lambda x: 1.0 * (x < 0.1)) == pytest.approx(side**2 / 2, rel=1e-8)
    assert count_eigenvalues(H, below=0.1) == side**2 // 2


def test_a_step_on_a_diagonal_matrix(rng):
    d, x = np.linspace(0, 1, 50000), rng.standard_normal(50000)
    assert (
        error(funm_multiply(sparse.diags_array(d), lambda z: 1.0 * (z > 0.3), x), (d > 0.3) * x)
        == 0
    )


def test_an_operator_that_takes_only_flat_vectors(rng):
    L, V, b = laplacian(4000), rng.random(4000), rng.standard_normal((4000, 2))
    A = LinearOperator(L.shape, matvec=lambda v: L @ v + V * v, dtype=float)
    assert error(funm_multiply(A, "exp", b), expm_multiply(L + sparse.diags_array(V), b)) < 1e-8


def test_a_singular_markov_chain_is_refused(rng):
    W = sparse.random_array((3000, 3000), density=1e-3, rng=rng) + abs(laplacian(3000))
    A = shifted(-W / W.sum(axis=1)[:, None], -1)
    for name in ("inv", "log"):
        with pytest.raises(ValueError, match="singular"):
            funm_trace(A, name)


@pytest.mark.parametrize("below", [-1.0, 0.3, 3.99, 4.0, 9.0])
def test_counts_of_eigenvalues(below):
    expected = np.count_nonzero(laplacian_eigenvalues(101, 2) < below - 1e-12)
    assert count_eigenvalues(grid(laplacian(101), laplacian(101)), below) == expected


@pytest.mark.parametrize(
    ("f", "scalar"),
    [("invsqrt", SCALARS["invsqrt"]), (lambda x: np.exp(-(((x - 2) / 0.02) ** 2)),) * 2],
)
def test_a_probe_beside_the_method_tells_the_error_with_any_workers(rng, f, scalar):
    A, b = laplacian(9000), rng.standard_normal(9000)
    (F, info), (G, _) = (funm(A, f, workers=k, return_info=True) for k in (1, 3))
    true_error = error(F @ b, by_sines(scalar(laplacian_eigenvalues(9000)), b))
    assert "missed" not in info.reason
    assert true_error / 10 < info.error_estimate < 1e-8
    assert np.array_equal(F @ b, G @ b)


@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-12])
def test_the_bound_of_a_chebyshev_series_is_close_above_its_error(rng, tol):
    A, B = -3 * laplacian(9000), rng.standard_normal((9000, 8))
    F, info = funm(A, "exp", tol=tol, return_info=True)
    values = np.exp(-3 * laplacian_eigenvalues(9000))
    true_error = error(F @ B, np.column_stack([by_sines(values, b) for b in B.T]))
    assert info.method == "chebyshev"
    assert true_error < info.error_estimate < min(tol, 5 * true_error)


def test_divide_and_conquer_refuses_a_singular_matrix():
    with pytest.raises(ValueError, match="inv is undefined"):
        funm(path(9000), "inv", method="dac")
