"""Matrices whose diagonal offers no pivots: matched rows, paired rows and bounded delays."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from dcfunm import (
    count_eigenvalues,
    funm_diag,
    funm_entries,
    funm_multiply,
    funm_trace,
    prepare,
    slogdet,
)
from dcfunm.factors.factor import Pivoting, Selection
from dcfunm.factors.matching import heaviest_matching
from dcfunm.operator.operator import Operator


def tri(n, below, on, above):
    return sparse.diags_array([1.0 * below, on, above], offsets=[-1, 0, 1], shape=(n, n)).tocsr()


def mesh(m):
    return sparse.kronsum(tri(m, -1, 2, -1), tri(m, -1, 2, -1), format="csr")


def cyclic(n, weight):
    return sparse.csr_array(weight * sparse.eye_array(n).tocsr()[np.roll(range(n), -1)]) + tri(
        n, 0, 1, 0
    )


def graph(ends, other_ends, weights, n):
    half = sparse.csr_array((weights, (ends, other_ends)), (n, n))
    return sparse.csr_array(half + half.conj().T)


def hubs(rng, count, leaves, phase=1.0):
    """Each of a few hubs is joined to all leaves."""
    ends, others = np.divmod(np.arange(count * leaves), leaves)
    weights = phase ** rng.random(len(ends)) * rng.uniform(0.5, 1.5, len(ends))
    return graph(ends, count + others, weights, count + leaves)


def saddle(rng, phase):
    B = sparse.random_array((80, 196), density=0.01, rng=rng) + sparse.eye_array(80, 196)
    return sparse.block_array([[mesh(14), np.conj(phase) * B.T], [phase * B, None]])


def scattered(rng, phase):
    extra = sparse.random_array((300, 300), density=0.006, rng=rng)
    return extra + phase * sparse.eye_array(300, format="csr")[rng.permutation(300)]


def odd_cycles(rng, phase):
    """A triangular lattice without a diagonal."""
    A = sparse.triu(mesh(17) + sparse.kron(tri(17, 0, 0, 1), tri(17, 0, 0, 1)), 1).tocoo()
    return graph(A.row, A.col, phase ** rng.random(A.nnz) * rng.uniform(0.5, 1.5, A.nnz), 289)


KINDS = {
    "cyclic": lambda rng, phase: cyclic(300, 2 * phase),
    "permuted": lambda rng, phase: phase * mesh(17)[rng.permutation(289)],
    "scattered": scattered,
    "chain": lambda rng, phase: tri(300, np.conj(phase), 0, phase),
    "skew": lambda rng, phase: tri(300, -phase, 0, 1),
    "grid": lambda rng, phase: sparse.kronsum(tri(16, np.conj(phase), 0, phase), tri(18, 1, 0, 1)),
    "saddle": saddle,
    "odd cycles": odd_cycles,
    "hubs": lambda rng, phase: hubs(rng, 3, 250, phase) + 1e-3 * sparse.eye_array(253),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("phase", [1.0, 0.6 + 0.8j])
@pytest.mark.parametrize("pivoting", [Pivoting.MATCHED, Pivoting.DELAYED])
def test_each_accepted_factor_is_right(kind, phase, pivoting):
    rng = np.random.default_rng(0)
    A = sparse.csr_array(KINDS[kind](rng, phase)).sorted_indices()
    dense, n = A.toarray(), A.shape[0]
    factors = Operator(A, leaf_size=64, seeks_structure=False).as_sparse.factors
    if pivoting is Pivoting.DELAYED:
        factor = factors.factorise(0.0, pivoting)
    else:
        ladder = factors.ladder(0.0, for_inertia=True)
        factor = next(found for found in ladder if found.accuracy.norm < 1e-9)

    sign, log_modulus = np.linalg.slogdet(dense)
    assert np.log(np.abs(factor.pivots())).sum() == pytest.approx(log_modulus, abs=1e-8)
    assert np.exp(1j * np.angle(factor.pivots()).sum()) == pytest.approx(sign, abs=1e-8)
    if factors.entries.hermitian:
        assert factor.negative_count == np.count_nonzero(np.linalg.eigvalsh(dense) < 0)
    inverse = np.linalg.inv(dense)
    allowed = 1e-9 * np.linalg.norm(inverse)
    np.testing.assert_allclose(factor.solve(np.eye(n, 5)), inverse[:, :5], atol=allowed)
    stored = A.tocoo()
    for wanted in (factors.pattern.diagonal, Selection(stored.col, stored.row)):
        expected = inverse[wanted.rows, wanted.columns]
        np.testing.assert_allclose(factor.selected_inverse(wanted), expected, atol=allowed)
        np.testing.assert_allclose(
            factor.factor.inverse_by_solves(wanted, n), expected, atol=allowed
        )


@pytest.mark.parametrize("seed", range(5))
def test_the_matching_has_the_largest_product(seed):
    rng = np.random.default_rng(seed)
    A = sparse.csr_array(scattered(rng, 1e-3) + sparse.random_array((300, 300), rng=rng))
    with np.errstate(divide="ignore"):
        weights = np.log(np.abs(A.toarray()))
    best = weights[linear_sum_assignment(weights, maximize=True)].sum()
    row_of = heaviest_matching(A)
    assert sorted(row_of) == list(range(300))
    assert weights[row_of, range(300)].sum() == pytest.approx(best, abs=0.02)


def test_determinants_without_a_usable_diagonal():
    assert slogdet(cyclic(20000, 2)) == pytest.approx((-1, 20000 * np.log(2)))
    assert slogdet(tri(20002, 1, 0, 1)) == pytest.approx((-1, 0), abs=1e-9)
    assert funm_trace(tri(5000, 2, 0, 2), "log") == pytest.approx(5000 * np.log(2) + 2500j * np.pi)
    assert slogdet(tri(20001, 1, 0, 1)) == (0, -np.inf)


def test_rows_of_a_mesh_in_another_order_and_in_other_units():
    rng = np.random.default_rng(0)
    order, units = rng.permutation(10**4), 10.0 ** rng.uniform(-6, 6, 10**4)
    A = sparse.csr_array(sparse.diags_array(units) @ mesh(100)[order])
    line = 4 * np.sin(np.arange(1, 101) * np.pi / 202) ** 2
    expected = np.log(np.add.outer(line, line)).sum() + np.log(units).sum()
    assert slogdet(A).logabsdet == pytest.approx(expected, rel=1e-11)
    x = rng.standard_normal(10**4)
    np.testing.assert_allclose(funm_multiply(A, "inv", A @ x, method="selinv"), x, atol=1e-9)


def test_the_diagonal_of_an_inverse_with_a_winding_symbol():
    # (I + wS)⁻¹ has 1 / (1 − (−w)ⁿ) on its diagonal.
    found = funm_diag(cyclic(5000, 1.001), "inv")
    np.testing.assert_allclose(found, 1 / (1 - 1.001**5000), rtol=1e-8)


@pytest.mark.parametrize(("count", "phase"), [(1, 1.0), (3, 1.0), (3, 1j)])
def test_counts_at_the_null_space_of_hubs(count, phase):
    A = hubs(np.random.default_rng(0), count, 10000, phase)
    assert count_eigenvalues(A, 0.0) == count
    assert count_eigenvalues(A, 1e-6) == 10000


def test_a_tree_has_as_many_negative_eigenvalues_as_its_largest_matching_has_edges():
    rng, n = np.random.default_rng(0), 5000
    parents = rng.integers(np.arange(1, n))
    is_matched = np.zeros(n, bool)
    for child in range(n - 1, 0, -1):
        edge = [child, parents[child - 1]]
        if not is_matched[edge].any():
            is_matched[edge] = True
    A = graph(np.arange(1, n), parents, np.ones(n - 1), n)
    assert count_eigenvalues(A, 0.0) == is_matched.sum() // 2


@pytest.mark.parametrize("sides", [(70, 72), (2, 3001), (2, 3003)])
@pytest.mark.parametrize("similarity", [1.0, 2.0, 1j])
def test_the_determinant_of_a_lattice_whose_parts_are_singular(sides, similarity):
    A = 1.5 * sparse.kronsum(tri(sides[0], 1, 0, 1), tri(sides[1], 1, 0, 1))
    scales = similarity ** (np.arange(A.shape[0]) % 3)
    A = sparse.diags_array(scales) @ A @ sparse.diags_array(1 / scales)
    lines = [3 * np.cos(np.arange(1, n + 1) * np.pi / (n + 1)) for n in sides]
    eigenvalues = np.add.outer(*lines)
    expected = np.sign(eigenvalues).prod(), np.log(np.abs(eigenvalues)).sum()
    assert slogdet(A) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("kind", ["permuted", "scattered", "chain", "saddle"])
@pytest.mark.parametrize("decades", [0, 5])
def test_any_entries_for_new_values_in_any_units(kind, decades):
    rng = np.random.default_rng(1)
    A = sparse.csr_array(KINDS[kind](rng, 0.6 + 0.8j))
    A.eliminate_zeros()
    n, inverse = A.shape[0], np.linalg.inv(A.toarray())
    wanted = sparse.random_array((n, n), density=0.002, rng=rng).tocoo()
    prepared = prepare(A)
    for _ in range(2):
        units = 2.0 ** np.round(3.3 * rng.uniform(-decades, decades + 1, n))
        D = sparse.diags_array(units)
        found = funm_entries(
            prepared.with_values(D @ A @ D), "inv", pattern=wanted, method="selinv"
        )
        found = (D @ found @ D).toarray()[wanted.coords]
        np.testing.assert_allclose(found, inverse[wanted.coords], atol=1e-8 * np.abs(inverse).max())
