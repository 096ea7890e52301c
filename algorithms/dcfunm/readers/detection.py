"""`read_matrix`: tell a file's format from its content, and read it."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.readers.archives import gunzip, is_gzip, is_tar, member_of_tar
from dcfunm.readers.edge_list import read_edge_list
from dcfunm.readers.matlab import is_mat, read_mat
from dcfunm.readers.matrix_market import is_matrix_market, read_matrix_market
from dcfunm.readers.numpy_files import is_numpy, read_numpy
from dcfunm.readers.text import decode


class Content(NamedTuple):
    """A matrix, and what its rows are called in the file."""

    matrix: Sparse | Array | HSSMatrix
    labels: Sequence[int] | Sequence[str]


def read_matrix(
    path: str | PathLike[str],
    *,
    variable: str | None = None,
    directed: bool = False,
    return_labels: bool = False,
) -> Any:
    """Read Matrix Market, MAT (to version 7.3), `.npy`, `.npz` or an edge list.

    Parameters
    ----------
    path : path-like
        The format is told from the content. The file may be gzipped, or be one of the SuiteSparse
        collection's `.tar.gz` archives.
    variable : str, optional
        The matrix to take from a MAT file, where a dot enters a struct, from an `.npz` file or
        from an archive. By default it is the collection's main matrix, or the only square one.
    directed : bool
        Take a line of an edge list as one entry, not as two symmetric ones.
    return_labels : bool
        Also return the rows' labels: an edge list's names or numbers, and else the row numbers
        as the format counts them.

    Returns
    -------
    scipy.sparse.csr_array, ndarray or HSSMatrix
        As the file stores it, in double precision.

    Raises
    ------
    ValueError
        If the file is truncated, ambiguous or malformed. The message names the line and the cause.
    OSError
        If it cannot be opened.
    """
    try:
        content = _parsed(Path(path).read_bytes(), variable, directed)
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from error
    return (content.matrix, content.labels) if return_labels else content.matrix


def _parsed(data: bytes, variable: str | None, directed: bool) -> Content:
    if is_gzip(data):
        data = gunzip(data)
    if is_tar(data):
        data, variable = member_of_tar(data, variable), None
    if is_mat(data):
        return _numbered(read_mat(data, variable), first=1)
    if is_numpy(data):
        return _numbered(read_numpy(data, variable), first=0)
    if variable is not None:
        raise ValueError("a text file has no variables")
    text = decode(data)
    if is_matrix_market(text):
        return _numbered(read_matrix_market(text), first=1)
    return Content(*read_edge_list(text, directed))


def _numbered(A: Sparse | Array | HSSMatrix, first: int) -> Content:
    return Content(A, range(first, first + A.shape[0]))
