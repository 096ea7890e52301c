"""Pencils, against the dense generalised eigenproblem and the closed form on a line."""

import pickle
from functools import cache

import numpy as np
import pytest
import scipy.linalg
from benchmarks.meshes import grid_points, linear_elements, random_points
from scipy import fft, sparse

import dcfunm
from dcfunm import (
    count_eigenvalues,
    fermi_dirac,
    funm_diag,
    funm_entries,
    funm_multiply,
    funm_trace,
    on_range,
    power,
    prepare,
)

SIDE = 21  # just too many rows for dense factors


@cache
def pencil(kind):
    """K, M, the eigenvalues and the M-orthonormal eigenvectors."""
    K, M = linear_elements(random_points(SIDE))
    if kind == "small":
        K, M = linear_elements(random_points(6))
    if kind == "lumped":
        M = sparse.diags_array(M.sum(axis=1))
    if kind == "graded":
        K, M = linear_elements(grid_points(SIDE, 0.2) ** 2)
    if kind == "free":
        K, M = linear_elements(grid_points(SIDE - 2, 0.2), fixed=False)
    if kind == "complex M":
        upper = sparse.triu(M, 1)
        M = M + 0.1j * (upper - upper.T)
    if kind == "complex K":
        upper = sparse.triu(M, 1)
        K = K + 10j * (upper - upper.T)
    eigenvalues, V = scipy.linalg.eigh(K.toarray(), M.toarray())
    if kind == "free":
        eigenvalues[0] = 0
    return K, M, eigenvalues, V


def distance(found, expected, size=None):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected if size is None else size)


def check_all_calls(kind, f, values, t=1, method="auto"):
    K, M, _, V = pencil(kind)
    F, B = (V * values) @ V.conj().T, np.random.default_rng(0).standard_normal((len(V), 2))
    P, keywords = prepare(K, M=M), {"t": t, "method": method}
    assert distance(funm_multiply(K, f, B, M=M, **keywords), F @ (M @ B)) < 1e-8
    assert distance(funm_diag(P, f, **keywords), F.diagonal(), F) < 1e-8
    assert abs(funm_trace(P, f, **keywords) - values.sum()) < 1e-8 * np.abs(values).sum()
    entries = funm_entries(P, f, **keywords).tocoo()
    assert entries.nnz == (abs(K) + abs(M)).nnz
    assert distance(entries.data, F[entries.coords], F) < 1e-8


@pytest.mark.parametrize("method", ["selinv", "dense"])
@pytest.mark.parametrize("kind", ["small", "mesh", "lumped", "graded", "complex M", "complex K"])
def test_a_fractional_power(kind, method):
    check_all_calls(kind, power(-0.6), pencil(kind)[2] ** -0.6, method=method)


@pytest.mark.parametrize(
    ("f", "t"),
    [
        ("exp", -0.01),
        ("log", 2),
        ("inv", 1),
        (fermi_dirac(0.05, 500), 1),
        (fermi_dirac(np.inf, 500), 1),
    ],
)
def test_other_functions(f, t):
    scalar = {"exp": np.exp, "log": np.log, "inv": np.reciprocal}.get(f, f)
    check_all_calls("mesh", f, scalar(t * pencil("mesh")[2]), t, "selinv")


@pytest.mark.parametrize("lumped", [False, True])
def test_a_strongly_graded_mesh_draws_no_needless_warning(lumped):
    """The bound on the error misses the tolerance here, so a second run measures it."""
    K, M = linear_elements(grid_points(SIDE, 0.2) ** 3)
    M = sparse.diags_array(M.sum(axis=1)) if lumped else M
    # The low modes are accurate as the large eigenvalues of the reversed pencil.
    reciprocals, V = scipy.linalg.eigh(M.toarray(), K.toarray())
    F = (V * (np.exp(-0.01 / reciprocals) / reciprocals)) @ V.T
    found = funm_diag(K, "exp", -0.01, M=M, method="selinv")
    assert distance(found, F.diagonal(), F) < 1e-8


def test_a_wave_with_free_edges_takes_a_series_at_any_tolerance():
    K, M, eigenvalues, V = pencil("free")
    b = np.eye(1, len(V), 100)[0]
    expected = V @ (np.cos(np.sqrt(eigenvalues)) * (V.T @ M @ b))
    found = funm_multiply(K, lambda x: np.cos(np.sqrt(x)), b, M=M, tol=1e-11, method="chebyshev")
    assert distance(found, expected) < 1e-10


