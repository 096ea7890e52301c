"""The gradient of a trace against f′(A)ᵀ in dense arithmetic."""

import numpy as np
import pytest
from scipy import sparse

from dcfunm import fermi_dirac, funm_trace, funm_trace_gradient, on_range
from matrices import banded, error, grid, mesh, path, truth, wind

MATRICES = {
    "symmetric": lambda rng: mesh(rng, 450) / 8 + 0.1 * sparse.eye_array(450),
    "nonsymmetric": lambda rng: grid(wind(21, 0.4), wind(22, 0.2)) / 4 + sparse.eye_array(462) / 2,
    "Hermitian": lambda rng: banded(rng, 420, 2, dtype=complex, shift=1.1),
    "complex": lambda rng: banded(rng, 420, 2, dtype=complex, hermitian=False, shift=1.5),
    "small": lambda rng: banded(rng, 30, 2, hermitian=False, shift=1.5),
}


def sine_and_cosine(A):
    forward = truth(1j * A, "exp")
    backward = forward.conj() if np.isrealobj(A) else np.linalg.inv(forward)
    return (forward - backward) / 2j, (forward + backward) / 2


# f, and from a dense matrix f(A) and f′(A).
FUNCTIONS = {
    "log": ("log", lambda A: (truth(A, "log"), truth(A, "inv"))),
    "exp": ("exp", lambda A: (truth(A, "exp"),) * 2),
    "sqrt": ("sqrt", lambda A: (truth(A, "sqrt"), truth(A, "invsqrt") / 2)),
    "inv": ("inv", lambda A: (truth(A, "inv"), -truth(A @ A, "inv"))),
    "invsqrt": (
        "invsqrt",
        lambda A: (truth(A, "invsqrt"), -truth(A, "invsqrt") @ truth(A, "inv") / 2),
    ),
    "callable": (np.sin, sine_and_cosine),
}


@pytest.mark.usefixtures("dense_is_slow")
@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("matrix", MATRICES)
def test_closed_forms(rng, matrix, function):
    A, (f, dense) = sparse.csr_array(MATRICES[matrix](rng)), FUNCTIONS[function]
    F, slope = dense(A.toarray())
    trace, G = funm_trace_gradient(A, f)
    assert trace == pytest.approx(F.trace(), rel=1e-8)
    assert error(G, slope.T * (A.toarray() != 0)) < 2e-8


@pytest.mark.parametrize("f", [fermi_dirac(3.0, 1.0), on_range("log"), lambda x: abs(x + 1) ** 1.5])
def test_differences_along_a_change_of_weights(rng, f):
    A = grid(path(24), path(25))
    change = sparse.kronsum(path(24), 0 * path(25))
    up, down = (funm_trace(A + step * change, f, tol=1e-12) for step in (1e-4, -1e-4))
    G = funm_trace_gradient(A, f)[1]
    assert G.multiply(change).sum() == pytest.approx((up - down) / 2e-4, rel=1e-6)
