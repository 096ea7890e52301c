"""The chemical potential and the Fermi–Dirac step, against known eigenvalues."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import eigvalsh_tridiagonal

from dcfunm import (
    ConvergenceWarning,
    HSSMatrix,
    chemical_potential,
    count_eigenvalues,
    fermi_dirac,
    funm,
    funm_trace,
)

N = 3000
COSINES = np.cos(np.pi * np.arange(1, N + 1) / (N + 1))
HOPPING = sparse.diags_array([-1.0, -1.0], offsets=[-1, 1], shape=(N, N)).tocsr()
STAGGERED = HOPPING + sparse.diags_array(np.tile([0.7, -0.3], N // 2))


@pytest.mark.parametrize(("electrons", "beta"), [(700.5, 10), (1e-3, 2), (N - 1, 100), (900, 1e-3)])
def test_a_metal(electrons, beta):
    mu = chemical_potential(HOPPING, electrons, beta)
    assert fermi_dirac(beta, mu)(-2 * COSINES).sum() == pytest.approx(electrons, rel=1e-8)


@pytest.mark.parametrize("beta", [20, np.inf])
def test_an_overlap_matrix(beta):
    mu = chemical_potential(HOPPING, 1000, beta, M=sparse.eye_array(N) - 0.2 * HOPPING)
    levels = -2 * COSINES / (1 + 0.4 * COSINES)
    assert fermi_dirac(beta, mu)(levels).sum() == pytest.approx(1000, rel=1e-8)


@pytest.mark.parametrize(("beta", "allowed"), [(30, 1.5 / 30), (1e4, 1.5 / 1e4), (np.inf, 0.25)])
def test_an_insulator_has_it_in_the_middle_of_the_gap(beta, allowed):
    assert chemical_potential(STAGGERED, N // 2, beta) == pytest.approx(0.2, abs=allowed)


def test_the_step_gives_the_projector_on_the_filled_states():
    levels = eigvalsh_tridiagonal(STAGGERED.diagonal(), STAGGERED.diagonal(1))
    density = funm(STAGGERED, fermi_dirac(np.inf, 0.1))
    energy = levels[: N // 2].sum()
    assert (density @ STAGGERED).trace() == pytest.approx(energy, rel=1e-7)
    for beta, t in ((np.inf, 1), (-np.inf, 1), (np.inf, -2)):
        step = fermi_dirac(beta, 1.1)
        assert funm_trace(STAGGERED, step, t) == pytest.approx(step(t * levels).sum(), rel=1e-8)


def test_a_step_at_an_eigenvalue_warns():
    with pytest.warns(ConvergenceWarning, match="relative error"):
        funm_trace([[1.0, 1.0], [1.0, 1.0]], fermi_dirac(np.inf, 2.0))


def test_one_level_that_all_states_share():
    mu = chemical_potential(np.eye(7), 2, beta=1, tol=1e-12)
    assert mu == pytest.approx(1 + np.log(2 / 5), abs=1e-11)


def test_an_hss_matrix():
    H = HSSMatrix.from_sparse(HOPPING, tol=0)
    assert count_eigenvalues(HOPPING, chemical_potential(H, 100, np.inf)) == 100


@pytest.mark.parametrize(
    ("H", "electrons", "beta", "cause"),
    [
        (np.diag([0.0, 1, 1, 2]), 2, np.inf, "number 2 and 3 are equal"),
        (np.eye(3), 1.5, np.inf, "whole number"),
        (np.eye(3), 3, 1, "between 0 and 3"),
        (np.eye(3), 1, -1, "beta must be a positive"),
        (np.tri(3), 1, 1, "Hermitian"),
    ],
)
def test_refusals(H, electrons, beta, cause):
    with pytest.raises(ValueError, match=cause):
        chemical_potential(H, electrons, beta)
