"""All of f(A) for a band without symmetry, by one Faber series."""

import numpy as np
import pytest
import scipy.linalg
from scipy import fft, sparse

from dcfunm import funm, funm_diag, funm_trace
from matrices import error


@pytest.mark.parametrize(("f", "scalar"), [("log", np.log), (np.cos, np.cos)])
@pytest.mark.parametrize("stencil", [(0.3, 0.6, 0.1), (0.2j, 1 + 1j, -0.3)])
def test_f_of_a_circulant_without_symmetry(rng, f, scalar, stencil):
    n, (below, middle, above) = 3000, stencil
    P = sparse.diags_array(
        [above, below, middle, above, below], offsets=[1 - n, -1, 0, 1, n - 1], shape=(n, n)
    ).tocsr()
    values = scalar(fft.fft(P[:, [0]].toarray()[:, 0]))
    b = rng.standard_normal(n)
    F, info = funm(P, f, return_info=True)
    assert info.method == "faber"
    assert F.dtype == P.dtype
    assert error(F @ b, fft.ifft(values * fft.fft(b))) < max(2 * info.error_estimate, 1e-14) < 2e-8
    assert funm_trace(P, f) == pytest.approx(values.sum(), rel=1e-8)


def test_a_band_whose_discs_hold_the_singularity(rng):
    offsets = range(-2, 3)
    A = sparse.diags_array([rng.standard_normal(200 - abs(k)) for k in offsets], offsets=offsets)
    A = A + 5.5 * sparse.eye_array(200)
    expected = scipy.linalg.sqrtm(A.toarray())
    assert error(funm(A, "sqrt", method="faber").toarray(), expected) < 1e-8
    assert error(funm_diag(A, "sqrt", method="faber"), expected.diagonal()) < 1e-8


@pytest.mark.parametrize("f", ["log", lambda z: 1 / (z - 0.1j), np.abs])
def test_no_faber_series_is_taken_across_a_singularity(f):
    A = sparse.diags_array([1.0, 0.2], offsets=[-1, 1], shape=(500, 500))
    with pytest.raises(ValueError, match="short polynomial"):
        funm(A, f, method="faber")
