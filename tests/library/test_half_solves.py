"""The two halves of a solve with A = L Lᴴ, for each kind of factor."""

import numpy as np
import pytest
from scipy import sparse

from dcfunm.operator.operator import Operator


def band(size, width, coupling):
    upper = sparse.diags_array([coupling] * width, offsets=range(1, width + 1), shape=(size, size))
    return sparse.csr_array(upper + upper.conj().T + (2 * width + 0.1) * sparse.eye_array(size))


def first_factor(A, kind):
    operator = Operator(sparse.csr_array(A), leaf_size=64, seeks_structure=False)
    factors = operator.dense_factors if kind == "dense" else operator.as_sparse.factors
    return next(factors.ladder(0.0, for_inertia=True))


def definite(kind, coupling):
    if kind == "mesh":
        order = np.random.default_rng(0).permutation(400)
        mesh = sparse.kronsum(band(20, 1, coupling), band(20, 1, coupling), format="csr")
        return mesh[order][:, order].sorted_indices()
    return band(150, 1 if kind == "chain" else 5, coupling)


@pytest.mark.parametrize("kind", ["chain", "band", "mesh", "dense"])
@pytest.mark.parametrize("coupling", [-1.0, 0.6 - 0.8j])
@pytest.mark.parametrize("decades", [0, 8])
def test_the_halves_are_the_inverses_of_a_cholesky_factor(kind, coupling, decades):
    rng = np.random.default_rng(1)
    A = definite(kind, coupling)
    n = A.shape[0]
    units = 10.0 ** rng.uniform(0, decades, (n, 1))
    factor = first_factor(A.multiply(units * units.T), kind)
    assert factor.is_cholesky

    lower = factor.solve_lower(np.eye(n))
    upper = factor.solve_upper(np.eye(n))
    np.testing.assert_allclose(units * upper, units * lower.conj().T, atol=1e-13)
    covariance = (units * upper) @ (units * upper).conj().T
    np.testing.assert_allclose(covariance, np.linalg.inv(A.toarray()), atol=1e-13)
    for count in (1, 2, 10):
        B = rng.standard_normal((n, count)) + 1j * rng.standard_normal((n, count))
        given = B.copy()
        np.testing.assert_allclose(factor.solve_lower(B), lower @ B, atol=1e-12)
        np.testing.assert_allclose(factor.solve_upper(B), upper @ B, atol=1e-12)
        np.testing.assert_allclose(factor.solve(B), upper @ (lower @ B), atol=1e-12)
        np.testing.assert_array_equal(B, given)


@pytest.mark.parametrize("kind", ["band", "mesh", "dense"])
def test_an_indefinite_matrix_has_no_halves(kind):
    A = definite(kind, -1.0)
    factor = first_factor(A - 1.7 * sparse.eye_array(A.shape[0]), kind)
    assert not factor.is_cholesky
    with pytest.raises(np.linalg.LinAlgError, match="positive definite"):
        factor.solve_upper(np.ones((A.shape[0], 1)))
