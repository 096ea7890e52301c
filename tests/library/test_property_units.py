"""For any units of the rows and any penalties, inverses and determinants are right."""

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import sparse

import dcfunm
from matrices import banded, error, grid, mesh, wind
from problems import saddle
from searching import PARTS, outcome, search

MATRICES = {
    "band": lambda rng, n: banded(rng, n, 2, shift=1.01),
    "complex band": lambda rng, n: banded(rng, n, 2, hermitian=False, dtype=complex, shift=1.2j),
    "mesh": lambda rng, n: mesh(rng, n) + 0.01 * sparse.eye_array(n),
    "indefinite": lambda rng, n: mesh(rng, n) - 3.3333 * sparse.eye_array(n),
    "wind": lambda rng, n: grid(wind(int(n**0.5), 0.4), wind(int(n**0.5), 0.2)),
    "saddle": saddle,
}
CASES = st.fixed_dictionaries(
    {
        "matrix": st.sampled_from(list(MATRICES)),
        "n": st.sampled_from([9, 97, 400, 401, 900]),
        "units": st.sampled_from(["both sides", "rows", "columns", "two units", "penalties"]),
        "decades": st.sampled_from([3, 8, 12, 30]),
        "wanted": st.sampled_from(["determinant", "diagonal", "solve"]),
        "route": st.sampled_from(["auto", "no dense"]),
        "entropy": st.integers(0, 2**32),
    }
)


def in_units(rng, A, units, decades):
    """A well-scaled array, and the scalings of its rows and columns that make the input."""
    n, ones = A.shape[0], np.ones(A.shape[0])
    if units == "penalties":
        is_pinned = rng.random(n) < 0.1
        sizes = np.where(is_pinned, 10 ** (decades / 2), 1)
        return A.toarray() / np.outer(sizes, sizes) + np.diag(is_pinned), sizes, sizes
    exponents = rng.integers(2, size=n) if units == "two units" else rng.random(n)
    sizes = 10 ** (decades * (exponents - 0.5))
    return A.toarray(), ones if units == "columns" else sizes, ones if units == "rows" else sizes


def examine(matrix, n, units, decades, wanted, route, entropy):
    rng = np.random.default_rng(entropy)
    core, rows, columns = in_units(rng, MATRICES[matrix](rng, n), units, decades)
    A, b = sparse.csr_array(np.outer(rows, columns) * core), rng.standard_normal(len(core))
    call, dense = {
        "determinant": (
            lambda method: np.array(dcfunm.slogdet(A)) - [0, np.log(rows * columns).sum()],
            lambda: np.array(np.linalg.slogdet(core)),
        ),
        "diagonal": (
            lambda method: dcfunm.funm_diag(A, "inv", method=method) * rows * columns,
            lambda: np.linalg.inv(core).diagonal(),
        ),
        "solve": (
            lambda method: dcfunm.funm_multiply(A, "inv", rows * b, method=method) * columns,
            lambda: np.linalg.solve(core, b),
        ),
    }[wanted]
    found, warning, refusal = outcome(call, route)
    is_right = warning is None and refusal is None and error(found, dense()) < 1e-7
    assert is_right or np.linalg.cond(core) >= 1e6, (warning, refusal)
    return warning or refusal


@pytest.mark.parametrize("part", PARTS)
def test_units_change_nothing(part):
    search(CASES, examine, part, fraction=0.3)
