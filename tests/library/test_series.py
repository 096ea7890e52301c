"""Callables on a wide spectrum: long series for waves, and the check of a power."""

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebder, chebval
from scipy import fft

from dcfunm import funm, funm_multiply
from dcfunm.approximation.chebyshev import ChebyshevSeries
from matrices import error, laplacian, laplacian_eigenvalues

pytestmark = pytest.mark.usefixtures("dense_is_slow")


def by_sines(values, b):
    return fft.idst(values * fft.dst(b, 1), 1)


def test_a_long_series_has_the_values_and_the_slope_of_clenshaws_recurrence(rng):
    p = ChebyshevSeries(rng.standard_normal(700) / np.arange(1, 701), (-1.0, 1.0))
    x = np.append(rng.uniform(-1, 1, 100), [-1, 0, 1])
    assert error(p(x), chebval(x, p.coefficients)) < 1e-12
    assert error(p.derivative.coefficients[:-1], chebder(p.coefficients)) < 1e-14


@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.cos(20000 * np.sqrt(x)),
        lambda x: np.sin(500 * np.sqrt(x)) / np.sqrt(x),
        lambda x: np.exp(3000j * np.sqrt(x)),  # it has a series only away from 0
    ],
)
def test_a_wave_takes_a_long_series(rng, f):
    b = rng.standard_normal(500)
    y, info = funm_multiply(laplacian(500), f, b, return_info=True)
    assert info.method == "chebyshev"
    assert error(y, by_sines(f(laplacian_eigenvalues(500)), b)) <= info.error_estimate < 1e-8


def test_the_estimate_of_a_long_series_counts_the_drift_of_a_slow_mode():
    eigenvalues = laplacian_eigenvalues(3000) * 3.3
    mode = by_sines(np.eye(1, 3000)[0], np.ones(3000))
    y, info = funm_multiply(
        3.3 * laplacian(3000), lambda x: np.cos(3000 * np.sqrt(x)), mode, return_info=True
    )
    assert error(y, np.cos(3000 * np.sqrt(eigenvalues[0])) * mode) <= info.error_estimate < 1e-8


def test_a_callable_power_of_a_laplacian_can_be_checked(rng):
    F, info = funm(laplacian(2003), lambda z: z**-0.3, return_info=True)
    b = rng.standard_normal(2003)
    assert info.method == "telescopic"
    assert error(F @ b, by_sines(laplacian_eigenvalues(2003) ** -0.3, b)) < 1e-8
