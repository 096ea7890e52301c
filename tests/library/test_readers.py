"""Files as people have them."""

import gzip
import io
import tarfile

import h5py
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from dcfunm import read_matrix

A = np.array([[0, 1.5, 0], [1.5, 0, -2], [0, -2, 4]])
MARKET = (
    "%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 3\n2 1 1.5\n3 2 -2\n3 3 4e0\n"
)
EDGES = "1 2 1.5\n2 3 -2\n3 3 4\n"


@pytest.fixture
def read(tmp_path):
    def from_content(content, **options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        result = read_matrix(tmp_path / "file", **options)
        return result.toarray() if sparse.issparse(result) else result

    return from_content


def written(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def collection_archive(*names):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        for name in names:
            content = (MARKET if name == "own/own.mtx" else "other").encode()
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


@pytest.mark.parametrize(
    "text", [MARKET, EDGES, "source,target,weight\n" + EDGES.replace(" ", ",")]
)
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "\n" + text.replace("\n", "\n\n"),
        lambda text: gzip.compress(text.encode()),
        str.upper,
        str.rstrip,
    ],
)
def test_text_as_editors_save_it(read, save, text):
    np.testing.assert_array_equal(read(save(text)), A)


@pytest.mark.parametrize("layout", [np.asarray, sparse.coo_array])
@pytest.mark.parametrize(
    ("M", "symmetry"),
    [
        (np.triu(A), "general"),
        ((2 * A).astype(int), "symmetric"),
        (np.triu(A, 1) - np.tril(A, -1), "skew-symmetric"),
        (A + 1j * (np.triu(A, 1) - np.tril(A, -1)), "hermitian"),
        (1j * A, "symmetric"),
    ],
)
def test_every_field_and_symmetry(read, M, symmetry, layout):
    np.testing.assert_array_equal(read(written(scipy.io.mmwrite, layout(M), symmetry=symmetry)), M)


def test_a_pattern(read):
    np.testing.assert_array_equal(
        read(written(scipy.io.mmwrite, sparse.coo_array(A), field="pattern")), A != 0
    )


BINARY = {
    "mat": lambda: written(scipy.io.savemat, {"Problem": {"A": sparse.csc_array(A), "id": 5}}),
    "compressed mat": lambda: written(
        scipy.io.savemat, {"M": A, "b": np.ones(3)}, do_compression=True
    ),
    "npy": lambda: written(np.save, A.astype(np.float32)),
    "npz": lambda: written(np.savez_compressed, M=A, b=np.ones(3)),
    "sparse npz": lambda: written(sparse.save_npz, sparse.csc_array(A)),
    "tar.gz": lambda: collection_archive("own/own_b.mtx", "own/own.mtx"),
}


@pytest.mark.parametrize("kind", BINARY)
def test_binary_formats_whole_and_truncated(read, kind):
    content = BINARY[kind]()
    np.testing.assert_array_equal(read(content), A)
    with pytest.raises(ValueError, match="truncated"):
        read(content[:-20])


def test_mat_version_7_3(read, tmp_path):
    M = sparse.csc_array(np.triu(A))
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        group = file.create_group("Problem/A")
        group.attrs["MATLAB_sparse"] = 3
        group["data"], group["ir"], group["jc"] = M.data, M.indices, M.indptr
        file["dense"] = np.triu(A).T
    content = b"MATLAB 7.3".ljust(124) + b"\0\2IM" + (tmp_path / "new.mat").read_bytes()[128:]
    np.testing.assert_array_equal(read(content), np.triu(A))
    np.testing.assert_array_equal(read(content, variable="dense"), np.triu(A))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("# comment\n0\t1\t1.5\n1\t2\t-2\n2\t2\t4\n", [0, 1, 2]),
        ("1 2 1.5\n2 1 1.5\n3 2 -2\n2 3 -2\n3 3 4 # loop\n", [1, 2, 3]),
        ("von;nach;Gewicht\n1;2;1,5\n2;3;-2\n3;3;4\n;;\n", [1, 2, 3]),
        ("1.0e+00 2.0e+00 1.5\n2.0e+00 3.0e+00 -2\n3.0e+00 3.0e+00 4\n", [1, 2, 3]),
        (
            'Weight,Type,Source,Target\n1.5,x,"Li, Na",Bo\n-2,x,Bo,007\n4,x,007,007\n',
            ["Li, Na", "Bo", "007"],
        ),
        ("New York\tNA\t1.5\nNA\tÉvry\t-2\nÉvry\tÉvry\t4\n", ["New York", "NA", "Évry"]),
        ("1.00E+00,,2,1.5\n2,,3,-2\n3,,3,4\n", [1, 2, 3]),
        ("5000 70000 1.5\n70000 900000 -2\n900000 900000 4\n", [5000, 70000, 900000]),
    ],
)
def test_edge_lists(read, text, labels):
    M, found = read(text, return_labels=True)
    np.testing.assert_array_equal(M.toarray(), A)
    assert list(found) == labels


def test_headers_without_weights_and_directed_edges(read):
    for text in ("a b\nb c\n", "From,To\na,b\nb,c\n", "u v\n1 2\n2 3\n"):
        np.testing.assert_array_equal(read(text, directed=True), np.eye(3, k=1))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (MARKET[:-8], "truncated: line 3 announces 3, but 2"),
        (MARKET + "1 1 1\n", "too many"),
        (MARKET.replace("1.5", "1,5"), "line 4"),
        (MARKET.replace("1.5", "nan"), "line 4"),
        (MARKET.replace("3 2 -2", "4 2 -2"), "line 5: indices"),
        (MARKET.replace("3 2 -2", "1 2 1.5"), "line 5: .*mirror"),
        (MARKET.replace("real", "quaternion"), "line 1"),
        (MARKET.replace("3 3 3", f"{10**14} {10**14} 3"), "line 3 needs about"),
        (MARKET.split("\n", 2)[2], "line 1: .*banner"),
        (EDGES[:-3], "line 3: 2 fields, but line 1 has 3"),
        (EDGES + "2 1 7\n", "line 4: the edge of line 1 again"),
        (EDGES.replace("-2", "much"), "line 2: the weight 'much'"),
        (EDGES.replace("1.5", "1,500"), "line 1: the comma"),
        ("1 2\n2 NaN\n", "line 2: 'NaN' among vertex numbers"),
        ("0.5 1.5\n1.5 2\n", "line 1: '0.5' among vertex numbers"),
        ("1 2 3 4\n", "line 1"),
        ("source,target\n", "no edge"),
        ('a,"b\n', "line 1: its quotes"),
        ("a b\nÉvry b\n".encode("cp1252"), "line 2: .*UTF-8"),
        (written(np.savez, A=A, B=A), "several matrices"),
        (written(np.save, np.array([None])), "pickled"),
        (written(np.save, A).replace(b"(3, 3), }      ", b"(999999, 99), }"), "truncated"),
        (collection_archive("a.mtx", "b.mtx"), "a.mtx, b.mtx"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)
