"""Entries of f(A) that lie in few columns or few rows, from f(A) times unit vectors.

Column j of f(A) is f(A) eⱼ, and row i is f(Aᵀ) eᵢ. Neither needs a factorisation of A, so this is
the method for a graph without small separators. For a pencil with M = L Lᴴ and the standard form A,
the wanted entries are those of L⁻ᴴ f(A) L⁻¹.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple, cast

import numpy as np
from scipy import sparse

from dcfunm import rates, tolerances
from dcfunm.accuracy import ErrorEstimate
from dcfunm.hss.matrix import HSSMatrix
from dcfunm.kernels.arrays import Array, Sparse
from dcfunm.methods.actions import ActionMethod, batch_width, multiplication_bounds, multiplied
from dcfunm.methods.evidence import norms, worst
from dcfunm.methods.method import Outcome
from dcfunm.methods.requests import Entries, EntriesAndTrace
from dcfunm.methods.task import Task
from dcfunm.operator.operator import Operator

# "auto" leaves a pattern that meets more than this fraction of the columns to the other methods.
_MOST_COLUMNS = 1 / 2


class _Lookup(NamedTuple):
    """Wanted entry k is products[rows[k], product_columns[k]].

    The products are f(A) eⱼ for each j of the `unit_indices`, or f(Aᵀ) eⱼ if it `is_transposed`.
    """

    rows: Array
    unit_indices: Array
    product_columns: Array
    is_transposed: bool

    @classmethod
    def of(cls, rows: Array, columns: Array, is_transposed: bool = False) -> "_Lookup":
        """The lookup of the entries at these rows and columns."""
        unit_indices, product_columns = np.unique(columns, return_inverse=True)
        return cls(rows, unit_indices, product_columns, is_transposed)


@dataclass(frozen=True)
class Columns(ActionMethod):
    """The error is relative to the computed columns, whose norm is at most that of f(A)."""

    name = "columns"
    gives = gives_for_several = (Entries,)

    def objection(self, task: Task) -> str | None:
        if isinstance(task.request, EntriesAndTrace):
            return "gives no trace"
        return super().objection(task)

    def cost_bounds(self, task: Task) -> Iterator[float]:
        wanted = cast(Entries, task.request).template.nnz
        yield rates.FIRST_LOOK + rates.BLOCK_ENTRY * (task.size + wanted)
        if task.poles or _has_most_of_the_diagonal(task):
            yield inf
            return
        lookup = _shortest_lookup(task)
        if len(lookup.unit_indices) > _MOST_COLUMNS * task.size:
            yield inf
            return
        yield from multiplication_bounds(
            _oriented(task, lookup), len(lookup.unit_indices), _tol(task)
        )

    def run(self, task: Task) -> Outcome:
        lookup, width = _shortest_lookup(task), batch_width(task)
        task = _oriented(task, lookup)
        mass = task.operator.mass
        parts, positions, sizes, estimates = [], [], [], []
        for first in range(0, len(lookup.unit_indices), width):
            unit_indices = lookup.unit_indices[first : first + width]
            B = np.zeros((task.size, len(unit_indices)))
            B[unit_indices, np.arange(len(unit_indices))] = 1
            products, estimate, method = multiplied(task, mass.solve_lower(B), _tol(task))
            in_batch = np.flatnonzero(lookup.product_columns // width == first // width)
            wanted = lookup.rows[in_batch], lookup.product_columns[in_batch] - first
            parts.append([mass.solve_upper(Y)[wanted] for Y in products])
            positions.append(in_batch)
            sizes.append(norms(products))
            estimates.append(estimate)
        values = np.concatenate(parts, axis=1)[:, np.argsort(np.concatenate(positions))]
        count = len(lookup.unit_indices)
        cause = f"{method} multiplied {count} unit {'vector' if count == 1 else 'vectors'}"
        return Outcome(values, evidence=_of_all_batches(estimates, np.array(sizes).T, cause))


def _tol(task: Task) -> float:
    """The tolerance of the products. An entry may be far smaller than its column."""
    return max(tolerances.FOR_PART * task.tol, min(task.tol, tolerances.TIGHTEST_FOR_ACTION))


def _has_most_of_the_diagonal(task: Task) -> bool:
    """A quick test that rules out the usual patterns: each diagonal entry takes a column."""
    diagonal = cast(Entries, task.request).template.diagonal()
    return bool(np.count_nonzero(diagonal) > _MOST_COLUMNS * task.size)


def _shortest_lookup(task: Task) -> _Lookup:
    """By columns or by rows, whichever takes fewer unit vectors."""
    request, operator = cast(Entries, task.request), task.operator
    rows, columns = request.rows, request.template.indices
    lookups = [_Lookup.of(rows, columns)]
    if operator.hermitian and operator.is_real:
        # f(A) is symmetric, so each entry may come from the index that more entries have.
        counts = np.bincount(np.concatenate([rows, columns]))
        by_row = counts[rows] > counts[columns]
        lookups.append(_Lookup.of(columns, rows))
        lookups.append(_Lookup.of(np.where(by_row, columns, rows), np.where(by_row, rows, columns)))
    elif operator.entries or isinstance(operator.matrix, HSSMatrix):
        lookups.append(_Lookup.of(columns, rows, is_transposed=True))
    return min(lookups, key=lambda lookup: len(lookup.unit_indices))


def _oriented(task: Task, lookup: _Lookup) -> Task:
    """The task, with Aᵀ in place of A if the lookup is by rows."""
    if not lookup.is_transposed:
        return task
    operator = task.operator

    def transposed() -> Operator:
        A = cast(Array, operator.matrix).T
        matrix = Sparse(A) if sparse.issparse(A) else A
        return Operator(
            matrix, operator.leaf_size, seeks_structure=False, is_reused=operator.is_reused
        )

    return replace(task, operator=operator.cache.get("transposed", transposed), domains={})


def _of_all_batches(estimates: list[ErrorEstimate], sizes: Array, cause: str) -> ErrorEstimate:
    """The relative error of all products; sizes[k, j] is the norm of batch j for function k."""
    errors = [estimate.error for estimate in estimates]
    roundings = [estimate.rounding for estimate in estimates]
    total = norms(sizes)
    return ErrorEstimate(
        worst(norms(sizes * errors), total), worst(norms(sizes * roundings), total), cause
    )
