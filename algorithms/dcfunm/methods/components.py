"""f(A) of a matrix whose graph falls into small components, one dense stack for each size."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

import numpy as np

from dcfunm.functions.estimated import of_general, of_hermitian
from dcfunm.functions.function import MatrixFunction, from_eigenvectors
from dcfunm.kernels.arrays import Array, Sparse, frobenius
from dcfunm.kernels.bands import entry_rows
from dcfunm.methods import costs
from dcfunm.methods.dense import PREFERENCE
from dcfunm.methods.dense.results import from_matrices, judging_the_matrix
from dcfunm.methods.method import DirectMethod, Outcome, needs_entries
from dcfunm.methods.requests import Action, Diagonal, Entries, Whole
from dcfunm.methods.task import Task
from dcfunm.runtime.machine import require_memory
from dcfunm.runtime.parallel import fork_map
from dcfunm.runtime.progress import advance

_STACK = 2**18
_PER_ROW = 4e-7  # seconds, for finding and sorting the components


@dataclass(frozen=True)
class Components(DirectMethod):
    """Dense arithmetic, one component at a time."""

    name = "dense"
    gives = (Whole, Entries, Diagonal, Action)
    shares = (Action,)

    def objection(self, task: Task) -> str | None:
        return needs_entries(task)

    def prices(self, task: Task) -> Iterator[float]:
        yield PREFERENCE * _PER_ROW * task.size
        yield PREFERENCE * self.cost(task)

    def cost(self, task: Task) -> float:
        operator = task.operator
        if operator.components is None:
            return inf
        sizes, counts = np.unique(np.bincount(operator.components), return_counts=True)
        each = [
            costs.dense_seconds(size, task.f, operator.hermitian, operator.norm) for size in sizes
        ]
        return float(_PER_ROW * task.size + counts @ each * costs.arithmetic(task)) * len(
            task.functions
        )

    def run(self, task: Task) -> Outcome:
        A, labels = Sparse(task.operator.given), task.operator.components
        assert labels is not None
        with judging_the_matrix(task):
            return from_matrices(task, (_by_components(A, labels, f, task) for f in task.functions))


def _by_components(A: Sparse, labels: Array, f: MatrixFunction, task: Task) -> tuple[Sparse, float]:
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
            values, errors = of_hermitian(stack, eigenvalues, Q, f, task.tol)
            F, error = from_eigenvectors(Q, values), frobenius(errors)
        else:
            F, error = of_general(stack, f, task.tol)
        advance(stop - start)
        columns = np.repeat(members.reshape(-1, size), size, axis=0)
        return F.ravel(), np.repeat(members, size), columns.ravel(), np.array([error])

    values, rows, columns, errors = map(
        np.concatenate, zip(*fork_map(evaluate, pieces), strict=True)
    )
    return Sparse((values, (rows, columns)), shape=A.shape), frobenius(errors)
