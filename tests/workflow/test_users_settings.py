"""The keys `methods`, `matrices` and `poles`, and the cells that they give."""

import sys

import numpy as np
import pytest
import scipy.linalg
import yaml
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from snakemake.utils import update_config

import dcfunm
from dcfunm.functions.named import EXP
from dcfunm.plan.methods import BY_NAME
from dcfunm_paper import command
from dcfunm_paper.columns import users_method
from dcfunm_paper.experiments.own_figure import study
from dcfunm_paper.experiments.own_matrix.choice import applicable_methods
from dcfunm_paper.experiments.own_matrix.functions import as_call, named_function
from dcfunm_paper.experiments.own_matrix.probes import true_probes
from dcfunm_paper.experiments.own_matrix.published import published_steps
from dcfunm_paper.locations import DEFAULT_CONFIG, ROOT
from dcfunm_paper.measuring.accuracy import estimated_error
from dcfunm_paper.measuring.cell import FailedError
from dcfunm_paper.measuring.comparable import with_comparability
from dcfunm_paper.measuring.probes import probed, right_hand_side
from dcfunm_paper.measuring.problem import Problem
from dcfunm_paper.measuring.timing import call_of, problem_of
from dcfunm_paper.measuring.user_code import digest_of_file, digest_of_function
from dcfunm_paper.planning.plan import Plan
from dcfunm_paper.planning.settings import ConfigError, idle_settings, resolved
from matrices import error

CODE = """
import helper
SCALE = 1
STEPS = 2
def build(n): return SCALE * helper.band(n)
def solve(A, f, tol): return STEPS
"""
METHOD = {"run": "my.py:solve"}
FAMILY = {"make": "my.py:build", "sizes": [9], "function": "exp"}
DEFAULTS = DEFAULT_CONFIG.read_text()
A = sparse.diags_array([0.5j, -1.0, 0.3], offsets=[-1, 0, 2], shape=(40, 40), dtype=complex).tocsr()
F = scipy.linalg.expm(A.toarray())
PARTS = {
    "matrix": F,
    "diagonal": F.diagonal(),
    "trace": F.trace(),
    "entries": F[A.sorted_indices().nonzero()],
    "multiply": F @ right_hand_side(40),
}


class OnVectors:
    def __matmul__(self, x):
        return np.einsum("ij,j", F, x)


@pytest.fixture(autouse=True)
def _in_a_users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.py").write_text(CODE)
    (tmp_path / "helper.py").write_text("band = abs\n")
    (tmp_path / "broken.py").write_text("def solve(:\n")


def configured(**changes):
    config = yaml.load(DEFAULTS, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    update_config(config, changes)
    return config


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("a", {"run": "no.py:solve"}, "methods.a.run: there is no file no.py"),
        ("a", {"run": "my.py:slove"}, "defines no slove; did you mean solve"),
        ("a", {"run": "my.py"}, "not of the form file.py:function"),
        ("a", {"run": "broken.py:solve"}, "broken.py, line 1"),
        ("a", {"table": ["table2"]}, "methods.a.table: unknown key; did you mean tables"),
        ("a", {"tables": ["table9"]}, "table9 is none of table1"),
        ("a", {"tables": ["table2"], "wanted": "trace"}, "Table 2 needs wanted: matrix"),
        ("sexpmt", {"tables": ["table3"]}, "Table 3 has a column of this name"),
        ("dac", {}, "the workflow uses this name"),
    ],
)
def test_a_wrong_method_is_refused(name, changes, message):
    with pytest.raises(ConfigError, match=message):
        Plan(configured(methods={name: METHOD | changes}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"make": "my.py:biuld"}, "matrices.m.make: my.py defines no biuld"),
        ({"path": "my.py"}, "either path or make"),
        ({"sizes": None}, "make and sizes go together"),
        ({"make": None, "sizes": None, "path": ["my.py", "no.mtx"]}, "there is no file no.mtx"),
        ({"tol": 0.1, "tols": [0.1]}, "either tol or tols"),
        ({"t": "soon"}, "matrices.m.t"),
        ({"function": "cos"}, "'cos' is none of exp"),
        ({"function": "fermi_dirac(beta=1)"}, "mu"),
        ({"function": "phi(-1)"}, "matrices.m.function"),
        ({"only": ["dca"]}, "there is no method dca; did you mean dac"),
        ({"only": ["denman_beavers"]}, "does not compute what is wanted"),
        ({"poles": ["far"]}, "matrices.m.poles"),
    ],
)
def test_a_wrong_matrix_is_refused(changes, message):
    family = {key: value for key, value in (FAMILY | changes).items() if value is not None}
    with pytest.raises(ConfigError, match=message):
        resolved(configured(matrices={"m": family}))


