import gc
import json
import os
import runpy
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from dcfunm.methods.dense import Dense


def pytest_collection_finish():
    """Spare the garbage collector the modules and the collected tests, which live to the end."""
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    """Tests run in parallel processes, whose BLAS threads would fight."""
    with threadpool_limits(1):
        yield


@pytest.fixture
def dense_is_slow(monkeypatch):
    """So that "auto" treats a small test matrix as it would a large one."""
    monkeypatch.setattr(Dense, "cost", lambda self, task: 99.0)


@pytest.fixture
def python_m_dcfunm(tmp_path, monkeypatch, capsys):
    """Runs the command in `tmp_path` and returns its output, without starting a new Python."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr("sys.argv", ["dcfunm", *line.split()])
        with pytest.raises(SystemExit, match=r"^0$"):
            runpy.run_module("dcfunm", run_name="__main__")
        return capsys.readouterr().out

    return run


@pytest.fixture
def rng():
    return np.random.default_rng(2022)


@pytest.fixture(scope="session")
def fingerprints():
    return json.loads(Path(__file__).with_name("fingerprints.json").read_text())


@pytest.fixture
def real_matrix():
    folder = os.environ.get("DCFUNM_MATRICES_DIR")
    return Path(folder).joinpath if folder else pytest.skip("no DCFUNM_MATRICES_DIR")


@pytest.fixture
def graph_file():
    def find(name):
        folder = os.environ.get("DCFUNM_SUITESPARSE_DIR")
        files = sorted(Path(folder).glob(f"{name}.m*")) if folder else []
        return files[0].resolve() if files else pytest.skip(f"no {name} in DCFUNM_SUITESPARSE_DIR")

    return find
