"""NumPy's indexing rules for a matrix whose entries are computed on demand."""

import numpy as np

from dcfunm.hss.entries import pairs, submatrix
from dcfunm.hss.tree import Node
from dcfunm.kernels.arrays import Array
from dcfunm.runtime.machine import require_memory


def indexed(root: Node, places: Array, key: object) -> Array:
    """A[key], where row i of A is row places[i] of the tree."""
    key = key if isinstance(key, tuple) else (key,)
    if not 1 <= len(key) <= 2 or any(part is None for part in key):
        raise IndexError("an HSSMatrix takes one index for its rows and one for its columns")
    key = (*key, slice(None))[:2]
    rows, columns = (np.asarray(places[part]) for part in key)
    sliced = any(isinstance(part, slice) or part is Ellipsis for part in key)
    if sliced or (rows.shape[1:] == (1,) and columns.shape[:-1] in ((), (1,))):
        shape = rows.shape + columns.shape if sliced else (rows.size, columns.size)
        require_memory(2 * root.dtype.itemsize * rows.size * columns.size, "the submatrix")
        return submatrix(root, rows.ravel(), columns.ravel()).reshape(shape)
    try:
        rows, columns = np.broadcast_arrays(rows, columns)
    except ValueError as error:
        raise IndexError(
            f"index lists of shapes {rows.shape} and {columns.shape} do not pair up; "
            "use numpy.ix_(rows, columns) for a block"
        ) from error
    return pairs(root, rows.ravel(), columns.ravel()).reshape(rows.shape)[()]