def test_a_method_that_joins_nothing_is_pointed_out():
    (line,) = idle_settings(configured(methods={"a": METHOD}))
    assert "lists no tables" in line
    assert not idle_settings(configured(methods={"a": METHOD}, matrices={"m": FAMILY}))


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("fermi_dirac(2, mu=-0.5)", 1 / (1 + np.exp([1, 5]))),
        ({"name": "fermi_dirac", "beta": "inf", "mu": 1}, [1, 0]),
        ("phi(1)", [1, np.expm1(2) / 2]),
        ("on_range(power(-1/3))", [0, 2 ** (-1 / 3)]),
        ({"name": "on_range", "f": "inv"}, [0, 0.5]),
    ],
)
def test_a_function_with_parameters(written, expected):
    np.testing.assert_allclose(named_function(as_call(written))(np.array([0.0, 2.0])), expected)


def test_every_method_of_the_library_is_found():
    cases = [(f, wanted) for f in ("exp", "inv", "sqrt") for wanted in PARTS]
    assert {name for case in cases for name in applicable_methods(*case)} >= {*BY_NAME} - {"dense"}


def test_a_method_joins_each_table_with_the_references_of_its_quantity():
    tables = [f"table{k}" for k in range(1, 8)]
    of_trace = METHOD | {"wanted": "trace", "tables": ["table5"]}
    files = {"path": ["my.py", "helper.py"], "function": "exp", "tols": ["1e-4"], "only": ["dac"]}
    methods = {"a": METHOD | {"tables": tables}, "b": of_trace}
    plan = Plan(configured(methods=methods, matrices={"m": files, "data": FAMILY}))
    for table in tables:
        assert {"a_time", "a_err"} < {column.name for column in plan.experiments[table].columns}
    assert plan.cells["table5/power/a"].references[0].label == "expm"
    assert plan.cells["table5/power/b"].references[0].label == "eig"
    assert plan.cells["table3/512/a"].parameters["tol"] == 1e-12
    keys = [f"{method} ({file}, 0.0001)" for file in ("my", "helper") for method in ("dac", "a")]
    assert plan.experiments["table_m"].keys == keys
    assert plan.memory_mb("table2/8192/a") > 48 * 8192**2 / 2**20
    assert "my.py" not in plan.papers_declaration(*tables)


@pytest.mark.parametrize(
    ("file", "old", "new", "changes_the_matrix"),
    [
        ("my.py", "return STEPS", "return 3", False),
        ("my.py", "STEPS = 2", "import os\nSTEPS = 3", False),
        ("my.py", "SCALE = 1", "SCALE = 2", True),
        ("my.py", "SCALE *", "SCALE +", True),
        ("helper.py", "abs", "int", True),
    ],
)
def test_an_edit_rebuilds_only_matrices_that_use_it(tmp_path, file, old, new, changes_the_matrix):
    method, matrix = digest_of_file("my.py:solve"), digest_of_function("my.py:build")
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    assert digest_of_file("my.py:solve") != method
    assert (digest_of_function("my.py:build") != matrix) == changes_the_matrix


def accepted(monkeypatch, value, wanted, returns=""):
    monkeypatch.setattr(users_method, "load_function", lambda run: lambda *arguments: value)
    call = users_method.users_method(Problem(A, EXP), run="", wanted=wanted, tol=0, returns=returns)
    return call().value


