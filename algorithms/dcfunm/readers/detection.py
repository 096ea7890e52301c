"""`read_matrix`: tell a file's format from its content, and read it."""

from os import PathLike
from pathlib import Path

from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.readers.matlab import is_mat, read_mat
from dcfunm.readers.matrix_market import is_matrix_market, read_matrix_market
from dcfunm.readers.text import decode


def read_matrix(path: str | PathLike[str], *, variable: str | None = None) -> Sparse | Array:
    """Read a Matrix Market file, or a MAT file of version 5 to 7.3.

    Parameters
    ----------
    path : path-like
        The format is told from the content, not from the name.
    variable : str, optional
        The matrix to take from a MAT file; a dot enters a struct. By default it is the
        SuiteSparse collection's ``Problem.A``, or the only square matrix.

    Returns
    -------
    scipy.sparse.csr_array or ndarray
        As the file stores it, in double precision.

    Raises
    ------
    ValueError
        If the file is truncated, ambiguous or malformed. The message names the line and the cause.
    OSError
        If it cannot be opened.
    """
    content = Path(path).read_bytes()
    try:
        if is_mat(content):
            return read_mat(content, variable)
        text = decode(content)
        if not is_matrix_market(text):
            raise ValueError("it is neither a MAT file nor begins with %%MatrixMarket")
        if variable is not None:
            raise ValueError("a Matrix Market file has no variables")
        return read_matrix_market(text)
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from error
