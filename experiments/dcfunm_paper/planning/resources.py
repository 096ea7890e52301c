"""Generous guesses at the memory and the time of a cell, for a cluster's scheduler."""

import warnings
from functools import cache
from pathlib import Path

from dcfunm import read_matrix
from dcfunm_paper.measuring.cell import Cell

# Bytes: of the interpreter with its libraries, and for each row and each stored entry of a matrix.
_BASE, _ROW, _ENTRY = 2**30, 40_000, 200
# For each entry of a dense result: in computing it, and in comparing with it.
_DENSE, _COMPARISON = 112, 32
# Minutes for any job.
_START = 15


def bytes_for(cell: Cell) -> float:
    """With the interpreter."""
    size, entries = _extent(cell)
    needs = [cell.bytes_needed, _ROW * size + _ENTRY * entries]
    if cell.has_users_matrix:
        # Any method may fall back on dense arithmetic.
        needs.append(_DENSE * size**2 * _has_dense_reference(cell, size))
    elif cell.user_code:
        needs.append(_DENSE * size**2 * any(other.timed for other in cell.references))
    elif cell.references and not cell.source:
        needs.append(_COMPARISON * size**2)
    return _BASE + max(needs)


def minutes_for(cell: Cell, repeats: int) -> int:
    """Thirty dense products at 10 Gflop/s, a second for each 100 rows, or the cell's own limit."""
    size = _extent(cell)[0]
    is_dense = cell.runner.__name__.startswith("dense")
    if cell.has_users_matrix and cell.label == "dense":
        is_dense = _has_dense_reference(cell, size)
    seconds = 6e-9 * size**3 if is_dense else 1e-2 * size
    # The limit holds for a first call, two sets of repeats, and the steps before and after them.
    return _START + int(max(seconds, (2 * repeats + 3) * (cell.time_limit or 0)) / 60)


def _has_dense_reference(cell: Cell, size: int) -> bool:
    limits = [other.parameters.get("dense_up_to") for other in (cell, *cell.references)]
    return any(isinstance(limit, int) and size <= limit for limit in limits)


def _extent(cell: Cell) -> tuple[int, int]:
    """The rows of its matrix, and the entries if it is a user's."""
    file = Path(cell.source or "")
    return _extent_of_file(file) if cell.has_users_matrix and file.exists() else (cell.size, 0)


@cache
def _extent_of_file(path: Path) -> tuple[int, int]:
    try:
        with warnings.catch_warnings(action="ignore"):
            A = read_matrix(path)
    except (ValueError, OSError):
        return 0, 0  # the cell will say what is wrong
    return A.shape[0], getattr(A, "nnz", None) or getattr(A, "nbytes", 0) // 8
