"""Tell a file's format from its content, and read it."""

from collections.abc import Sequence
from typing import NamedTuple

from dcfunm.files.archives import gunzip, is_gzip, is_tar, member_of_tar
from dcfunm.files.edge_list import read_edge_list
from dcfunm.files.matlab import is_mat, read_mat
from dcfunm.files.matrix_market import is_matrix_market, read_matrix_market
from dcfunm.files.numpy_files import Archive, is_numpy, read_numpy
from dcfunm.files.text import decode
from dcfunm.kernels.arrays import Array, Sparse

Labels = Sequence[int] | Sequence[str]


class Content(NamedTuple):
    """A matrix, and its rows' names, or else the number that the format gives the first row."""

    matrix: Sparse | Array | Archive
    labels: Labels | None = None
    first_row: int = 1


def parsed(data: bytes, variable: str | None, directed: bool) -> Content:
    """The matrix in a file's bytes."""
    if is_gzip(data):
        data = gunzip(data)
    if is_tar(data):
        data, variable = member_of_tar(data, variable), None
    if is_mat(data):
        return Content(read_mat(data, variable))
    if is_numpy(data):
        return Content(read_numpy(data, variable), first_row=0)
    if variable is not None:
        raise ValueError("a text file has no variables")
    text = decode(data)
    if is_matrix_market(text):
        return Content(read_matrix_market(text))
    return Content(*read_edge_list(text, directed))
