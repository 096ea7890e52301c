"""A draw x = L⁻ᴴ z has xᴴ Q y = zᴴ w with any other draw y = L⁻ᴴ w, whatever the factor L."""

import numpy as np
import pytest
from scipy import sparse

from dcfunm import HSSMatrix, prepare, sample_gaussian


def chain(n, diagonal=2.01):
    return sparse.diags_array([-1, diagonal, -1], offsets=[-1, 0, 1], shape=(n, n)).tocsr()


def scaled(Q, factors):
    return sparse.diags_array(factors) @ Q @ sparse.diags_array(factors.conj())


ORDER = np.random.default_rng(0).permutation(2000)
MESH = sparse.kronsum(chain(70), chain(70)).tocsr()
MATRICES = {
    "small": lambda: chain(30).toarray(),
    "band": lambda: chain(2000),
    "shuffled band": lambda: chain(2000)[ORDER][:, ORDER],
    "mesh": lambda: MESH,
    "units": lambda: scaled(MESH, 2.0 ** (np.arange(4900) % 60)),
    "complex": lambda: scaled(MESH, np.exp(1j * np.arange(4900))),
    "hss": lambda: HSSMatrix.from_sparse(chain(2000), tol=0),
}


@pytest.mark.parametrize("kind", MATRICES)
def test_the_covariance_is_the_inverse(kind):
    Q = MATRICES[kind]()
    X = sample_gaussian(Q, size=5, rng=3)
    noise = np.random.default_rng(3).standard_normal((5, X[0].view(float).size)).view(X.dtype)
    expected = noise.conj() @ noise.T / (2 if kind == "complex" else 1)
    np.testing.assert_allclose(X.conj() @ (Q @ X.T), expected, atol=1e-7 * Q.shape[0])


def test_shapes_and_seeds():
    P = prepare(MESH)
    np.testing.assert_allclose(sample_gaussian(P, rng=1), sample_gaussian(P, 3, 1)[0], atol=1e-12)
    assert sample_gaussian(P, size=0).shape == (0, 4900)
    assert not np.allclose(sample_gaussian(P), sample_gaussian(P))


@pytest.mark.parametrize("n", [30, 2000])
def test_refusals(n):
    singular = chain(n) - sparse.diags_array(chain(n).sum(axis=1))
    for Q in (chain(n, 1.9), -chain(n), singular, HSSMatrix.from_sparse(chain(n, 1.9))):
        with pytest.raises(ValueError, match="Q must be positive definite"):
            sample_gaussian(Q)
    with pytest.raises(ValueError, match="Q must be Hermitian"):
        sample_gaussian(sparse.triu(chain(n)))
    with pytest.raises(ValueError, match="size must be at least 0"):
        sample_gaussian(chain(n), size=-1)
