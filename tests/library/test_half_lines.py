"""Functions that vanish on most of a huge spectrum, whose lower end no disc shows."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import eigh_tridiagonal
from scipy.special import expit

from dcfunm import fermi_dirac, funm_diag, funm_multiply, funm_trace
from dcfunm.operator.spectrum import Spectrum
from dcfunm.operator.structures import SparseStructure
from matrices import error

pytestmark = pytest.mark.usefixtures("dense_is_slow")


@pytest.fixture
def shifts_counted(monkeypatch):
    """The shifts at which eigenvalues are counted. Inverse iteration is forbidden."""
    shifts, inertia = [], SparseStructure.inertia

    def recorded(structure, shift):
        shifts.append(shift)
        return inertia(structure, shift)

    monkeypatch.setattr(SparseStructure, "inertia", recorded)
    monkeypatch.delattr(Spectrum, "inverse_iteration")
    return shifts


def with_low_modes(diagonal, beside, highest):
    """A tridiagonal matrix, and its eigenpairs up to `highest` by bisection."""
    A = sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1]).tocsr()
    return A, *eigh_tridiagonal(diagonal, beside, False, "v", (-1e4, highest), tol=1e-13)


def radial_equation(size):
    """Aluminium's nucleus on a logarithmic grid. The norm is above 1e14."""
    x, h = np.linspace(-12, 4, size, retstep=True)
    r = np.exp(x)
    diagonal = (1 / h**2 + 1 / 8 - 13 * r) / r**2
    return with_low_modes(diagonal, -1 / (2 * h**2 * r[1:] * r[:-1]), 20)


def irregular_rod(rng, size, shift):
    """D^(−1/2) K D^(−1/2) + shift, for linear elements of random lengths and insulated ends."""
    lengths = rng.uniform(0.05, 1, size - 1) / size
    masses = np.convolve(lengths, [0.5, 0.5])
    diagonal = np.convolve(1 / lengths, [1, 1]) / masses + shift
    return with_low_modes(diagonal, -1 / lengths / np.sqrt(masses[1:] * masses[:-1]), 1e4)


@pytest.mark.parametrize("f", [fermi_dirac(2, -15), lambda x: expit(-2 * (x + 15))])
def test_the_occupations_of_a_radial_equation(f, shifts_counted):
    H, energies, V = radial_equation(3000)
    occupations = expit(-2 * (energies + 15))
    electrons, info = funm_trace(H, f, return_info=True)
    assert info.method == "selinv"
    assert electrons == pytest.approx(occupations.sum(), rel=1e-8)
    assert len(shifts_counted) <= 8
    assert error(funm_diag(H, f), V**2 @ occupations) < 1e-8


@pytest.mark.parametrize(("shift", "most_counts"), [(0, 1), (3000, 3), (-3000, 8)])
@pytest.mark.parametrize("t", [-0.01, -0.01 + 0.002j])
def test_stiff_heat_takes_few_counts(rng, shifts_counted, shift, most_counts, t):
    A, eigenvalues, V = irregular_rod(rng, 3000, shift)
    b = rng.standard_normal(3000)
    y, info = funm_multiply(A, "exp", b, t, return_info=True)
    assert info.method == "shift_invert"
    assert error(y, V @ (np.exp(t * eigenvalues) * (V.T @ b))) < 1e-8
    assert len(shifts_counted) <= most_counts


def test_a_pole_beside_a_stiff_spectrum_is_kept_out_of_the_interval(rng, shifts_counted):
    A, _, _ = irregular_rod(rng, 3000, 0)
    b = rng.standard_normal(3000)
    y = funm_multiply(A, lambda x: 1 / (10 + x), b, method="selinv")
    assert error(y, sparse.linalg.spsolve(A + 10 * sparse.eye_array(3000), b)) < 1e-8
