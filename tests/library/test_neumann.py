"""Resolvents of directed graphs, by the Neumann series with extrapolation."""

import numpy as np
import pytest
from scipy import sparse

from dcfunm import funm_multiply
from dcfunm.approximation import neumann
from matrices import error

SIZE = 600


def links_to_hubs(rng):
    """Six links from each vertex, most of them to the first few. Each column sums to 1."""
    sources = np.repeat(np.arange(SIZE), 6)
    targets = (SIZE * rng.random(len(sources)) ** 3).astype(int)
    return sparse.csr_array((np.full(len(sources), 1 / 6), (targets, sources)), (SIZE, SIZE))


def cycle(rng):
    """All its eigenvalues have one modulus, so no extrapolation helps."""
    return sparse.eye_array(SIZE, k=1) + sparse.eye_array(SIZE, k=1 - SIZE)


@pytest.mark.parametrize("graph", [links_to_hubs, cycle])
@pytest.mark.parametrize("unit", [1, -(2.0**-200), 3 - 4j])
@pytest.mark.parametrize("tol", [1e-4, 1e-12])
def test_the_bound_holds(rng, graph, unit, tol):
    A = unit * (sparse.eye_array(SIZE) - 0.9 * graph(rng))
    B = np.column_stack([np.ones(SIZE), np.zeros(SIZE), 1j * rng.standard_normal(SIZE)])
    Y, info = funm_multiply(A, "inv", B, [1, 4], method="faber", tol=tol, return_info=True)
    expected = np.linalg.solve(A.toarray(), B)
    assert error(Y, np.array([expected, expected / 4])) <= info.error_estimate <= tol


def test_pagerank_converges_at_the_rate_of_the_second_eigenvalue(rng, monkeypatch):
    terms, partial_sum = [], neumann._partial_sum

    def counted(*arguments):
        terms.append(arguments[-1])
        return partial_sum(*arguments)

    monkeypatch.setattr(neumann, "_partial_sum", counted)
    A = sparse.eye_array(SIZE) - 0.95 * links_to_hubs(rng)
    ranks = funm_multiply(A, "inv", np.ones(SIZE), method="faber")
    assert error(ranks, np.linalg.solve(A.toarray(), np.ones(SIZE))) < 1e-8
    assert 0 < sum(terms) < 60  # the plain series takes 360
