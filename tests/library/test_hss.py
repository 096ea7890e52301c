"""Every HSS operation against dense arithmetic."""

import tracemalloc

import numpy as np
import pytest
import scipy.linalg
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from dcfunm import HSSMatrix
from matrices import banded, error, gaussian, kernel_matrix, laplacian

TIGHT = {"tol": 1e-13, "leaf_size": 16}
CASES = {
    "odd": lambda rng: kernel_matrix(rng, 131),
    "complex": lambda rng: kernel_matrix(rng, 97, dtype=complex),
    "hermitian": lambda rng: kernel_matrix(rng, 100, hermitian=True, dtype=complex),
    "symmetric": lambda rng: kernel_matrix(rng, 65, hermitian=True),
    "one leaf": lambda rng: kernel_matrix(rng, 11),
    "one entry": lambda rng: np.array([[2.5]]),
    "rank 0": lambda rng: np.diag(1 + rng.random(70)),
    "triangular": lambda rng: np.triu(kernel_matrix(rng, 77)),
    "full rank": lambda rng: gaussian(rng, (50, 50)),
    "singular blocks": lambda rng: np.fliplr(np.eye(40)),
}


@pytest.fixture(params=CASES)
def pair(request, rng):
    A = CASES[request.param](rng)
    return A, HSSMatrix.from_dense(A, **TIGHT)


def test_entries_and_norms(pair):
    A, H = pair
    assert (H.shape, H.dtype) == (A.shape, A.dtype)
    assert error(H, A) < 1e-12
    assert error(H.diagonal(), A.diagonal()) < 1e-12
    assert H.trace() == pytest.approx(A.trace(), abs=1e-11)
    assert H.norm() == pytest.approx(np.linalg.norm(A), rel=1e-12)
    assert H.norm(2) == pytest.approx(np.linalg.norm(A, 2), rel=2e-2)


def test_transposes_scalars_and_shifts(pair):
    A, H = pair
    for result, expected in [
        (H.T, A.T),
        (H.H, A.conj().T),
        (H.conj(), A.conj()),
        (-H, -A),
        (2j * H / 4, 0.5j * A),
        (H.shift(1 - 1j), A + (1 - 1j) * np.eye(len(A))),
    ]:
        assert error(result, expected) < 1e-12


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("columns", [(), (3,)])
def test_products_and_solves_with_vectors(pair, rng, dtype, columns):
    A, H = pair
    x = gaussian(rng, (len(A), *columns), dtype)
    assert error(H @ x, A @ x) < 1e-12
    assert error(x.T @ H, x.T @ A) < 1e-12
    assert error(H.factorize()(x), np.linalg.solve(A, x)) < 1e-10


@pytest.mark.parametrize("leaf_size", [16, 40])
def test_arithmetic_between_matrices(pair, rng, leaf_size):
    A, H = pair
    B = kernel_matrix(rng, len(A), dtype=complex)
    K = HSSMatrix.from_dense(B, tol=1e-13, leaf_size=leaf_size)
    for result, expected in [(H + K, A + B), (K - H, B - A), (H @ K, A @ B), (H @ H, A @ A)]:
        assert error(result, expected) < 1e-11


def test_inverse_and_low_rank_update(pair, rng):
    A, H = pair
    U, V = gaussian(rng, (2, len(A), 2), complex)
    assert error(H.inv(), np.linalg.inv(A)) < 1e-10
    assert error(H.add_low_rank(U, V), A + U @ V.conj().T) < 1e-12


def test_recompression_trades_rank_for_accuracy(rng):
    A = kernel_matrix(rng, 300)
    H = HSSMatrix.from_dense(A, tol=1e-13, leaf_size=40)
    rough = H.recompress(1e-5)
    assert (H + H).rank <= H.rank + 1
    assert rough.rank < H.rank
    assert 1e-8 < np.linalg.norm(rough.toarray() - A, 2) / np.linalg.norm(A, 2) < 1e-4


def test_sibling_ranks_are_those_of_the_svd(rng):
    A = banded(rng, 90, 3, hermitian=False).toarray()
    blocks = HSSMatrix.from_dense(A, **TIGHT).sibling_ranks()
    assert len(blocks) == 14
    for rows, columns, rank in blocks:
        assert rank == np.linalg.matrix_rank(A[np.ix_(rows, columns)]) == 3


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("hermitian", [True, False])
@pytest.mark.parametrize("n", [1, 15, 203])
def test_constructors(rng, n, hermitian, dtype):
    S = banded(rng, n, 2, hermitian=hermitian, dtype=dtype)
    assert error(HSSMatrix.from_sparse(S, **TIGHT), S.toarray()) < 1e-12
    column = 1 / (1 + np.arange(n) * (1j if dtype is complex else 1))
    row = None if hermitian else np.exp(-np.arange(n) / 9)
    T = scipy.linalg.toeplitz(column, row)
    assert error(HSSMatrix.from_toeplitz(column, row, **TIGHT), T) < 1e-11
    A = kernel_matrix(rng, n, hermitian=hermitian, dtype=dtype)
    assert (
        error(HSSMatrix.from_operator(aslinearoperator(A), hermitian=hermitian, **TIGHT), A) < 1e-10
    )


@pytest.mark.parametrize(
    "build",
    [
        lambda S, **options: HSSMatrix.from_sparse(S, **options),
        lambda S, **options: HSSMatrix.from_toeplitz(S[[0]].toarray()[0], **options),
        lambda S, **options: HSSMatrix.from_operator(S, hermitian=True, **options),
    ],
)
def test_no_dense_detour(build):
    n = 6000
    tracemalloc.start()
    H = build(laplacian(n), leaf_size=64)
    x = (H @ H).shift(1).inv() @ np.ones(n)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert H.rank == 2
    assert error(H @ (H @ x) + x, np.ones(n)) < 1e-6
    assert peak < 8 * n**2 / 3


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda H: H @ np.ones(5), ValueError, "40 rows"),
        (lambda H: H + HSSMatrix.from_dense(np.eye(3)), ValueError, "shapes"),
        (lambda H: H.recompress(-1), ValueError, "tol"),
        (lambda H: (0 * H).inv(), np.linalg.LinAlgError, "singular"),
        (lambda H: HSSMatrix.from_dense(np.ones((2, 3))), ValueError, "square"),
        (lambda H: HSSMatrix.from_toeplitz([1, np.nan]), ValueError, "NaN"),
        (
            lambda H: HSSMatrix.from_operator(LinearOperator((3, 3), lambda x: x)),
            TypeError,
            "rmatvec",
        ),
    ],
)
def test_refusals(call, kind, message):
    with pytest.raises(kind, match=message):
        call(HSSMatrix.from_sparse(laplacian(40), leaf_size=8))
