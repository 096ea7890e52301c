"""Banded matrices: bandwidth, storage by diagonals, and eigenvalues."""

import numpy as np
from scipy.linalg import eigvals_banded

from dcfunm.kernels.arrays import Array, DType, Sparse, row_sums
from dcfunm.runtime.machine import require_memory
from dcfunm.runtime.parallel import fork_map

# Band storage beats a general sparse solver up to this width, or this many entries a nonzero.
_THIN, _PADDING = 32, 8
# So many rows are a task for one thread.
_ROWS = 2**13


def bandwidth(A: Sparse) -> int:
    """The largest |i − j| of a stored entry."""
    if not A.has_sorted_indices:
        A = A.sorted_indices()
    rows = np.flatnonzero(np.diff(A.indptr))
    first, last = A.indices[A.indptr[rows]], A.indices[A.indptr[rows + 1] - 1]
    return int(np.maximum(rows - first, last - rows).max(initial=0))


def entry_rows(A: Sparse) -> Array:
    """The row of each stored entry."""
    return np.repeat(np.arange(A.shape[0], dtype=A.indices.dtype), np.diff(A.indptr))


def is_narrow(A: Sparse, width: int) -> bool:
    """Whether the band is thin enough, or full enough, to be worth storing by diagonals."""
    return width <= widest_band(A)


def widest_band(A: Sparse) -> int:
    """The largest bandwidth that counts as narrow for a matrix with as many entries as A."""
    return int(max(_THIN, _PADDING * A.nnz // A.shape[0]))


def to_diagonals(A: Sparse, width: int, margin: int = 0) -> Array:
    """LAPACK's band storage: result[width + i − j, margin + j] = A[i, j]."""
    n = A.shape[0]
    band = np.zeros((2 * width + 1, n + 2 * margin), A.dtype)

    def fill(first: int) -> None:
        pointers = A.indptr[first : first + _ROWS + 1]
        rows = np.repeat(np.arange(first, first + len(pointers) - 1), np.diff(pointers))
        entries = slice(pointers[0], pointers[-1])
        columns = A.indices[entries]
        band[width + rows - columns, margin + columns] = A.data[entries]

    fork_map(fill, range(0, n, _ROWS))
    return band


def gershgorin(A: Sparse | Array, hermitian: bool) -> tuple[float, float]:
    """An interval that holds the real part of A's numerical range, and so of its eigenvalues."""
    part = A if hermitian else (A + A.conj().T) / 2
    return interval_of_discs(part.diagonal().real, row_sums(part))


def interval_of_discs(centres: Array, row_sizes: Array) -> tuple[float, float]:
    """Gershgorin's interval, from a real diagonal and the sum of the moduli in each row."""
    radii = row_sizes - np.abs(centres)
    return float((centres - radii).min()), float((centres + radii).max())


def banded_eigenvalues(A: Sparse) -> Array:
    """All eigenvalues of a Hermitian band, in O(n²b) time and O(nb) memory."""
    width = bandwidth(A)
    lower = to_diagonals(A, width)[width:]
    return np.asarray(eigvals_banded(lower, lower=True, check_finite=False))


def empty_profile(first: Array, last: Array, dtype: DType) -> Sparse:
    """A square CSR matrix that stores zeros in the columns first[i] ≤ j < last[i] of row i."""
    n, lengths = len(first), last - first
    total = int(lengths.sum())
    index = np.int32 if total < 2**31 else np.int64
    require_memory(total * (dtype.itemsize + index().itemsize), "the banded result")
    pointers = np.concatenate([[0], np.cumsum(lengths)]).astype(index)
    columns = np.empty(total, index)

    def fill(rows: slice) -> None:
        starts = pointers[:-1][rows]
        part = columns[starts[0] : starts[-1] + lengths[rows][-1]]
        offsets = np.repeat((first[rows] - starts).astype(index), lengths[rows])
        np.add(offsets, np.arange(starts[0], starts[0] + len(part), dtype=index), out=part)

    fork_map(fill, [slice(start, start + _ROWS) for start in range(0, n, _ROWS)])
    return Sparse((np.zeros(total, dtype), columns, pointers), shape=(n, n))
