"""Tell a file's format from its content, and read it."""

from typing import Literal, NamedTuple, get_args

from dcfunm.files.archives import gunzip, is_gzip, is_tar, member_of_tar
from dcfunm.files.delimited import read_delimited
from dcfunm.files.fields import Labels
from dcfunm.files.harwell_boeing import is_harwell_boeing, read_harwell_boeing
from dcfunm.files.matlab import is_mat, read_mat
from dcfunm.files.matrix_market import is_matrix_market, read_matrix_market
from dcfunm.files.numpy_files import Archive, is_numpy, read_numpy
from dcfunm.files.text import decode
from dcfunm.kernels.arrays import Array, Sparse

Format = Literal["matrix_market", "harwell_boeing", "mat", "numpy", "table", "edge_list"]
FORMATS = get_args(Format)


class Content(NamedTuple):
    """A matrix, how it was read, and its rows' names or else the number of its first row.

    `guessed` is the encoding of the names, if the file does not show it.
    """

    matrix: Sparse | Array | Archive
    reading: str
    labels: Labels | None = None
    first_row: int = 1
    guessed: str | None = None


def parsed(
    data: bytes, format: Format | None, variable: str | None, directed: bool, encoding: str | None
) -> Content:
    """The matrix in a file's bytes."""
    if format is not None and format not in FORMATS:
        raise ValueError(f"unknown format {format!r}; choose from {', '.join(FORMATS)}")
    if is_gzip(data):
        data = gunzip(data)
    if is_tar(data):
        data, variable = member_of_tar(data, variable), None
    if format == "mat" or (not format and is_mat(data)):
        return Content(read_mat(data, variable), "a MAT file")
    if format == "numpy" or (not format and is_numpy(data)):
        return Content(read_numpy(data, variable), "a NumPy file", first_row=0)
    if variable is not None:
        raise ValueError("a text file has no variables")
    text, guessed = decode(data, encoding)
    if format == "matrix_market" or (not format and is_matrix_market(text)):
        return Content(read_matrix_market(text), "Matrix Market")
    if format == "harwell_boeing" or (not format and is_harwell_boeing(text)):
        return Content(read_harwell_boeing(text), "Harwell–Boeing")
    matrix, labels, reading = read_delimited(text, format, directed)
    matters = guessed and not all(str(label).isascii() for label in labels or ())
    return Content(matrix, reading, labels, guessed=guessed if matters else None)
