"""The `dcfunm` command."""

import csv
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from dcfunm import read_matrix
from dcfunm.cli import main
from matrices import error, laplacian, truth

A = laplacian(600)


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scipy.io.mmwrite("a.mtx", A)


def test_the_diagonal_and_the_summary(capsys):
    assert main(["exp", "a.mtx", "--diag", "-o", "out.csv"]) == 0
    vertices, values = np.loadtxt("out.csv", delimiter=",", skiprows=1).T
    assert vertices.tolist() == list(range(1, 601))
    assert error(values, truth(A, "exp").diagonal()) < 1e-8
    (summary,) = capsys.readouterr().err.splitlines()
    assert all(word in summary for word in ("method ", " s, ", "estimated error"))


def test_the_trace_goes_to_standard_output(capsys):
    assert main(["log", "a.mtx", "--trace"]) == 0
    assert float(capsys.readouterr().out) == pytest.approx(np.log(601), abs=1e-6)
    assert main(["fermi_dirac", "a.mtx", "--trace", "--beta", "3", "--mu", "2"]) == 0
    assert float(capsys.readouterr().out) == pytest.approx(300)


@pytest.mark.parametrize("name", ["exp", "sqrt"])
@pytest.mark.parametrize("output", ["f.npz", "f.mtx", "f.npy", "f.csv"])
def test_the_whole_result(name, output):
    assert main([name, "a.mtx", "-o", output]) == 0
    assert error(read_matrix(output), truth(A, name)) < 1e-7


@pytest.mark.parametrize("M", [laplacian(3), 0 * laplacian(3), 1j * laplacian(2), laplacian(1)])
def test_a_small_result_is_read_back(capsys, M):
    np.save("m.npy", M.toarray())
    assert main(["exp", "m.npy", "-o", "full.csv"]) == 0
    assert error(read_matrix("full.csv"), truth(M, "exp")) < 1e-14
    assert main(["exp", "full.csv", "--trace"]) == 0
    assert "read as a square table" in capsys.readouterr().err


def test_the_summary_says_how_a_file_was_read(capsys):
    Path("g.csv").write_bytes("Köln,Zürich\n".encode("cp1252"))
    Path("small.txt").write_text("1 2\n2 3\n")
    for words, said in [
        ("g.csv", "cp1252"),
        ("small.txt", "n = 3, read as an edge list; with the format 'table'"),
        ("small.txt --format table", "n = 2, read as a square table"),
    ]:
        assert main(["exp", "--trace", *words.split()]) == 0
        assert said in capsys.readouterr().err


@pytest.mark.parametrize("options", [[], ["--pattern", "a.mtx", "--method", "selinv"]])
def test_entries(options):
    assert main(["inv", "a.mtx", "--entries", "-o", "e.mtx", *options]) == 0
    assert error(read_matrix("e.mtx"), truth(A, "inv") * (A.toarray() != 0)) < 1e-8


@pytest.mark.parametrize(
    "save", [np.savetxt, np.save, lambda f, b: scipy.io.mmwrite(f, b[:, None])]
)
def test_a_product(rng, save):
    with Path("b").open("wb") as file:
        save(file, b := rng.random(600))
    assert main(["sqrt", "a.mtx", "--multiply", "b", "-o", "y.csv"]) == 0
    assert main(["sqrt", "a.mtx", "--multiply", "y.csv", "-t", "1", "4", "-o", "z.npy"]) == 0
    assert error(np.load("z.npy"), np.outer(A @ b, [1, 2])) < 1e-7


def test_names_stay_text_and_complex_values_get_two_columns():
    Path("g.csv").write_text("=1+1,007\nMARCH1,Zoë\n@a,-b\n", encoding="utf-8")
    assert main(["sqrt", "g.csv", "--diag", "-o", "out.csv"]) == 0
    with Path("out.csv").open(encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    assert header == ["vertex", "real", "imag"]
    assert [row[0] for row in rows] == ["'=1+1", "'007", "'MARCH1", "Zoë", "'@a", "'-b"]
    assert [float(x) for x in rows[0][1:]] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [("1 2 900\n", "overflows"), ("1 2\n3\n", "line 2"), (None, "No such file")],
)
def test_bad_input_leaves_the_old_output(capsys, text, message):
    Path("out.csv").write_text("old")
    if text:
        Path("bad.txt").write_text(text)
    assert main(["exp", "bad.txt", "--diag", "-o", "out.csv"]) == 1
    assert message in capsys.readouterr().err
    assert Path("out.csv").read_text() == "old"
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("exp a.mtx", "needs a file"),
        ("exp a.mtx -o a.mtx", "overwrite the input"),
        ("exp a.mtx -o f.xlsx", "written as"),
        ("exp a.mtx -o absent/f.npz", "cannot write"),
        ("fermi_dirac a.mtx --trace", "--beta"),
    ],
)
def test_wrong_usage(capsys, words, message):
    with pytest.raises(SystemExit, match="2"):
        main(words.split())
    assert message in capsys.readouterr().err
