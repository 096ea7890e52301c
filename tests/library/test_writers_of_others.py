"""Files as pandas, NetworkX, SciPy, NumPy, R, MATLAB and Octave write them by default."""

import contextlib
import tracemalloc
import warnings
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

from dcfunm import funm_trace, read_matrix
from dcfunm.cli import main
from dcfunm.files.delimited import DelimitedText
from dcfunm.files.vectors import read_vectors
from dcfunm.runtime import machine

PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
TRIANGULAR = np.array([[1, 2.5, 0], [0, 3, 0], [0, 0, -4]])


@pytest.fixture
def file(tmp_path):
    return tmp_path / "file"


@pytest.fixture
def read(file):
    def from_text(text, **options):
        file.write_bytes(text.encode() if isinstance(text, str) else text)
        A = read_matrix(file, **options)
        return A.toarray() if sparse.issparse(A) else A

    return from_text


def as_r_does(frame, file, separator):
    """`write.csv`, or with spaces `write.table`, whose header has no corner."""
    rows = [
        [f'"{k}"', *(f'"{x}"' if isinstance(x, str) else repr(x) for x in row)]
        for k, row in enumerate(frame.itertuples(index=False), 1)
    ]
    header = ['""'] * (separator == ",") + [f'"{name}"' for name in frame.columns]
    file.write_text("".join(separator.join(row) + "\n" for row in [header, *rows]))


def as_metis_does(G, file):
    numbers = {vertex: k for k, vertex in enumerate(G, 1)}
    lines = [
        " ".join(f"{numbers[v]} {edge.get('weight', 1)}" for v, edge in G[u].items()) for u in G
    ]
    file.write_text(f"% a graph\n{len(G)} {G.size()} 001\n" + "\n".join(lines) + "\n")


def edges(G, *names):
    frame = nx.to_pandas_edgelist(G)
    return frame.set_axis(names[: frame.shape[1]], axis=1) if names else frame


GRAPH_WRITERS = {
    "pandas": lambda G, file: edges(G).to_csv(file),
    "pandas without index": lambda G, file: edges(G).to_csv(file, index=False),
    "pandas with tabs": lambda G, file: edges(G).to_csv(file, sep="\t"),
    "pandas, shuffled": lambda G, file: edges(G).sample(frac=1, random_state=0).to_csv(file),
    "pandas, twice": lambda G, file: (
        edges(G).to_csv(file),
        pd.read_csv(file, dtype=str).to_csv(file),
    ),
    "pandas, id": lambda G, file: edges(G).to_csv(file, index_label="id"),
    "pandas, u and v": lambda G, file: edges(G, "u", "v", "cost").to_csv(file),
    "pandas, numbered": lambda G, file: edges(G, 0, 1, 2).to_csv(file),
    "pandas, reversed": lambda G, file: edges(G).iloc[:, ::-1].to_csv(file),
    "pandas, German": lambda G, file: edges(G).to_csv(file, sep=";", decimal=","),
    "write.csv": lambda G, file: as_r_does(edges(G, "V1", "V2", "V3"), file, ","),
    "write.table": lambda G, file: as_r_does(edges(G, "from", "to", "weight"), file, " "),
    "write_edgelist": nx.write_edgelist,
    "write_weighted_edgelist": nx.write_weighted_edgelist,
    "write_graphml": nx.write_graphml,
    "write_gml": nx.write_gml,
    "write_pajek": nx.write_pajek,
    "metis": as_metis_does,
}


@cache
def graph_and_matrix(size, seed):
    rng, G = np.random.default_rng(seed), nx.barabasi_albert_graph(size, 2, seed)
    if seed % 2:
        nx.set_edge_attributes(G, {edge: rng.uniform(1, 9) for edge in G.edges}, "weight")
    if seed > 1:
        G = nx.relabel_nodes(G, lambda k: f"gene_{k}")
    return nx.freeze(G), nx.to_scipy_sparse_array(G)


@pytest.mark.parametrize("writer", GRAPH_WRITERS)
@pytest.mark.parametrize("size", [5, 30, 1500])
def test_a_graph_comes_back(file, writer, size):
    for seed in range(4):
        G, matrix = graph_and_matrix(size, seed)
        GRAPH_WRITERS[writer](G, file)
        A, labels = read_matrix(file, return_labels=True)
        rows = {node: row for row, node in enumerate(G)}
        order = [rows[node] for node in (G if writer == "metis" else labels)]
        assert len(set(order)) == len(order)
        assert abs(A - matrix[order][:, order]).max() == 0


