"""f(A) of a matrix whose graph falls into small components, one dense stack for each size."""

import numpy as np

from dcfunm.functions import MatrixFunction
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import entry_rows
from dcfunm.machine import require_memory
from dcfunm.parallel import fork_map
from dcfunm.progress import advance

_STACK = 2**18


def by_components(A: Sparse, labels: Array, f: MatrixFunction, hermitian: bool) -> Sparse:
    """`labels` numbers the component of each row."""
    sizes = np.bincount(labels)[labels]
    require_memory(64 * int(sizes.sum()), "the blocks of the result")
    order = np.lexsort((labels, sizes))
    blocks, pieces = A[order][:, order], []
    for size, start, count in zip(
        *np.unique(sizes[order], return_index=True, return_counts=True), strict=True
    ):
        step = size * max(1, _STACK // size**2)
        pieces += [
            (size, k, min(k + step, start + count)) for k in range(start, start + count, step)
        ]

    def evaluate(piece: tuple[int, int, int]) -> tuple[Array, Array, Array]:
        size, start, stop = piece
        own, stack = blocks[start:stop], np.zeros((stop - start, size), A.dtype)
        stack[entry_rows(own), (own.indices - start) % size] = own.data
        F, members = f.of_matrix(stack.reshape(-1, size, size), hermitian), order[start:stop]
        advance(stop - start)
        columns = np.repeat(members.reshape(-1, size), size, axis=0)
        return F.ravel(), np.repeat(members, size), columns.ravel()

    values, rows, columns = map(np.concatenate, zip(*fork_map(evaluate, pieces), strict=True))
    return Sparse((values, (rows, columns)), shape=A.shape)
