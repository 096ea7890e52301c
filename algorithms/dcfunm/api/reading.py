"""`read_matrix`."""

from os import PathLike
from pathlib import Path
from typing import Literal, overload

from dcfunm.files.detection import Labels, parsed
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.hss.storage import from_arrays
from dcfunm.operator.structure import Matrix


@overload
def read_matrix(
    path: str | PathLike[str],
    *,
    variable: str | None = None,
    directed: bool = False,
    return_labels: Literal[False] = False,
) -> Matrix: ...
@overload
def read_matrix(
    path: str | PathLike[str],
    *,
    variable: str | None = None,
    directed: bool = False,
    return_labels: Literal[True],
) -> tuple[Matrix, Labels]: ...
def read_matrix(
    path: str | PathLike[str],
    *,
    variable: str | None = None,
    directed: bool = False,
    return_labels: bool = False,
) -> Matrix | tuple[Matrix, Labels]:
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
        stored, labels, first = parsed(Path(path).read_bytes(), variable, directed)
        A = HSSMatrix(*from_arrays(stored)) if isinstance(stored, dict) else stored
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from error
    return (A, labels or range(first, first + A.shape[0])) if return_labels else A
