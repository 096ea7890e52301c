"""f(A) of a matrix whose graph falls into small components, one dense stack for each size."""

from dataclasses import dataclass

import numpy as np

from dcfunm.functions.estimated import of_general, of_hermitian
from dcfunm.functions.function import from_eigenvectors
from dcfunm.kernels.arrays import Array, Sparse, frobenius
from dcfunm.kernels.bands import entry_rows
from dcfunm.methods.dense import relative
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
        F, error = _by_components(A, labels, task)
        return Outcome(F, estimate=relative(error, F.data))


def _by_components(A: Sparse, labels: Array, task: Task) -> tuple[Sparse, float]:
    """f(A) and its absolute error. `labels` numbers the component of each row."""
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

    def evaluate(piece: tuple[int, int, int]) -> tuple[Array, ...]:
        size, start, stop = piece
        own, stack = blocks[start:stop], np.zeros((stop - start, size), A.dtype)
        stack[entry_rows(own), (own.indices - start) % size] = own.data
        stack, members = stack.reshape(-1, size, size), order[start:stop]
        if task.operator.hermitian:
            eigenvalues, Q = np.linalg.eigh(stack)
            values, error = of_hermitian(stack, eigenvalues, Q, task.f, task.tol)
            F = from_eigenvectors(Q, values)
        else:
            F, error = of_general(stack, task.f, task.tol)
        advance(stop - start)
        columns = np.repeat(members.reshape(-1, size), size, axis=0)
        return F.ravel(), np.repeat(members, size), columns.ravel(), np.array([error])

    values, rows, columns, errors = map(
        np.concatenate, zip(*fork_map(evaluate, pieces), strict=True)
    )
    return Sparse((values, (rows, columns)), shape=A.shape), frobenius(errors)
