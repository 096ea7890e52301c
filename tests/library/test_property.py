"""For any matrix, function, scale and route: the right answer, or a warning that is deserved.

`DCFUNM_EXAMPLES=5000 DCFUNM_SEED=7 pytest tests/library/test_property.py` searches further.
"""

import os
import warnings
from functools import partial
from unittest import mock

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

import dcfunm
from dcfunm.methods.dense import Dense
from matrices import SCALARS
from problems import FUNCTIONS, MATRICES, conditioning, function, scaled

# Either side of the sizes at which a route changes.
SIZES = [2, 7, 96, 97, 200, 201, 256, 257, 400, 401, 512, 513, 700]
WANTED = ["matrix", "diagonal", "trace", "entries", "action"]
# "dear" is "auto" where dense arithmetic costs a thousand times as much, as on a larger matrix.
ROUTES = ["auto", "dear", "dear", "selinv"]
CASES = st.fixed_dictionaries(
    {
        "matrix": st.sampled_from(list(MATRICES)),
        "family": st.sampled_from(FUNCTIONS),
        "exponent": st.integers(-6, 8),
        "sign": st.sampled_from([1, 1, -1]),
        "n": st.sampled_from(SIZES),
        "wanted": st.sampled_from(WANTED),
        "route": st.sampled_from(ROUTES),
        "tol": st.sampled_from([1e-8, 1e-8, 1e-4, 1e-10]),
        "entropy": st.integers(0, 2**32),
    }
)


def answer(A, f, wanted, route, tol, B, pattern):
    evaluate = {
        "matrix": dcfunm.funm,
        "diagonal": dcfunm.funm_diag,
        "trace": dcfunm.funm_trace,
        "entries": partial(dcfunm.funm_entries, pattern=pattern),
        "action": partial(dcfunm.funm_multiply, B=B),
    }[wanted]
    cost, factor = Dense.cost, 1000 if route == "dear" else 1
    with mock.patch.object(Dense, "cost", lambda *terms: min(99, factor * cost(*terms))):
        value, info = evaluate(
            A, f, method=route.replace("dear", "auto"), tol=tol, return_info=True
        )
    return value.toarray() if hasattr(value, "toarray") else value, info


def relative_error(value, known, values, wanted, B, pattern):
    """Relative to f(A): a diagonal or a trace that cancels promises no digits of its own."""
    peak = abs(values).max()
    F, value = known.V * (values / peak) @ known.W, value / peak
    if wanted == "action":
        return np.linalg.norm(value - F @ B) / np.linalg.norm(F @ B)
    if wanted == "entries":
        return np.linalg.norm(value - F * pattern) / np.linalg.norm(F)
    if wanted == "trace":
        return abs(value - F.trace()) / abs(values / peak).sum()
    return np.linalg.norm(value - (F if wanted == "matrix" else F.diagonal())) / np.linalg.norm(F)


def examine(matrix, family, exponent, sign, n, wanted, tol, entropy, route):
    rng = np.random.default_rng(entropy)
    known = scaled(MATRICES[matrix](rng, n), sign * 10.0**exponent)
    f, scalar = function(family, rng, known.eigenvalues)
    with np.errstate(all="ignore"):
        values = scalar(known.eigenvalues)
    rounding = conditioning(scalar, known.eigenvalues)
    B = rng.standard_normal((len(values), 2))
    pattern = np.tri(len(values), k=1) * (
        rng.random((len(values),) * 2) < 1 / len(values)
    ) + np.eye(len(values))
    pattern = pattern != 0
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            value, info = answer(known.A, f, wanted, route, tol, B, pattern)
        except ValueError as error:
            refusal = str(error)
        else:
            refusal = None
    assert all(warning.category is dcfunm.ConvergenceWarning for warning in caught), caught[
        0
    ].message
    if route == "selinv" and (refusal or caught):
        # A named method may decline, or say that it has missed, where it has no good poles.
        assert (
            family not in SCALARS
            or not known.hermitian
            or rounding > tol / 10
            or "gives" in (refusal or "")
        ), refusal or caught[0].message
    elif refusal:
        assert rounding > tol, refusal
        assert any(cause in refusal for cause in ("undefined", "overflows", "not analytic")), (
            refusal
        )
    elif caught:
        assert rounding > tol / 10, (caught[0].message, rounding, info)
    elif np.isfinite(values).all() and abs(values).max() > 1e-290:
        # An eigensolver's truth is itself only as good as the problem's condition.
        allowed = 10 * tol + (0 if known.exact else 30 * rounding)
        assert relative_error(value, known, values, wanted, B, pattern) <= allowed, (info, rounding)


@pytest.mark.parametrize("part", range(4))
def test_the_answer_is_right_or_the_warning_deserved(part):
    @seed(4 * int(os.environ.get("DCFUNM_SEED", 0)) + part)
    @settings(
        max_examples=int(os.environ.get("DCFUNM_EXAMPLES", 240)) // 4,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(CASES)
    def holds(case):
        examine(**case)

    holds()


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(("grid", "sqrt", -6, 1, 513, "entries", 1e-10, 669250, "dear"), id="growth"),
        pytest.param(("grid", "sqrt", 0, 1, 513, "entries", 1e-8, 669250, "selinv"), id="repair"),
        pytest.param(("ring", "fermi", -1, -1, 256, "trace", 1e-8, 492386, "auto"), id="tail"),
        pytest.param(("ring", "narrow", -1, 1, 512, "matrix", 1e-4, 33835, "auto"), id="off-axis"),
        pytest.param(("mesh", "step", 0, 1, 513, "entries", 1e-10, 727180, "dear"), id="constant"),
        pytest.param(("grid", "sqrt", 0, 1, 513, "entries", 1e-8, 708274, "selinv"), id="fronts"),
        pytest.param(("hss", "kink", 5, 1, 401, "action", 1e-10, 793604, "dear"), id="outlier"),
    ],
)
def test_rare_cases(case):
    examine(*case)