@pytest.mark.parametrize("writer", GRAPH_WRITERS)
def test_a_long_list_is_read_like_a_short_one(file, monkeypatch, writer):
    G = nx.relabel_nodes(graph_and_matrix(1500, 0)[0], lambda k: f"{k:03}")
    GRAPH_WRITERS[writer](G, file)
    quick, labels = read_matrix(file, return_labels=True)
    monkeypatch.setattr(DelimitedText, "read_regular_columns", lambda *_: None)
    careful, own = read_matrix(file, return_labels=True)
    assert list(labels) == list(own)
    assert abs(quick - careful).max() == 0


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_pajek])
def test_a_graph_file_says_itself_that_it_is_directed(file, write):
    G = nx.MultiDiGraph([("é a", "b"), ("b", "c"), ("b", "c"), ("c", "c")])
    G.add_node("alone")
    write(G, file)
    A, labels = read_matrix(file, return_labels=True)
    np.testing.assert_array_equal(A.toarray(), nx.to_numpy_array(G, labels))


def test_the_karate_club_from_pandas(file):
    nx.to_pandas_edgelist(nx.Graph(nx.karate_club_graph().edges)).to_csv(file)
    assert funm_trace(read_matrix(file), "exp") == pytest.approx(1041.247, abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        ",source,target\n0,1,2\n1,2,3\n",
        "id,u,v\n1,1,2\n2,2,3\n3,3,2\n4,2,1\n",
        "source,target,\n1,2,0\n2,3,1\n",
        "source,target,id\n1,2,7\n2,3,9\n",
        "source,target,edge\n1,2,0\n2,3,1\n3,2,2\n",
        "year,source,target\n1990,1,2\n1991,2,3\n",
        '"V1","V2"\n"ann","bob"\n"bob","eve"\n',
        "% sym unweighted\n1 2 1 1600000\n2 3 1 1700000\n",
        "# Undirected graph\n1 2\n2 3\n",
        "*Vertices 3\n*Arcs\n*Edges\n1 2 c Blue\n2 3\n",
        '*Network a\n*Vertices 3\n2 "b b" 0.1\n*Edgeslist\n2 1 3\n*Partition p\n*Vertices 3\n1\n',
        "*vertices 3\n*arcs\n1 2\n2 1\n*edges\n3 2 1.0\n",
        "*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n0 1 0\n",
        "3 2\n2\n1 3\n2\n",
        "3 2 010 2\n7 7 2\n% between\n8 8 1 3\n9 9 2",
        'Creator "x"\ngraph\n[\nnode [id 0] node [id 1] node [id 2]\n'
        "edge [source 0 target 1] edge [source 1 target 2] ]",
    ],
)
def test_forms_of_a_path(read, text):
    with warnings.catch_warnings(action="error"):
        np.testing.assert_array_equal(read(text), PATH)


def test_a_column_called_id_may_hold_the_sources(read):
    A = read("id,parent,length\n1,2,0.5\n2,3,0.5\n3,2,0.5\n4,4,0\n")
    np.testing.assert_array_equal(A[:3, :3], PATH / 2)


def test_a_two_mode_list(read, file):
    A = read("% bip unweighted\n% 4 2 3\n1 1\n1 2\n2 2\n2 3\n")
    assert funm_trace(A, "exp") == pytest.approx(9.915316150)
    read("% bip\n% 1 2 2\n1 1\n")
    assert read_matrix(file, return_labels=True)[1] == ["left 1", "left 2", "right 1", "right 2"]


@pytest.mark.parametrize("comment", ["# Directed graph (each pair once): x.txt", "% asym positive"])
def test_a_directed_list_is_mirrored_with_a_warning(read, file, capsys, comment):
    with pytest.warns(UserWarning, match="directed=True"):
        np.testing.assert_array_equal(read(text := comment + "\n1 2\n2 3\n"), PATH)
    with warnings.catch_warnings(action="error"):
        np.testing.assert_array_equal(read(text, directed=False), PATH)
        np.testing.assert_array_equal(read(text, directed=True), np.triu(PATH))
    for flags, is_warned in (([], True), (["--undirected"], False), (["--directed"], False)):
        assert main(["exp", str(file), "--trace", *flags]) == 0
        assert ("warning" in capsys.readouterr().err) == is_warned


OCTAVE = (
    "# Created by Octave 7.3.0, Mon Jan 01 10:00:00 2024 UTC\n# name: s\n# type: scalar\n2\n\n\n"
)
OCTAVE += "# name: A\n# type: "
SIZES = "# rows: 3\n# columns: 3\n"
SPARSE = OCTAVE + "sparse matrix\n# nnz: 4\n" + SIZES + "1 1 1\n1 2 2.5\n2 2 3\n3 3 -4\n\n\n"


