"""Faults that the sweep has found. A matrix is drawn from the state that its generator then had."""

import warnings

import numpy as np
from scipy import sparse
from sweep import exact
from sweep.draws import drawn
from sweep.judging import judged
from sweep.problem import drawn_matrix

import dcfunm


def generator(state, increment, has_uint32, uinteger):
    bits = np.random.PCG64()
    bits.state = {
        "bit_generator": "PCG64",
        "state": {"state": state, "inc": increment},
        "has_uint32": has_uint32,
        "uinteger": uinteger,
    }
    return np.random.Generator(bits)


def test_the_trace_beside_a_gradient_adds_up_the_errors_of_its_fit():
    rng = generator(
        279348590667829408706594543488580721678,
        260121317514667506961508506196755781633,
        1,
        2050942301,
    )
    A = exact.affine(drawn_matrix(rng, "band", "definite", 16034), 1.0523743941696673)
    np.testing.assert_allclose(A.matrix.sum(), 3.466172890782258)
    places = [2037, 2752, 10156, 11499, 13694], [4750, 9401, 7777, 7774, 8006]
    pattern = sparse.coo_array((np.ones(5), places), A.matrix.shape) + sparse.eye_array(A.size)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dcfunm.ConvergenceWarning)
        trace, G = dcfunm.funm_trace_gradient(A.matrix, "exp", pattern, tol=1e-13, workers=1)
    values, G = np.exp(A.eigenvalues), sparse.coo_array(G)
    expected = A.entries(values[:, None], G.col.astype(int), G.row.astype(int))[:, 0]
    of_entries = np.linalg.norm(G.data - expected) / np.linalg.norm(values)
    assert caught or max(abs(trace / values.sum() - 1), of_entries) <= 1e-12


def test_a_count_does_not_trust_pivots_that_rounding_has_made_complex():
    rng = generator(
        267016141427996487046969244143315031174,
        21350144249069204796914235673682166131,
        0,
        1999607821,
    )
    A, below = drawn_matrix(rng, "rod", "complex Hermitian", 27440), 3.3350459996985946
    np.testing.assert_allclose(abs(A.matrix).sum(), 125766.32131739164)
    expected = np.count_nonzero(A.eigenvalues < below - 4 * np.finfo(float).eps * A.radius)
    assert dcfunm.count_eigenvalues(A.matrix, below) == expected


def test_krylov_steps_own_up_to_the_rounding_that_runs_ahead_of_a_pulse():
    assert judged(drawn(61312).case).outcome in ("right", "warned")
