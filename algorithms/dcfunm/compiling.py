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
    funm_entries,
    funm_multiply,
    funm_trace,
    slogdet,
)
from dcfunm.kernels.arrays import Sparse, gaussian
from dcfunm.runtime.progress import advance, progress_bar

Call = Callable[[], object]


def compile_loops(progress: bool) -> None:
    """Compile every loop, for real and for complex matrices."""
    calls = [call for coupling in (-1.0, -0.6 - 0.8j) for call in _calls(coupling)]
    with progress_bar("compiling", len(calls), progress, "call"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for call in calls:
            call()
            advance(1)


def _calls(coupling: complex) -> Iterator[Call]:
    """Calls on matrices with this off-diagonal entry, just large enough to use compiled loops."""
    chain = _band(4200, 1, coupling)
    band = _band(2048, 8, coupling)
    definite_band = Sparse(band + 8 * sparse.eye_array(2048))
    side = _band(70, 1, coupling)
    mesh = Sparse(sparse.kronsum(side, side))
    small_mesh = Sparse(mesh[:1200, :1200])
    every_other_row = sparse.diags_array(np.arange(4900) % 2 / 8)
    nonsymmetric = Sparse(mesh + every_other_row @ mesh @ mesh)
    fermi = fermi_dirac(2.0, 3.0)

    # Factorisations, with real and with complex shifts.
    for A in (chain, band, mesh, nonsymmetric):
        yield partial(slogdet, A)
        yield partial(funm_diag, A, "inv", method="selinv")
        if A is not nonsymmetric:
            yield partial(funm_diag, A, fermi, method="selinv")
        yield partial(funm_multiply, A, "inv", gaussian(A.shape[0], 8), method="selinv")
    yield partial(funm_entries, band, "inv", method="selinv")
    yield partial(funm_multiply, mesh, fermi, gaussian(4900, 8), method="selinv")
    yield partial(funm_diag, _band(10**4, 1, coupling), "invsqrt")
    yield partial(slogdet, Sparse(chain - sparse.diags_array(chain.diagonal())))
    yield partial(slogdet, Sparse(mesh[::-1]))

    # Time stepping.
    for B in (gaussian(4900, 1), 1j * gaussian(4900, 1)):
        for t in (-1.0, 1j):
            yield partial(funm_multiply, mesh, "exp", B, t, method="faber")
        yield partial(funm_multiply, nonsymmetric, "exp", B, -1.0, method="shift_invert")

    # All of f(A) for a band.
    for method in ("dac", "telescopic"):
        for A in (chain, band, definite_band):
            yield partial(funm, A, "invsqrt", method=method)
        yield partial(funm, chain, fermi, method=method)
    yield partial(funm, band, fermi, method="dac")
    yield partial(funm, _band(20000, 1, coupling), "invsqrt")
    for method in ("dac", "chebyshev", "splitting"):
        yield partial(funm, band / 8, "exp", method=method)
    for f in (np.exp, lambda x: np.exp(1j * x)):
        yield partial(funm, chain / 8, f, method="chebyshev")
    yield partial(funm_diag, band / 8, "exp", method="chebyshev")

    # Graphs.
    for method in ("dac", "chebyshev", "mmq"):
        yield partial(funm_diag, small_mesh, "exp", method=method)
    if not coupling.imag:
        yield partial(funm_diag, abs(small_mesh), "exp", method="walks")
    yield partial(funm_trace, mesh / 8, "exp", method="dac")

    yield partial(_on_hss, coupling)


def _on_hss(coupling: complex) -> None:
    column = np.append(8, coupling / np.arange(1, 1100) ** 0.5)
    H = HSSMatrix.from_toeplitz(column / 8, tol=1e-12)
    H.solve(gaussian(1100, 1))
    slogdet(H)
    for f, method in (("inv", "ulv"), ("exp", "dac"), ("exp", "hss_expm")):
        funm(H, f, method=method)


def _band(size: int, width: int, coupling: complex) -> Sparse:
    """A Hermitian positive definite Toeplitz band."""
    upper = sparse.diags_array([coupling] * width, offsets=range(1, width + 1), shape=(size, size))
    return Sparse(upper + upper.conj().T + (2 * width + 0.001) * sparse.eye_array(size))