@pytest.mark.parametrize(
    ("text", "A"),
    [
        (SPARSE, TRIANGULAR),
        (OCTAVE + "matrix\n" + SIZES + " 1 2.5 0\n 0 3 0\n 0 0 -4\n", TRIANGULAR),
        (OCTAVE + "diagonal matrix\n" + SIZES + "1\n2\n3\n", np.diag([1, 2, 3])),
        (OCTAVE + "bool matrix\n# ndims: 2\n 2 2\n 1\n 0\n 1\n 1\n", [[1, 1], [0, 1]]),
        (OCTAVE + "permutation matrix\n# size: 3\n# orient: c\n2\n3\n1\n", np.eye(3)[:, [1, 2, 0]]),
        (
            OCTAVE + "sparse complex matrix\n# nnz: 1\n" + SIZES + "1 1 (1,2)\n",
            np.diag([1 + 2j, 0, 0]),
        ),
        ("1+2i,3\n0-1e-05i,4.5+0i\n", [[1 + 2j, 3], [-1e-5j, 4.5]]),
    ],
)
def test_matrices_of_octave_and_matlab(read, text, A):
    np.testing.assert_array_equal(read(text), A)


MATRIX_WRITERS = {
    "savetxt": np.savetxt,
    "to_csv": lambda file, A: pd.DataFrame(A).to_csv(file),
    "save": np.save,
    "savez": np.savez,
    "mmwrite": scipy.io.mmwrite,
    "sparse mmwrite": lambda file, A: scipy.io.mmwrite(file, sparse.coo_array(A)),
    "savemat": lambda file, A: scipy.io.savemat(file, {"A": A, "other": np.ones((2, 3))}),
}


@pytest.mark.parametrize("writer", MATRIX_WRITERS)
@pytest.mark.parametrize("dtype", [np.uint32, np.int64, float, complex])
def test_a_matrix_or_a_vector_comes_back(file, rng, writer, dtype):
    size = int(rng.integers(4, 40))
    values = rng.uniform(0, 90, (size, size)).astype(dtype) * (1 - 2j if dtype is complex else 1)
    for A in (values, values[:, :2], values[:, :1]):
        with file.open("wb") as stream:
            MATRIX_WRITERS[writer](stream, A)
        found = read_matrix(file) if A is values else read_vectors(file, range(size))
        np.testing.assert_allclose(sparse.coo_array(found).toarray(), A.squeeze(), 1e-15)


VECTOR_WRITERS = {
    "frame": lambda file, b: pd.DataFrame({"b": b}).to_csv(file),
    "index last": lambda file, b: pd.DataFrame({"b": b, "Vertex": range(9)})[::-1].to_csv(
        file, index=False
    ),
    "series": lambda file, b: pd.Series(b).to_csv(file),
    "series without index": lambda file, b: pd.Series(b).to_csv(file, index=False),
    "sorted series": lambda file, b: pd.Series(b).sort_values().to_csv(file),
    "decimal commas": lambda file, b: file.write_text("\n".join(map(str, b)).replace(".", ",")),
    "write.csv": lambda file, b: as_r_does(pd.DataFrame({"x": b}), file, ","),
    "write.table": lambda file, b: as_r_does(pd.DataFrame({"x": b}), file, " "),
    "with the matrix": lambda file, b: scipy.io.savemat(file, {"A": np.outer(b, b), "x": b}),
    "savez": lambda file, b: np.savez(file, b),
}


@pytest.mark.parametrize("writer", VECTOR_WRITERS)
def test_a_vector_comes_back(tmp_path, rng, writer):
    b, file = rng.standard_normal(9), tmp_path / "b.npz"
    VECTOR_WRITERS[writer](file, b)
    with warnings.catch_warnings(action="error"):
        np.testing.assert_array_equal(read_vectors(file, range(9)), b)


@pytest.mark.parametrize(("text", "B"), [("1,5\n2,25", [1.5, 2.25]), ("1,0\n0,1", np.eye(2))])
def test_a_comma_that_may_be_either_is_warned_of(file, text, B):
    file.write_text(text)
    with pytest.warns(UserWarning, match="a header"):
        np.testing.assert_array_equal(read_vectors(file, range(2)), B)


