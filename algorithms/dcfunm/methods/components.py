"""f(A) of a matrix whose graph falls into small components, one dense stack for each size."""

from dataclasses import dataclass

import numpy as np

from dcfunm.functions.function import MatrixFunction
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.bands import entry_rows
from dcfunm.methods.dense import rounding_error
from dcfunm.methods.method import Method, Outcome, Task
from dcfunm.runtime.machine import require_memory
from dcfunm.runtime.parallel import fork_map
from dcfunm.runtime.progress import advance

_STACK = 2**18


@dataclass(frozen=True)
class Components(Method):
    """Dense arithmetic, one component at a time."""

    name = "dense"
    direct = True

    def objection(self, task: Task) -> str | None:
        return "needs small components" if task.operator.components is None else None

    def cost(self, task: Task) -> float:
        return 0.0  # any other method does at least this work on its leaves

    def run(self, task: Task) -> Outcome:
        A, labels = Sparse(task.operator.given), task.operator.components
        assert labels is not None
        F = _by_components(A, labels, task.f, task.operator.hermitian)
        return Outcome(F, estimate=rounding_error(A, F))


def _by_components(A: Sparse, labels: Array, f: MatrixFunction, hermitian: bool) -> Sparse:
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
