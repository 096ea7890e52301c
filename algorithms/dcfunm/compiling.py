"""Compiling the inner loops ahead, by small calls that reach each of them."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse

from dcfunm import (
    HSSMatrix,
    fermi_dirac,
    funm,
    funm_diag,
    funm_multiply,
    funm_trace,
    slogdet,
)
from dcfunm.kernels.arrays import Sparse, gaussian
from dcfunm.runtime.progress import advance, progress_bar

Call = Callable[[], object]


def compile_loops(progress: bool) -> None:
    """For real and for complex matrices."""
    calls = [call for coupling in (-1.0, -0.6 - 0.8j) for call in _calls(coupling)]
    with progress_bar("compiling", len(calls), progress, "call"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for call in calls:
            call()
            advance(1)


def _calls(coupling: complex) -> Iterator[Call]:
    chain, band = _band(4200, 1, coupling), _band(2048, 8, coupling)
    mesh = Sparse(sparse.kronsum(*[_band(70, 1, coupling)] * 2))
    ragged = Sparse(mesh + sparse.diags_array(np.arange(4900) % 2 / 8) @ mesh @ mesh)
    small, fermi = Sparse(mesh[:1200, :1200]), fermi_dirac(2.0, 3.0)
    definite = Sparse(band + 8 * sparse.eye_array(2048))
    for A in (chain, band, mesh, ragged):
        yield partial(slogdet, A)
        for f in ("inv", fermi if A is not ragged else "inv"):
            yield partial(funm_diag, A, f, method="selinv")
        yield partial(funm_multiply, A, "inv", gaussian(A.shape[0], 8), method="selinv")
    yield partial(funm_multiply, mesh, fermi, gaussian(4900, 8), method="selinv")
    yield partial(funm_diag, _band(10**4, 1, coupling), "invsqrt")
    for B in (gaussian(4900, 1), 1j * gaussian(4900, 1)):
        for t in (-1.0, 1j):
            yield partial(funm_multiply, mesh, "exp", B, t, method="faber")
        yield partial(funm_multiply, ragged, "exp", B, -1.0, method="shift_invert")
    for method in ("dac", "telescopic"):
        for A, g in ((chain, "invsqrt"), (band, "invsqrt"), (definite, "invsqrt"), (chain, fermi)):
            yield partial(funm, A, g, method=method)
    yield partial(funm, band, fermi, method="dac")
    yield partial(funm, _band(20000, 1, coupling), "invsqrt")
    for method in ("dac", "chebyshev", "splitting"):
        yield partial(funm, band / 8, "exp", method=method)
    for method in ("dac", "chebyshev", "mmq", *["walks"] * (not coupling.imag)):
        yield partial(funm_diag, abs(small) if method == "walks" else small, "exp", method=method)
    yield partial(funm_trace, mesh / 8, "exp", method="dac")
    for h in (np.exp, lambda x: np.exp(1j * x)):
        yield partial(funm, chain / 8, h, method="chebyshev")
    yield partial(funm_diag, band / 8, "exp", method="chebyshev")
    yield partial(_on_hss, coupling)


def _on_hss(coupling: complex) -> None:
    column = np.append(8, coupling / np.arange(1, 1100) ** 0.5)
    H = HSSMatrix.from_toeplitz(column / 8, tol=1e-12)
    H.solve(gaussian(1100, 1))
    slogdet(H)
    for f, method in (("inv", "ulv"), ("exp", "dac"), ("exp", "hss_expm")):
        funm(H, f, method=method)


def _band(size: int, width: int, coupling: complex) -> Sparse:
    """Hermitian and positive definite."""
    upper = sparse.diags_array([coupling] * width, offsets=range(1, width + 1), shape=(size, size))
    return Sparse(upper + upper.conj().T + (2 * width + 0.001) * sparse.eye_array(size))
