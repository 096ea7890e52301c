"""A vector, or a block of them, from a file."""

from pathlib import Path

import numpy as np

from dcfunm.files.archives import gunzip, is_gzip
from dcfunm.files.detection import parsed
from dcfunm.files.fields import Line, split_lines, without_empty_columns
from dcfunm.files.matlab import is_mat
from dcfunm.files.matrix_market import is_matrix_market
from dcfunm.files.numpy_files import is_npy, is_numpy, read_array
from dcfunm.files.table import is_number, numbers_of
from dcfunm.files.text import decode
from dcfunm.kernels.arrays import Array


def read_vectors(path: Path, rows: int) -> Array:
    """From NumPy's, MAT or Matrix Market files, or columns of text; a single one is a vector."""
    try:
        B = _parsed(path.read_bytes())
        B = B.T if B.shape == (1, rows) else B
        if len(B) != rows:
            raise ValueError(f"it has {len(B)} rows, but the matrix has {rows}")
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from error
    return B[:, 0] if B.shape[1:] == (1,) else B


def _parsed(data: bytes) -> Array:
    data = gunzip(data) if is_gzip(data) else data
    if is_npy(data):
        return np.atleast_1d(read_array(data))
    if is_numpy(data) or is_mat(data) or is_matrix_market(text := decode(data)[0]):
        B = parsed(data, None, None, False, None).matrix
        return np.asarray(B.toarray() if hasattr(B, "toarray") else B)
    lines, delimiter = split_lines(text)
    lines = without_empty_columns(lines)
    header = (
        lines[0].fields
        if lines and not any(is_number(x, delimiter) for x in lines[0].fields)
        else []
    )
    # Our own output has the vertices first, and a complex vector in two columns.
    body = [
        Line(number, fields[header[:1] == ["vertex"] :]) for number, fields in lines[bool(header) :]
    ]
    if not body:
        raise ValueError("it is empty")
    B = np.array([numbers_of(line, len(body[0].fields), delimiter) for line in body])
    return B @ [[1], [1j]] if header[-2:] == ["real", "imag"] else B