def test_one_of_several_vectors_is_chosen_by_name(file):
    scipy.io.savemat(file, {"x": np.ones(3), "y": np.arange(3)})
    with pytest.raises(ValueError, match="--vectors: x, y"):
        read_vectors(file, range(3))
    assert read_vectors(file, range(3), "y").tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("form", "line"),
    [
        ("(3F8.2)", "     150    -200     400"),
        ("(3E10.3)", " 0.150E 01-0.200E 01 0.400E 01"),
        ("(3(1X,E9.3))", " 0.150E+01 -.200E+01 0.400E+01"),
        ("(2X,1P,3F5.1)", "   15.0-20.0  400"),
    ],
)
def test_fortrans_rules(read, form, line):
    text = f"title\n 3 1 1 1\nRUA 3 3 3 0\n(4I2) (1X,3I1) {form}\n 1 2 3 4\n 123\n{line}\n"
    np.testing.assert_array_equal(read(text), np.diag([1.5, -2, 4]))


@pytest.mark.parametrize(
    ("write", "name"),
    [
        (lambda G, file: nx.write_gexf(G, file), "GEXF"),
        (lambda G, file: nx.write_graph6(G, file), "graph6"),
        (lambda G, file: edges(G).to_json(file), "JSON"),
        (lambda G, file: edges(G).to_pickle(file), "pickle"),
        (lambda G, file: edges(G).to_csv(file, compression="bz2"), "bzip2"),
        (lambda G, file: edges(G).to_csv(file, compression="zip"), "zip archive"),
        (lambda G, file: file.write_text("digraph G {\na -> b\n}"), "DOT"),
        (lambda G, file: file.write_text("c note\np edge 2 1\ne 1 2\n"), "DIMACS"),
    ],
)
def test_a_format_that_is_not_read_is_named(file, write, name):
    write(nx.path_graph(4), file)
    with pytest.raises(ValueError, match=name):
        read_matrix(file)


@pytest.mark.parametrize("entity", ['SYSTEM "other.txt"', '"&x;&x;&x;&x;"'])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_declares_no_entities(read, entity, encoding):
    text = f"<?xml version='1.0'?><!DOCTYPE graphml [<!ENTITY x {entity}>]><graphml>&x;</graphml>"
    with pytest.raises(ValueError, match="entities"):
        read(text.encode(encoding))


@pytest.mark.parametrize("writer", ["write_graphml", "write_gml", "write_pajek", "metis", "octave"])
def test_a_damaged_file_gives_a_matrix_or_a_refusal(tmp_path, rng, writer):
    file = tmp_path / "file.graph"
    GRAPH_WRITERS.get(writer, lambda *_: file.write_text(SPARSE))(nx.cycle_graph(12), file)
    whole, A = file.read_bytes(), read_matrix(file)
    for end in rng.integers(len(whole), size=100):
        file.write_bytes(whole[:end] + rng.bytes(1) + whole[end + 1 :])
        with contextlib.suppress(ValueError), warnings.catch_warnings(action="ignore"):
            assert read_matrix(file).ndim == 2
        # Nothing in a Pajek file tells how many edges it has.
        if end > 20 and writer != "write_pajek":
            file.write_bytes(whole[:end])
            with contextlib.suppress(ValueError):
                assert (read_matrix(file) != A).nnz == 0


@pytest.mark.parametrize(
    ("last", "cause"), [("7 x y z", "line 5001: 4 fields"), ("2 1 3", "line 5001: .* line 2 again")]
)
def test_a_fault_far_down_a_list_names_its_line(read, last, cause):
    with pytest.raises(ValueError, match=cause):
        read("".join(f"{k} {k + 1} 1.5\n" for k in range(5000)) + last)


@pytest.mark.parametrize("weighted", [False, True])
def test_a_long_list_takes_ten_times_its_size(file, rng, weighted):
    ends = np.unique(np.sort(rng.integers(10**5, size=(10**5, 2))), axis=0)
    np.savetxt(file, np.column_stack([ends, ends[:, :1] % 9 + 1])[:, : 2 + weighted], "%d")
    tracemalloc.start()
    A = read_matrix(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sparse.triu(A).nnz == len(ends)
    assert peak < 10 * file.stat().st_size


def test_the_limit_holds_for_a_plain_file(read, monkeypatch):
    monkeypatch.setattr(machine, "_MEMORY_CHECKED_FROM", 0)
    monkeypatch.setattr(machine, "_ULIMIT_CHECKED_FROM", 0)
    monkeypatch.setattr(machine, "available_memory", lambda: 10**5)
    with pytest.raises(ValueError, match="free memory"):
        read("1 2\n" * 3000)
