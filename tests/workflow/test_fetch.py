"""Obtaining graphs, from folders and from a server on loopback."""

import io
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import scipy.io

from dcfunm_paper.graphs import download
from dcfunm_paper.graphs.catalogue import GRAPHS, Graph, stored_file
from dcfunm_paper.graphs.fetch import obtain
from dcfunm_paper.graphs.sources import graph_request
from dcfunm_paper.graphs.store import save_graph
from matrices import laplacian

PATH_GRAPH = laplacian(59)


def mat_file(A):
    content = io.BytesIO()
    scipy.io.savemat(content, {"Problem": {"A": A}})
    return content.getvalue()


@pytest.fixture(autouse=True)
def _small_catalogue(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(GRAPHS, "path", Graph("Test", 59, 175, 3.997259069509148))


@pytest.fixture
def answer(monkeypatch):
    """What the server sends; it also counts the requests."""
    state = {"status": 200, "body": mat_file(PATH_GRAPH), "withheld": 0, "requests": 0}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state["requests"] += 1
            self.send_response(state["status"])
            self.send_header("Content-Length", str(len(state["body"]) + state["withheld"]))
            self.end_headers()
            self.wfile.write(state["body"])

    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "look_up", lambda *_: f"http://127.0.0.1:{server.server_port}/a")
    yield state
    server.shutdown()
    server.server_close()


def test_a_download_is_checked_and_cached(answer):
    for offline in (False, False, True):
        assert (obtain("path", None, offline) != PATH_GRAPH).nnz == 0
    assert answer["requests"] == 1


@pytest.mark.parametrize(
    "fault",
    [
        {"status": 404},
        {"withheld": 100},
        {"body": mat_file(PATH_GRAPH)[:-50]},
        {"body": b"<html>Log in to this network</html>"},
        {"body": mat_file(2 * PATH_GRAPH)},
    ],
)
def test_a_bad_download_is_refused_and_not_cached(answer, tmp_path, fault):
    answer.update(fault)
    assert "the download failed; get Test/path" in obtain("path", None, offline=False)
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]


def test_offline_asks_nobody(answer):
    assert "data/suitesparse/path.mat" in obtain("path", None, offline=True)
    assert answer["requests"] == 0


def test_a_wrong_file_of_the_users_is_an_error_and_is_kept(tmp_path):
    (file := tmp_path / "path.mat").write_bytes(mat_file(laplacian(58)))
    with pytest.raises(ValueError, match="not Test/path: it has 58 rows"):
        obtain("path", str(file), offline=True)
    assert file.exists()


def test_only_a_failed_download_is_tried_again(tmp_path):
    (tmp_path / stored_file("path")).parent.mkdir(parents=True)
    first = graph_request("path", None, offline=False)
    save_graph(stored_file("path"), "the download failed", first["attempt"])
    second = graph_request("path", None, offline=False)
    assert second != first
    save_graph(stored_file("path"), PATH_GRAPH, second["attempt"])
    assert graph_request("path", None, offline=False) == second


def test_the_lookup_picks_the_exact_name(tmp_path, monkeypatch):
    (tmp_path / "ssgetpy.py").write_text(
        "from types import SimpleNamespace as S\n"
        "def search(group, name):\n"
        "    for n in ('power9', 'power'):\n"
        "        yield S(name=n, url=lambda kind: f'{group}/{n}.{kind}')\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert download.look_up("Newman", "power") == "Newman/power.MAT"
    with pytest.raises(OSError, match="out of reach"):
        download.look_up("Newman", "absent")
