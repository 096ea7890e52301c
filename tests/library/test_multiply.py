"""f(tA) B against dense arithmetic."""

import numpy as np
import pytest
import scipy.linalg
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, expm_multiply

from dcfunm import HSSMatrix, fermi_dirac, funm_multiply
from matrices import (
    SCALARS,
    banded,
    by_eigenvalues,
    eigendecomposition,
    error,
    gaussian,
    kernel_matrix,
    laplacian,
    mesh,
    shuffled,
    truth,
)

pytestmark = pytest.mark.usefixtures("dense_is_slow")
N = 450
EYE = sparse.eye_array(N)


def implicit(A):
    return LinearOperator(A.shape, A.__matmul__, dtype=A.dtype)


def generator(rng, rate):
    rates = sparse.diags_array(rate * rng.uniform(0.5, 1.5, (2, N - 1)), offsets=[-1, 1])
    return sparse.csr_array(rates - sparse.diags_array(rates.sum(axis=1)))


MATRICES = {
    "mesh": lambda rng: mesh(rng, N) + 0.01 * EYE,
    "indefinite": lambda rng: shuffled(rng, banded(rng, N, 2)),
    "complex": lambda rng: banded(rng, N, 2, dtype=complex, shift=1.01),
    "nonsymmetric": lambda rng: banded(rng, N, 2, hermitian=False, shift=1.1),
    "array": lambda rng: kernel_matrix(rng, N, hermitian=True),
    "hss": lambda rng: HSSMatrix.from_dense(kernel_matrix(rng, N)),
}


def product_at(t, A, name, B):
    """f(tA) B for t > 0. Except for exp, it follows from f(A), which all times share."""
    if name == "exp":
        return truth(t * A, name) @ B
    product = truth(A, name) @ B
    return product + np.log(t) * B if name == "log" else SCALARS[name](t) * product


@pytest.mark.parametrize("name", SCALARS)
@pytest.mark.parametrize("kind", MATRICES)
def test_every_function_and_several_times(rng, kind, name):
    A, B, times = MATRICES[kind](rng), gaussian(rng, (N, 2), complex), [2.0, 0.1, 2.0]
    results, info = funm_multiply(A, name, B, times, return_info=True)
    assert results.shape == (3, N, 2)
    expected = {t: product_at(t, A, name, B) for t in set(times)}
    assert all(error(Y, expected[t]) < 1e-7 for t, Y in zip(times, results, strict=True))
    assert info.method != "dense", info


@pytest.mark.parametrize("method", ["auto", "chebyshev", "krylov", "selinv", "dense"])
def test_heat_flow_at_many_times(rng, method):
    L, b, times = mesh(rng, N), np.eye(N)[7], np.append(0, np.logspace(-2, 3, 11))
    results = funm_multiply(-L, "exp", b, times, method=method)
    eigenvalues, Q = eigendecomposition(L.toarray())
    assert results.dtype == float
    assert all(
        error(y, Q @ (np.exp(-t * eigenvalues) * Q[7])) < 1e-7
        for t, y in zip(times, results, strict=True)
    )


@pytest.mark.parametrize("form", [lambda A: A, implicit])
@pytest.mark.parametrize(
    ("build", "t"),
    [
        (lambda rng: -mesh(rng, N), 300.0),
        (lambda rng: mesh(rng, N), -20j),
        (lambda rng: -1j * mesh(rng, N), 5.0),
        (lambda rng: generator(rng, 100).T, 1.0),
        (lambda rng: sparse.diags_array([3.0, -2, -1], offsets=[-1, 0, 1], shape=(N, N)), 20.0),
    ],
)
def test_exponentials(rng, build, t, form):
    A, b = build(rng), rng.random(N)
    assert error(funm_multiply(form(A), "exp", b, t), expm_multiply(t * A, b)) < 1e-7


def test_a_stiff_markov_chain(rng):
    A, b = generator(rng, 1e6), rng.random(N)
    assert error(funm_multiply(A, "exp", b), scipy.linalg.expm(A.toarray()) @ b) < 1e-7


@pytest.mark.parametrize("form", [lambda A: A, implicit])
@pytest.mark.parametrize(
    "f",
    [
        SCALARS["invsqrt"],
        fermi_dirac(40, 1),
        lambda x: np.expm1(-3e4 * x),
        lambda x: 1 - np.exp(-(((x - 1.3) / 1e-2) ** 2)),
    ],
)
def test_callables(rng, f, form):
    A, b = laplacian(N), rng.standard_normal(N)
    assert error(funm_multiply(form(A), f, b), by_eigenvalues(A.toarray(), f) @ b) < 1e-7


def test_lanczos_converges_though_f_nearly_overflows_beside_the_spectrum(rng):
    A, b = laplacian(N), rng.standard_normal(N)

    def f(x):
        return np.expm1(-3e4 * x)

    result = funm_multiply(implicit(A), f, b, method="krylov")
    assert error(result, by_eigenvalues(A.toarray(), f) @ b) < 1e-8


def test_shapes_and_zeros(rng):
    A, B = laplacian(N), rng.random((N, 3)) * [1, 0, 1e-30]
    assert funm_multiply(A, "exp", B[:, :1], [1]).shape == (1, N, 1)
    assert funm_multiply(A, "exp", B, []).shape == (0, N, 3)
    assert not funm_multiply(A, "sqrt", B[:, 1]).any()
    assert (
        error(funm_multiply(A, "sqrt", sparse.csr_array(B))[:, 2], truth(A, "sqrt") @ B[:, 2])
        < 1e-7
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("exp", np.ones(3)), "450 rows"),
        (("exp", np.ones(N), [[1]]), "sequence"),
        (("exp", np.ones(N), np.nan), "NaN"),
        (("log", np.ones(N), 0), "undefined"),
        (("exp", np.ones(N), 900), "overflows"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        funm_multiply(laplacian(N), *arguments)


@pytest.mark.parametrize("tol", [1e-2, 1e-5, 1e-10])
@pytest.mark.parametrize(("name", "t"), [("exp", -30.0), ("sqrt", 1.0), ("log", 2.0)])
@pytest.mark.parametrize("method", ["chebyshev", "krylov", "selinv"])
def test_the_estimate_of_an_action_covers_its_error(rng, method, name, t, tol):
    A, b = laplacian(N) + 0.05 * sparse.eye_array(N), rng.standard_normal(N)
    eigenvalues, V = eigendecomposition(A.toarray())
    expected = V @ (getattr(np, name)(t * eigenvalues) * (V.T @ b))
    y, info = funm_multiply(A, name, b, t=t, tol=tol, method=method, return_info=True)
    assert error(y, expected) <= max(info.error_estimate, 1e-13) <= tol
