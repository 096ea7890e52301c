"""Obtaining graphs, from folders and from a server on loopback."""

import pytest

from collection import INDEX, Answer, Collection, mat_file
from dcfunm_paper.graphs import download, fetch
from dcfunm_paper.graphs.catalogue import GRAPHS, Graph, stored_file
from dcfunm_paper.graphs.fetch import obtain
from dcfunm_paper.graphs.sources import graph_request
from dcfunm_paper.graphs.store import save_graph
from matrices import laplacian

PATH_GRAPH = laplacian(59)


@pytest.fixture(autouse=True)
def _small_catalogue(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(GRAPHS, "path", Graph("Test", 59, 175, 3.997259069509148))


@pytest.fixture
def site(monkeypatch):
    """A collection on loopback, whose index has the graph and one with a similar name."""
    monkeypatch.setattr(fetch, "PAUSES", (0, 0))
    with Collection({"Test/path9": b"", "Test/path": mat_file(PATH_GRAPH)}) as own:
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download, "COLLECTION", own.address)
        yield own


FILE = "/mat/Test/path.mat"
FAULTS = [
    Answer(b"", 503),
    Answer(mat_file(PATH_GRAPH), withheld=100),
    Answer(mat_file(PATH_GRAPH)[:-50]),
    Answer(b"<html>Log in to this network</html>"),
    Answer(mat_file(2 * PATH_GRAPH)),
]


def test_a_download_is_checked_and_cached(site):
    for offline in (False, False, True):
        assert (obtain("path", None, offline) != PATH_GRAPH).nnz == 0
    assert site.requests == [INDEX, FILE]


def test_ssgetpy_finds_the_exact_name_and_leaves_nothing_at_home(site, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert download._looked_up(site.address) == {"path": site.address + FILE}
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("fault", [Answer(b"", 404), Answer(b"<html>\n\n<p>Log in</html>")])
def test_without_the_index_the_usual_address_is_tried(site, fault):
    site.faults[INDEX] = [fault]
    assert (obtain("path", None, offline=False) != PATH_GRAPH).nnz == 0


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_download_is_tried_again_and_never_cached(site, tmp_path, fault):
    site.faults[FILE] = [fault] * 5
    assert "the download failed; get Test/path" in obtain("path", None, offline=False)
    assert {file.stem for file in tmp_path.rglob("*") if file.is_file()} == {"addresses"}
    assert (obtain("path", None, offline=False) != PATH_GRAPH).nnz == 0


def test_offline_asks_nobody(site):
    assert "data/suitesparse/path.mat" in obtain("path", None, offline=True)
    assert not site.requests


def test_a_wrong_file_of_the_users_is_an_error_and_is_kept(tmp_path):
    (file := tmp_path / "path.mat").write_bytes(mat_file(laplacian(58)))
    with pytest.raises(ValueError, match="not Test/path: it has 58 rows"):
        obtain("path", str(file), offline=True)
    assert file.exists()


def test_only_a_failed_download_is_tried_again(tmp_path):
    (tmp_path / stored_file("path")).parent.mkdir(parents=True)
    first = graph_request("path", None, offline=False)
    save_graph(stored_file("path"), "the download failed", first)
    second = graph_request("path", None, offline=False)
    assert second != first
    save_graph(stored_file("path"), PATH_GRAPH, second)
    assert graph_request("path", None, offline=False) == second
    assert graph_request("path", None, offline=True) == second
