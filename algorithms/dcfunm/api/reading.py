"""`read_matrix`."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Literal, overload

from dcfunm.files.detection import Format, content_of
from dcfunm.files.fields import Labels
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.hss.storage import from_arrays
from dcfunm.operator.operator import Matrix


@overload
def read_matrix(
    path: str | PathLike[str],
    *,
    variable: str | None = None,
    directed: bool | None = None,
    format: Format | None = None,
    encoding: str | None = None,
    return_labels: Literal[False] = False,
) -> Matrix: ...
@overload
def read_matrix(
    path: str | PathLike[str],
    *,
    variable: str | None = None,
    directed: bool | None = None,
    format: Format | None = None,
    encoding: str | None = None,
    return_labels: Literal[True],
) -> tuple[Matrix, Labels]: ...
def read_matrix(
    path: str | PathLike[str],
    *,
    variable: str | None = None,
    directed: bool | None = None,
    format: Format | None = None,
    encoding: str | None = None,
    return_labels: bool = False,
) -> Matrix | tuple[Matrix, Labels]:
    """Read a matrix, a square table, an edge list or a graph, as the common tools write them.

    Parameters
    ----------
    path : path-like
        The format is told from the content. The file may be gzipped, or be one of the SuiteSparse
        collection's `.tar.gz` archives.
    variable : str, optional
        The matrix to take from a MAT file, where a dot enters a struct, from an `.npz` file, from
        Octave's text or from an archive. By default it is the collection's main matrix, or the only
        square one.
    directed : bool, optional
        Take a line of an edge list as one entry, not as two symmetric ones. The other formats say
        themselves what is directed.
    format : str, optional
        "matrix_market", "harwell_boeing" (also for Rutherford–Boeing), "mat", "numpy",
        "octave", "table", "edge_list", "graphml", "gml", "pajek" or "metis", where the content
        leaves a doubt.
    encoding : str, optional
        That of a text file. By default UTF-8 or UTF-16, or else a Windows code page is guessed.
    return_labels : bool
        Also return the rows' labels: those of a table or a graph, and else the row numbers as
        the format counts them.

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

    Warns
    -----
    UnicodeWarning
        With the code page that was guessed for the labels.
    UserWarning
        If an edge list says that it is directed, and `directed` is not given.
    """
    A, labels, _ = read_with_account(path, variable, directed, format, encoding)
    return (A, labels) if return_labels else A


def read_with_account(
    path: str | PathLike[str],
    variable: str | None,
    directed: bool | None,
    format: Format | None,
    encoding: str | None,
) -> tuple[Matrix, Labels, str]:
    """The matrix, its labels, and in a few words how it was read."""
    try:
        content = content_of(Path(path), format, variable, directed, encoding)
        stored, first = content.matrix, content.first_row
        A = HSSMatrix(*from_arrays(stored)) if isinstance(stored, dict) else stored
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from error
    if content.guessed:
        message = f"{path} is not UTF-8, so it was read as {content.guessed}"
        message += "; if its names look wrong, give its encoding"
        warnings.warn(message, UnicodeWarning, stacklevel=3)
    if content.doubt:
        warnings.warn(f"{path} {content.doubt}", stacklevel=3)
    return A, content.labels or range(first, first + A.shape[0]), content.reading
