"""The matching of rows to columns with the largest product of moduli (Duff and Koster, 2001).

It is an assignment problem for the costs cᵢⱼ = log(maxₖ |aᵢₖ| / |aᵢⱼ|), solved by shortest
augmenting paths. Potentials u and v keep each reduced cost cᵢⱼ − uᵢ − vⱼ at least 0, and at 0 on
the matching. SciPy's solver cannot be told to give up, and on some inputs it does not end.
"""

from heapq import heappop, heappush

import numpy as np

from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.kernels.loops.compiler import compiled, helper, in_place

# Costs are whole multiples of 1 / this, so that the potentials are exact and ties stay ties.
_COST_UNITS = 1024
# The search gives up after looking at each entry so many times, on average.
_MOST_PASSES = 200
_FAR = 2**62
_NO_PATH, _TOO_LONG = -1, -2


def heaviest_matching(A: Sparse) -> Array | None:
    """The row that is matched to each column; None if the search takes too long.

    Raises LinAlgError if no order of the rows frees the diagonal of zeros, so that A is singular.
    """
    if not A.data.all():
        A = A.copy()
        A.eliminate_zeros()
    lengths = np.diff(A.indptr)
    outcome = _NO_PATH
    row_of = np.full(A.shape[0], -1)
    if lengths.all():
        weights = np.rint(_COST_UNITS * np.log(np.abs(A.data))).astype(np.int64)
        costs = np.repeat(np.maximum.reduceat(weights, A.indptr[:-1]), lengths) - weights
        outcome = _match(A.indptr.astype(np.int64), A.indices.astype(np.int64), costs, row_of)
    if outcome == _NO_PATH:
        raise np.linalg.LinAlgError("the sparse matrix is structurally singular")
    return None if outcome == _TOO_LONG else row_of


def is_odd(permutation: Array) -> bool:
    """Whether a permutation is the product of an odd number of swaps."""
    return _sort_by_swaps(permutation.copy()) % 2 == 1


def partners(permutation: Array, diagonal_moduli: Array) -> Array:
    """Each cycle cut into pairs of neighbours, as by Duff and Pralet (2005).

    A cycle of odd length leaves the row with the largest diagonal entry as its own partner.
    """
    partner = np.full(len(permutation), -1)
    _cut_cycles(permutation, diagonal_moduli, partner)
    return partner


@compiled
def _match(pointers: Array, columns: Array, costs: Array, row_of: Array) -> int:
    """Fill `row_of`. Returns 0, or the cause of the failure."""
    n = len(row_of)
    u, v = np.zeros(n, np.int64), np.full(n, _FAR)
    column_of = np.full(n, -1)
    for k in range(len(columns)):
        v[columns[k]] = min(v[columns[k]], costs[k])
    # Most rows find a free column at no cost. The diagonal goes first.
    for only_diagonal in (True, False):
        for i in range(n):
            for k in range(pointers[i], pointers[i + 1]):
                j = columns[k]
                is_free = column_of[i] < 0 and row_of[j] < 0
                if is_free and costs[k] == v[j] and (j == i or not only_diagonal):
                    row_of[j], column_of[i] = i, j

    distance, reached_from = np.full(n, _FAR), np.empty(n, np.int64)
    work = 0
    for root in range(n):
        if column_of[root] >= 0:
            continue
        end, reached, steps = _search(
            root, pointers, columns, costs, u, v, row_of, distance, reached_from
        )
        work += steps
        if end < 0:
            return _NO_PATH
        if work > _MOST_PASSES * len(columns):
            return _TOO_LONG
        length = distance[end]
        u[root] += length
        for j in reached:
            if distance[j] < length:
                u[row_of[j]] += length - distance[j]
                v[j] -= length - distance[j]
            distance[j] = _FAR
        while end >= 0:
            i = reached_from[end]
            row_of[end] = i
            column_of[i], end = end, column_of[i]
    return 0


@helper
def _search(
    root: int,
    pointers: Array,
    columns: Array,
    costs: Array,
    u: Array,
    v: Array,
    row_of: Array,
    distance: Array,
    reached_from: Array,
) -> tuple[int, list[int], int]:
    """Dijkstra's search from a free row, which alternates between entries and matched pairs.

    Returns the nearest free column or −1, the columns that it has reached, and its steps.
    """
    reached = [root][:0]  # an empty list, whose type the compiler knows
    # Among equal distances the earliest goes first, which keeps the paths short.
    queue = [(root, root, root)][:0]
    end, shortest, steps = -1, _FAR, 0
    i, so_far = root, 0
    while True:
        for k in range(pointers[i], pointers[i + 1]):
            j = columns[k]
            steps += 1
            length = so_far + costs[k] - u[i] - v[j]
            if length >= min(distance[j], shortest):
                continue
            if distance[j] == _FAR:
                reached.append(j)
            distance[j], reached_from[j] = length, i
            if row_of[j] < 0:
                end, shortest = j, length
            else:
                heappush(queue, (length, steps, j))
        while queue and queue[0][0] > distance[queue[0][2]]:
            heappop(queue)  # a shorter path has replaced it
        if not queue or queue[0][0] >= shortest:
            return end, reached, steps
        so_far, _, j = heappop(queue)
        i = row_of[j]


@in_place
def _sort_by_swaps(permutation: Array) -> int:
    swaps = 0
    for i in range(len(permutation)):
        while permutation[i] != i:
            j = permutation[i]
            permutation[i], permutation[j] = permutation[j], j
            swaps += 1
    return swaps


@in_place
def _cut_cycles(successor: Array, diagonal_moduli: Array, partner: Array) -> None:
    for first in range(len(successor)):
        if partner[first] >= 0:
            continue
        strongest, length = first, 1
        i = successor[first]
        while i != first:
            if diagonal_moduli[i] > diagonal_moduli[strongest]:
                strongest = i
            length += 1
            i = successor[i]
        partner[strongest] = strongest
        i = successor[strongest]
        for _ in range(length // 2):
            j = successor[i]
            partner[i], partner[j] = j, i
            i = successor[j]