@pytest.mark.parametrize("power_of_two", [-200, 200])
def test_the_unit_of_the_stiffness_does_not_matter(power_of_two):
    K, M, eigenvalues, _ = pencil("mesh")
    found = funm_trace(2.0**power_of_two * K, "sqrt", M=M, method="selinv")
    assert found == pytest.approx(
        2.0 ** (power_of_two / 2) * np.sqrt(eigenvalues).sum(), rel=1e-8, abs=0
    )


@pytest.mark.parametrize(("f", "scalar"), [("inv", np.reciprocal), ("log", np.log)])
def test_the_factors_of_a_small_pencil(f, scalar):
    check_all_calls("small", f, scalar(pencil("small")[2]))


def cantilever(elements):
    """Cubic elements for a clamped beam, whose two lowest eigenvalues are 12.36 and 485.5."""
    h = 1 / elements
    k = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) / h**3
    m = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]])
    rows = 2 * np.arange(elements)[:, None] + np.arange(4)
    places = np.repeat(rows, 4, axis=1).ravel(), np.tile(rows, 4).ravel()
    return [
        sparse.csr_array((np.tile(block.ravel(), elements), places))[2:, 2:]
        for block in (k, m * h / 420)
    ]


def test_the_low_modes_of_a_stiff_beam_are_kept_or_warned_of():
    K, M = cantilever(100)
    assert funm_diag(K, "inv", M=M, tol=1e-6)[-2] == pytest.approx(1 / 3, rel=1e-6)
    K, M = cantilever(1000)
    assert count_eigenvalues(K, [100, 600], M=M).tolist() == [1, 2]
    with pytest.warns(dcfunm.ConvergenceWarning, match="from 0 to 1"):
        count_eigenvalues(K, 14, M=M)
    with pytest.warns(dcfunm.ConvergenceWarning, match="too large for a rounding error"):
        funm_trace(K, on_range("inv"), M=M, tol=1e-2, method="selinv")


def test_a_null_space():
    eigenvalues = pencil("free")[2]
    check_all_calls("free", on_range("inv"), np.append(0, 1 / eigenvalues[1:]), method="selinv")


@pytest.mark.parametrize("method", ["auto", "krylov", "chebyshev", "faber", "shift_invert"])
def test_every_method_for_an_action(rng, method):
    K, M, eigenvalues, V = pencil("free")
    b, times = rng.standard_normal(len(V)) * (1 + 1j), np.array([0, -0.002, -0.001])
    expected = [V @ (np.exp(t * eigenvalues) * (V.T @ M @ b)) for t in times]
    assert distance(funm_multiply(K, "exp", b, times, M=M, method=method), expected) < 1e-8


def test_time_zero_gives_the_inverse_of_the_mass_matrix():
    K, M, eigenvalues, V = pencil("mesh")
    found = funm_diag(K, "exp", [0, -0.01], M=M, rows=[7, 3])
    expected = np.array([np.ones(len(V)), np.exp(-0.01 * eigenvalues)]) @ (V**2).T[:, [7, 3]]
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_a_few_entries_of_a_long_rod(rng):
    """Sines diagonalise both matrices of linear elements on an even grid."""
    n = 20000
    h, cosines = 1 / (n + 1), np.cos(np.pi * np.arange(1, n + 1) / (n + 1))
    K = sparse.diags_array([-1 / h, 2 / h, -1 / h], offsets=[-1, 0, 1], shape=(n, n))
    M = sparse.diags_array([h / 6, 2 * h / 3, h / 6], offsets=[-1, 0, 1], shape=(n, n))
    masses = h * (2 + cosines) / 3
    values = np.exp(-1e-7 * (2 - 2 * cosines) / h / masses)

    def times(values, x):
        return fft.dst(values * fft.dst(x, 1, norm="ortho"), 1, norm="ortho")

    b = rng.standard_normal(n)
    assert distance(funm_multiply(K, "exp", b, -1e-7, M=M), times(values, b)) < 1e-8
    expected = times(values / masses, np.eye(1, n, 5)[0])[5]
    assert funm_diag(K, "exp", -1e-7, M=M, rows=[5]) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("kind", ["small", "mesh", "lumped", "complex M"])
