"""`power(s)`, t for `funm` and `funm_entries`, and `rows` for `funm_diag`."""

import pickle

import numpy as np
import pytest
import scipy.linalg
from scipy import fft, sparse

from dcfunm import (
    funm,
    funm_diag,
    funm_entries,
    funm_multiply,
    funm_trace,
    funm_trace_gradient,
    power,
    prepare,
)


def laplacian(n):
    A = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n)).tocsr()
    return A, 4 * np.sin(np.pi * np.arange(1, n + 1) / (2 * n + 2)) ** 2


def by_sines(values, x):
    return fft.dst(values * fft.dst(x, 1, norm="ortho"), 1, norm="ortho")


@pytest.mark.parametrize("s", [-2, -1.5, -1, -0.3, 0, 0.01, 1.7, 2, 7.3])
def test_powers_of_a_large_matrix(rng, s):
    A, eigenvalues = laplacian(20000)
    b, f = rng.standard_normal(20000), pickle.loads(pickle.dumps(power(s)))
    expected = by_sines((eigenvalues + 1e-4) ** s, b)
    found = funm_multiply(A + 1e-4 * sparse.eye_array(20000), f, b)
    assert np.linalg.norm(found - expected) < 1e-8 * np.linalg.norm(expected)


@pytest.mark.parametrize("s", [-2, -0.3, 1.7, 3])
@pytest.mark.parametrize("shift", [8, 0])
def test_powers_of_a_nonnormal_array(rng, s, shift):
    A = rng.standard_normal((20, 20)) + shift * np.eye(20)
    expected = scipy.linalg.fractional_matrix_power(A, s)
    found = funm(A, power(s)).toarray()
    assert np.linalg.norm(found - expected) < 1e-10 * np.linalg.norm(expected)


def test_an_eigenvalue_that_a_root_rounds_to_zero_ends_the_logarithm():
    with pytest.raises(ValueError, match=r"power\(-0.3\) seems undefined"):
        funm([[1, 1e-3], [0, -3e-16]], power(-0.3))


def test_a_steep_power_of_a_singular_matrix():
    n = 20000
    A = laplacian(n)[0]
    A = A - sparse.diags_array(A.sum(axis=1))
    eigenvalues = 4 * np.sin(np.pi * np.arange(n) / (2 * n)) ** 2
    assert funm_trace(A, power(0.1)) == pytest.approx((eigenvalues**0.1).sum(), rel=1e-8)
    with pytest.raises(ValueError, match="defective"):
        funm([[0, 1], [0, 0]], power(0.5))


def test_the_derivative_and_the_domain_of_a_power():
    _, G = funm_trace_gradient(np.diag([1.0, 16.0]), power(0.25))
    np.testing.assert_allclose(G.diagonal(), [0.25, 0.25 / 8])
    with pytest.raises(ValueError, match=r"power\(-0.3\) is undefined"):
        funm(np.diag([0.0, 1.0]), power(-0.3))
    with pytest.raises(ValueError, match="finite real number"):
        power(1j)


@pytest.mark.parametrize("t", [0, -30, 2j, -1 + 1j])
def test_one_time_for_a_matrix_and_its_entries(t):
    A, eigenvalues = laplacian(2000)
    column = by_sines(np.exp(t * eigenvalues), np.eye(1, 2000, 7)[0])
    np.testing.assert_allclose(
        funm(prepare(A), "exp", t) @ np.eye(1, 2000, 7)[0], column, atol=1e-7
    )
    np.testing.assert_allclose(funm_entries(A, "exp", t=t)[[6, 7], [7, 7]], column[6:8], atol=1e-7)


@pytest.mark.parametrize("call", [funm, funm_entries])
def test_several_times_are_refused(call):
    with pytest.raises(TypeError, match="t must be a number"):
        call(np.eye(2), "exp", t=[1, 2])


def test_rows_of_a_diagonal():
    A = np.diag([1.0, 4.0, 9.0])
    found = funm_diag(A, "sqrt", [4, 0], rows=[2, -3, 2])
    np.testing.assert_allclose(found, [[6, 2, 6], [0, 0, 0]])
    assert funm_diag(A, "sqrt", [4, 1], rows=[]).shape == (2, 0)
    with pytest.raises(ValueError, match="rows holds 3, but the matrix has 3 rows"):
        funm_diag(A, "sqrt", rows=[3])
    with pytest.raises(TypeError, match="rows must be a sequence of integers"):
        funm_diag(A, "sqrt", rows=[True, False, True])
