"""The interface of commit 2734914, and the files that it wrote. These tests never change."""

import ast
import inspect
import json
import pickle
import re
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from scipy import sparse

import dcfunm
from matrices import error, laplacian, truth

STORED = Path(__file__).with_name("2734914")
INTERFACE = json.loads((STORED / "interface.json").read_bytes())
TOEPLITZ = scipy.linalg.toeplitz(1 / (1 + 1j * np.arange(40)), 0.5 ** np.arange(40))


def defaults_by_name(parameters, defaults):
    """Each parameter of a parsed signature, with its default or `Parameter.empty`."""
    values = [inspect.Parameter.empty] * (len(parameters) - len(defaults))
    values += [ast.literal_eval(node) if node else inspect.Parameter.empty for node in defaults]
    return {parameter.arg: value for parameter, value in zip(parameters, values, strict=True)}


@pytest.mark.parametrize("name", INTERFACE["signatures"])
def test_names_parameters_and_defaults(name):
    assert name.split(".")[0] in dcfunm.__all__
    found, text = attrgetter(name)(dcfunm), INTERFACE["signatures"][name]
    if text is None:  # an attribute, or a class that users do not call
        return
    released = ast.parse(f"def f{text}: pass").body[0].args
    positional = defaults_by_name(released.args, released.defaults)
    keywords = defaults_by_name(released.kwonlyargs, released.kw_defaults)
    signature = inspect.signature(found)
    assert list(signature.parameters)[: len(positional)] == list(positional)
    signature.bind(*positional, **keywords)
    signature.bind(**positional, **keywords)
    for parameter, default in (positional | keywords).items():
        # A required parameter may become optional, since every old call passes it.
        assert default in (inspect.Parameter.empty, signature.parameters[parameter].default)


@pytest.mark.parametrize("method", INTERFACE["methods"])
def test_methods(method):
    A, b = abs(laplacian(60)) + sparse.eye_array(60), np.ones(60)
    f = {"ulv": "inv", "denman_beavers": "sqrt"}.get(method, "exp")
    options = {"method": method, "return_info": True}
    if method in ("faber", "shift_invert", "krylov"):
        found, info = dcfunm.funm_multiply(A, f, b, **options)
        assert error(found, truth(A, f) @ b) < 1e-7
    else:
        found, info = dcfunm.funm_diag(A, f, **options)
        assert error(found, truth(A, f).diagonal()) < 1e-7
    assert method in ("auto", info.method)


def test_the_keywords_of_a_gradient():
    options = {"poles": None, "leaf_size": 64, "lag": 2}
    G = dcfunm.funm_trace_gradient(sparse.diags_array([2.0, 4.0]), "log", **options)[1]
    assert G.diagonal() == pytest.approx([0.5, 0.25])


def test_the_flags_and_choices_of_the_command(python_m_dcfunm):
    text = python_m_dcfunm("--help")
    expected = {*INTERFACE["flags"], *INTERFACE["choices"], *INTERFACE["methods"]}
    assert expected <= set(re.findall(r"[-\w]+", text))


@pytest.mark.parametrize("load", [dcfunm.HSSMatrix.load, dcfunm.read_matrix])
def test_a_saved_matrix(load):
    H = load(STORED / "toeplitz.npz")
    assert H.tol == 1e-12
    assert error(H, TOEPLITZ) < 1e-10


def test_a_pickle_of_a_prepared_hss_matrix():
    P = pickle.loads((STORED / "prepared_hss.pickle").read_bytes())
    assert error(dcfunm.funm(P, "exp"), scipy.linalg.expm(TOEPLITZ)) < 1e-8


def test_a_pickle_of_a_prepared_mesh_with_its_ordering():
    P = pickle.loads((STORED / "prepared_mesh.pickle").read_bytes())
    A = sparse.kronsum(laplacian(23), laplacian(23), "lil")
    A[0, 1:] = A[1:, 0] = -0.001  # a hub, so that no order makes it a band
    expected = np.linalg.inv(A.toarray()).diagonal()
    assert error(dcfunm.funm_diag(P, "inv", method="selinv"), expected) < 1e-10
    assert error(dcfunm.funm_diag(P.with_values(2 * A), "inv"), expected / 2) < 1e-10