@pytest.mark.parametrize("wanted", ["matrix", "diagonal", "trace", "entries"])
@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        np.ndarray.tolist,
        sparse.coo_matrix,
        lambda F: dcfunm.HSSMatrix.from_dense(F, tol=1e-14, leaf_size=10),
        aslinearoperator,
        lambda F: OnVectors(),
    ],
)
def test_a_method_may_return_anything_that_multiplies(monkeypatch, form, wanted):
    value = accepted(monkeypatch, form(F), wanted, returns="matrix")
    assert error(probed(value, A, wanted), probed(PARTS[wanted], A, wanted)) < 1e-13


@pytest.mark.parametrize(
    ("value", "wanted", "message"),
    [
        (None, "matrix", "returned NoneType"),
        (F, "diagonal", r"the shape \(40, 40\), not a vector of length 40"),
        (F.diagonal(), "trace", "not a number"),
        (np.nan, "trace", "NaN"),
        (np.nan * A, "matrix", "NaN"),
        (aslinearoperator(np.nan * A), "matrix", "NaN"),
    ],
)
def test_a_result_without_an_error_says_why(monkeypatch, value, wanted, message):
    with pytest.raises(FailedError, match=message):
        accepted(monkeypatch, value, wanted)


@pytest.mark.parametrize("wanted", PARTS)
def test_the_probes_are_those_of_the_exact_result(wanted):
    truth = true_probes(Problem(A, EXP), wanted=wanted)().value
    assert error(truth, probed(PARTS[wanted], A, wanted)) < 1e-13


@pytest.mark.parametrize(
    ("method", "function", "wanted"),
    [
        ("dac", "log", "trace"),
        ("dac", "exp", "entries"),
        ("splitting", "sqrt", "matrix"),
        ("chebyshev", "inv", "diagonal"),
        ("mmq", "exp", "diagonal"),
        ("denman_beavers", "sqrt", "entries"),
    ],
)
def test_the_published_steps_on_a_shuffled_band(rng, method, function, wanted):
    order = rng.permutation(300)
    band = sparse.diags_array([-1, 4 + rng.random(300), -1], offsets=[-1, 0, 1], shape=(300, 300))
    problem = Problem(band.tocsr()[order][:, order], named_function(function))
    value = published_steps(problem, method=method, wanted=wanted, tol=1e-8)().value
    truth = true_probes(problem, wanted=wanted)().value
    assert error(probed(value, problem.matrix, wanted), truth) < 1e-7


def test_the_top_update_needs_no_dense_arithmetic(monkeypatch):
    def errors():
        points = study.top_update(Problem(A, EXP))().details["points"]
        return [point["y"] for point in points if point["x"] <= 3]

    against_dense = errors()
    monkeypatch.setattr(study, "DENSE_ROWS", 0)
    np.testing.assert_allclose(errors(), against_dense, rtol=1e-4, atol=1e-13)


@pytest.mark.parametrize("shortcuts", [False, True])
def test_poles_reach_divide_and_conquer_and_nothing_else(shortcuts):
    small, poles = {"sizes": [300], "leaf_size": 150}, {"poles": ["inf", "-1", "-30+2j"]}
    names = "table2", "table4", "figure8"
    usual, changed = (
        Plan(configured(shortcuts=shortcuts, paper=dict.fromkeys(names, settings)))
        for settings in (small, small | poles)
    )
    for name in names:
        keys = [cell.key for cell in usual.experiments[name].cells]
        assert [key for key in keys if usual.job(key) != changed.job(key)] == [f"{name}/300/dac"]
        cells = [plan.cells[f"{name}/300/dac"] for plan in (usual, changed)]
        problem = problem_of(cells[0])
        before, after = (call_of(cell, problem)() for cell in cells)
        assert before.details["basis_vectors"] != after.details["basis_vectors"]
        assert estimated_error(after.value, problem) < 1e-6
        assert "poles" in with_comparability(name, {"": cells[1].identity})[""]["not_comparable"]
    assert "not_comparable" not in with_comparability("table_m", {"": cells[1].identity})[""]


def test_the_slurm_profile_is_found_from_any_folder(monkeypatch):
    commands = []
    monkeypatch.setattr(sys, "argv", ["dcfunm-paper", "--profile", "profiles/slurm"])
    monkeypatch.setattr("os.execv", lambda program, words: commands.append(words))
    command.main()
    assert str(ROOT / "profiles/slurm") in commands[0]
