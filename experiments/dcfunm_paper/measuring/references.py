"""Results that are kept for other cells to take their errors against.

Keeping a dense f(A) spares its cell when a method changes, but all of them would fill 7 GB. So a
block off the diagonal is kept as a product of two thin factors, wherever that is exact to rounding.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dcfunm.files.atomic import written_atomically
from dcfunm.kernels.arrays import Array, adjoint, frobenius, gaussian

VERSION = 1
# The factors together may change the matrix by this share of its Frobenius norm.
_ROUNDING = 3e-14
_LEAF, _RANK = 512, 64

# The first row and column of a block, and the block or its two factors.
Piece = tuple[int, int, list[Array]]


def save_reference(path: str | Path, value: object, compress: bool) -> None:
    """Keep a matrix, a vector or a number; for None, a file that says that there is none."""
    pieces: list[Piece] = []
    if value is not None:
        F = np.asarray(value)
        F = F if F.ndim == 2 else F.reshape(-1, 1)
        if compress and F.shape[1] > 1:
            pieces = list(_pieces(F, 0, len(F), _ROUNDING * frobenius(F) / len(F)))
        else:
            pieces = [(0, 0, [F])]
    arrays = {
        f"{top} {left} {k}": factor
        for top, left, factors in pieces
        for k, factor in enumerate(factors)
    }
    with written_atomically(path) as file:
        np.savez(file, version=VERSION, **arrays)  # type: ignore[arg-type]


class Kept:
    """A matrix in pieces, which is multiplied out a few rows at a time."""

    def __init__(self, pieces: list[Piece]) -> None:
        self._pieces = pieces

    def __len__(self) -> int:
        return max(top + len(factors[0]) for top, _, factors in self._pieces)

    def __getitem__(self, rows: slice) -> Array:
        start, stop, _ = rows.indices(len(self))
        F = np.empty((stop - start, len(self)), self._pieces[0][2][0].dtype)
        for top, left, (first, *second) in self._pieces:
            if top < stop and start < top + len(first):
                block = first[max(0, start - top) : stop - top]
                block = block @ second[0] if second else block
                F[max(0, top - start) :][: len(block), left : left + block.shape[1]] = block
        return F


def load_reference(path: str | Path) -> Array | Kept | None:
    """What was kept; a vector or a number comes as a vector."""
    blocks: dict[tuple[int, int], list[Array]] = {}
    with np.load(path) as stored:
        if (version := stored.get("version")) != VERSION:
            raise ValueError(f"{path} has version {version}; delete it to run its cell again")
        for key in stored.files[1:]:
            top, left, _ = map(int, key.split())
            blocks.setdefault((top, left), []).append(stored[key])
    if len(blocks) <= 1:
        return next((F[:, 0] if F.shape[1] == 1 else F for (F,) in blocks.values()), None)
    return Kept([(*corner, factors) for corner, factors in blocks.items()])


def _pieces(F: Array, start: int, stop: int, slack: float) -> Iterator[Piece]:
    """`slack` is the root mean square by which the entries of a block may change."""
    if stop - start <= _LEAF:
        yield start, start, [F[start:stop, start:stop]]
        return
    middle = (start + stop) // 2
    yield from _pieces(F, start, middle, slack)
    yield from _pieces(F, middle, stop, slack)
    yield start, middle, _factors(F[start:middle, middle:stop], slack)
    yield middle, start, _factors(F[middle:stop, start:middle], slack)


def _factors(block: Array, slack: float) -> list[Array]:
    Q = np.linalg.qr(block @ gaussian(block.shape[1], _RANK))[0]
    R = adjoint(Q) @ block
    return [Q, R] if frobenius(block - Q @ R) <= slack * block.size**0.5 else [block]