def test_counts(kind):
    K, M, eigenvalues, _ = pencil(kind)
    bounds = [eigenvalues[20] * (1 + 1e-9), -np.inf, eigenvalues[3] * (1 - 1e-9), np.inf]
    assert count_eigenvalues(K, bounds, M=M).tolist() == [21, 0, 3, len(eigenvalues)]
    assert count_eigenvalues(K, bounds[0], M=M) == 21


def test_new_values_and_pickles():
    K, M, eigenvalues, _ = pencil("mesh")
    P, lumped = prepare(K, M=M), pencil("lumped")
    for other, expected in [
        (P.with_values(K + 5 * M), eigenvalues + 5),
        (P.with_values(M=2 * M), eigenvalues / 2),
        (P.with_values(M, M=K), 1 / eigenvalues),
        (P.with_values(M=lumped[1]), lumped[2]),
        (pickle.loads(pickle.dumps(P)), eigenvalues),
    ]:
        assert funm_trace(other, "log") == pytest.approx(np.log(expected).sum(), rel=1e-10)


@pytest.mark.parametrize("method", ["dac", "telescopic", "hss_expm", "chebyshev"])
def test_methods_on_blocks_take_only_a_diagonal_mass_matrix(method):
    n = 600
    K = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    masses = np.linspace(1, 2, n)
    eigenvalues, V = scipy.linalg.eigh(-K.toarray(), np.diag(masses))
    found = funm_diag(-K, "exp", M=sparse.diags_array(masses), method=method)
    assert distance(found, V**2 @ np.exp(eigenvalues)) < 1e-7
    with pytest.raises(ValueError, match="only if M is diagonal"):
        funm_diag(-K, "exp", M=abs(K) + sparse.eye_array(n), method=method)


@pytest.mark.parametrize("kind", ["small", "mesh"])
def test_a_bad_mass_matrix_is_refused(kind):
    K, M, _, _ = pencil(kind)
    diagonal = sparse.diags_array(M.diagonal())
    singular = K - sparse.diags_array(K.sum(axis=1))
    for bad, cause in [
        (-M, r"M must be positive definite, but M\["),
        (M - 0.9 * diagonal, "M must be positive definite, but it is indefinite"),
        (singular, "M must be positive definite"),
        (sparse.triu(M), "Hermitian, but M is not"),
        (M[1:, 1:], "M must have the shape of A"),
        (M * np.nan, "M contains NaN"),
    ]:
        with pytest.raises(ValueError, match=cause):
            funm_trace(K, "exp", M=bad)
    with pytest.raises(ValueError, match="Hermitian, but A is not"):
        funm_trace(sparse.triu(K), "exp", M=M)
    with pytest.raises(TypeError, match="A is a HSSMatrix"):
        funm_trace(dcfunm.HSSMatrix.from_sparse(K), "exp", M=M)


def test_other_calls_refuse_a_pencil():
    K, M, _, V = pencil("small")
    P, b = prepare(K, M=M), V[0]
    for call, *arguments in [
        (dcfunm.funm, "exp"),
        (dcfunm.funm_trace_gradient, "log"),
        (dcfunm.funm_update, b, 1, b, "exp"),
        (dcfunm.slogdet,),
        (dcfunm.sample_gaussian,),
        (dcfunm.estrada_index,),
    ]:
        with pytest.raises(TypeError, match="takes no pencil"):
            call(P, *arguments)
        with pytest.raises(TypeError, match=r"'M'|M="):
            call(K, *arguments, M=M)
    with pytest.raises(ValueError, match="has its M already"):
        funm_trace(P, "exp", M=M)
    with pytest.raises(ValueError, match="takes M only for a pencil"):
        prepare(K).with_values(K, M=M)


def test_the_command(tmp_path, python_m_dcfunm):
    K, M, eigenvalues, _ = pencil("small")
    scipy.io.savemat(tmp_path / "both.mat", {"K": K, "M": M})
    files = "both.mat --variable K --mass-variable M"
    printed = python_m_dcfunm(f"power {files} --exponent -5e-1 --trace -t 4")
    assert float(printed) == pytest.approx(((4 * eigenvalues) ** -0.5).sum())
