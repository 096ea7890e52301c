"""The sum c + Σ wₖ (A − zₖ)⁻¹ over all poles, on selected entries or on vectors, with its error.

Arrays of results have a first axis for the task's functions, which share their poles.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from dcfunm.accuracy import ErrorEstimate
from dcfunm.factors.factor import Pivoting, Selection
from dcfunm.kernels.arrays import Array, frobenius, gaussian, mixing_weights
from dcfunm.kernels.bands import entry_rows
from dcfunm.methods.evidence import Solves, norms, worst
from dcfunm.methods.method import Outcome
from dcfunm.methods.requests import Action, Entries, Trace
from dcfunm.methods.selinv.cost import planned_factors
from dcfunm.methods.selinv.entry_checks import RowIdentity
from dcfunm.methods.selinv.fractions import ResolventSum
from dcfunm.methods.selinv.resolvent import PoleSolver, PoleTerm
from dcfunm.methods.task import Task
from dcfunm.operator.factorisations import SparseFactorisations
from dcfunm.operator.mass import IDENTITY
from dcfunm.operator.pencil import FactoredMass
from dcfunm.runtime.machine import fits_in_memory, require_memory
from dcfunm.runtime.parallel import fork_map, worker_count
from dcfunm.runtime.progress import advance
from dcfunm.tolerances import FOR_POLE

# So many columns of the selected entries are compared with solves.
_SAMPLED_COLUMNS = 2
# Poles that are worked on side by side may take this fraction of the free memory.
_MEMORY_FRACTION = 0.5


def sum_over_poles(task: Task, fractions: ResolventSum) -> Outcome:
    """The entries, the diagonal or the action, with the solves that check them."""
    if isinstance(task.request, Action):
        return _action(task, fractions)
    return _selected_entries(task, fractions)


def _action(task: Task, fractions: ResolventSum) -> Outcome:
    B, mass = task.vectors, task.operator.mass
    factors = planned_factors(task) if task.structure.is_sparse else None
    if factors and _is_dominant_inverse(task, factors):
        Y = mass.times_upper(factors.cached_factor(0.0, Pivoting.NONE).solve(mass.times_lower(B)))
        weights = fractions.weights[:, 0]
        return Outcome(np.multiply.outer(weights, Y), task.operator.order, _by_dominance(factors))

    # The solution at a conjugate pole is the conjugate solution only for a real right-hand side.
    is_split = np.iscomplexobj(B) and task.operator.is_real
    X = np.hstack([B.real, B.imag]) if is_split else B
    solver = PoleSolver(
        task, mass.times_lower(X), mixing_weights(X.shape[1]), factors, identity=None
    )
    total, span = _sum_of_terms(solver, fractions)
    total = total._replace(solutions=_in_standard_form(task, total.solutions))
    products = total.solutions
    if is_split:
        real, imaginary = np.split(products, 2, axis=2)
        products = real + 1j * imaginary
    sizes = norms(products)
    rounding = worst(norms(_in_standard_form(task, total.solve_error)), sizes)
    fit_bound = _fit_bound(fractions, frobenius(B), sizes)
    checked = solver.combined(total.solutions)
    solves = Solves(solver.combined(X), checked, span, sizes, rounding, fit_bound)
    return Outcome(products, task.operator.order, solves)


def _selected_entries(task: Task, fractions: ResolventSum) -> Outcome:
    """The entries, the diagonal or the terms of the trace."""
    operator, request = task.operator, task.request
    pattern = operator.sparse_factors.pattern
    if isinstance(request, Entries):
        rows = operator.internal_rows(request.rows)
        columns = operator.internal_rows(request.template.indices)
        return _entries(task, fractions, Selection(rows, columns))
    if isinstance(request, Trace) and isinstance(operator.mass, FactoredMass):
        # The trace of f(M⁻¹K) = F M is the sum of all F[i, j] M[j, i].
        M = operator.mass.matrix
        outcome = _entries(task, fractions, Selection(entry_rows(M), M.indices))
        products = np.asarray(outcome.value) * M.data.conj()
        terms = np.add.reduceat(products, M.indptr[:-1], axis=1)
        return replace(outcome, value=terms)
    return replace(_entries(task, fractions, pattern.diagonal), order=operator.order)


def _entries(task: Task, fractions: ResolventSum, selection: Selection) -> Outcome:
    """The selected entries. Solves with one Gaussian and a few unit vectors check them."""
    n, mass = task.size, task.operator.mass
    factors = planned_factors(task).covering(selection)

    if _is_dominant_inverse(task, factors):
        entries = factors.cached_factor(0.0, Pivoting.NONE).selected_inverse(selection)
        return Outcome(_weighted(entries, fractions, 0), evidence=_by_dominance(factors))

    sampled = np.random.default_rng(7).choice(selection.columns, _SAMPLED_COLUMNS)
    x = gaussian(n, 1)
    X = np.hstack([mass.times_lower(x), np.arange(n)[:, None] == sampled])
    solver = PoleSolver(task, X, np.ones((1, 1)), factors, _row_identity(task, selection))
    total, span = _sum_of_terms(solver, fractions)
    values = total.entries
    of_gaussian = _in_standard_form(task, total.solutions[:, :, :1])
    of_unit_vectors = total.solutions[:, :, 1:]

    # The solves give ‖f(A)‖_F. If the entries gave it, a huge error would hide itself.
    sampled_sizes = norms(of_unit_vectors) * mass.interval[0]
    sizes = np.maximum(norms(of_gaussian), sampled_sizes)
    column_errors = []
    for k, column in enumerate(sampled):
        in_column = selection.columns == column
        by_solves = of_unit_vectors[:, selection.rows[in_column], k]
        column_errors.append(norms(values[:, in_column] - by_solves))
    of_columns = np.max(column_errors, axis=0)
    of_entries = np.maximum(norms(total.entry_errors), norms(total.row_errors))
    of_solves = norms(_in_standard_form(task, total.solve_error))
    # A pencil's entries are up to ‖M⁻¹‖ times those of f(A). `api/pencils.py` applies that.
    to_standard = 1.0 if task.request.includes_trace else mass.interval[0]
    rounding = max(
        worst(to_standard * of_columns, np.maximum(sizes / n**0.5, sampled_sizes)),
        worst(np.maximum(to_standard * of_entries, of_solves), sizes),
    )
    fit_bound = _fit_bound(fractions, n**0.5, sizes)
    return Outcome(values, evidence=Solves(x, of_gaussian, span, sizes, rounding, fit_bound))


def _is_dominant_inverse(task: Task, factors: SparseFactorisations) -> bool:
    """Whether f is c/z and diagonal dominance bounds its error, so that nothing needs checking."""
    is_inverse = all(f.is_reciprocal for f in task.functions)
    return is_inverse and factors.entries.rounding_of_inverse <= FOR_POLE * task.tol


def _by_dominance(factors: SparseFactorisations) -> ErrorEstimate:
    bound = factors.entries.rounding_of_inverse
    return ErrorEstimate(bound, bound)


def _row_identity(task: Task, wanted: Selection) -> RowIdentity:
    """The check of the wanted entries. That of the diagonal is kept with the matrix."""
    pattern = task.operator.sparse_factors.pattern
    build = partial(RowIdentity, pattern, wanted)
    if wanted is not pattern.diagonal:
        return build()
    return task.operator.cache.get("row identity", build, lambda _: 32 * len(pattern.columns))


def _in_standard_form(task: Task, solutions: Array) -> Array:
    """Lᴴ Y for each function's block Y, which turns solves with K − zM into those with A − z."""
    mass = task.operator.mass
    return solutions if mass is IDENTITY else np.array([mass.times_upper(Y) for Y in solutions])


def _fit_bound(fractions: ResolventSum, input_size: float, sizes: Array) -> float:
    """A bound on the fits' relative error, from the norms of the input and of the results."""
    return worst(fractions.relative_errors * sizes + fractions.absolute_errors * input_size, sizes)


def _sum_of_terms(solver: PoleSolver, fractions: ResolventSum) -> tuple[PoleTerm, Array]:
    """The weighted sum of all terms, and each pole's checked solution in standard form."""
    task, count = solver.task, len(fractions.poles)
    workers = _poles_at_once(solver, fractions)

    def partial_sum(first: int) -> tuple[list[Array], list[Array]]:
        sums = [np.zeros(())] * len(PoleTerm._fields)
        checked = []
        for k in range(first, count, workers):
            pole = fractions.poles[k] if fractions.poles[k].imag else fractions.poles[k].real
            term = solver.term(pole, partial(_allowed_error, task, fractions, k))
            for field, part in enumerate(term):
                sums[field] = sums[field] + _weighted(part, fractions, k)
            checked.append(solver.combined(term.solutions).flatten())
            advance(task.size // count)
        return sums, checked

    sums, checked = zip(*fork_map(partial_sum, range(workers)), strict=True)
    total = PoleTerm(*(np.asarray(sum(parts)) for parts in zip(*sums, strict=True)))
    constants = fractions.constants.real if fractions.real else fractions.constants
    if constants.any():
        pairs = zip(total, _term_at_infinity(solver), strict=True)
        total = PoleTerm(*(part + np.multiply.outer(constants, more) for part, more in pairs))
    span = np.array([y for of_worker in checked for y in of_worker]).T
    return total, task.operator.mass.times_upper(span)


def _term_at_infinity(solver: PoleSolver) -> PoleTerm:
    """The term that the constant c multiplies: that of the identity, or of a pencil's M⁻¹."""
    mass, identity = solver.task.operator.mass, solver.identity
    if isinstance(mass, FactoredMass):
        factors = mass.operator.sparse_factors
        if identity:
            factors = factors.covering(identity.wanted)
        return replace(solver, factors=factors).term(0.0, allowed_error=lambda: 0.0)
    exact = PoleTerm(solver.X, solve_error=np.zeros_like(solver.x))
    if identity is None:
        return exact
    return exact._replace(entries=identity.wanted.rows == identity.wanted.columns)


def _allowed_error(task: Task, fractions: ResolventSum, k: int) -> float:
    """How much a column of the inverse at pole k may err, given the typical size of f."""
    typical = np.nanmedian(np.abs(task.f(task.spectrum.gauss_rule.values)))
    weight = abs(fractions.weights[0, k]) + abs(fractions.mirrored[0, k])
    return float(FOR_POLE * task.tol * typical / weight)


def _weighted(part: Array, fractions: ResolventSum, k: int) -> Array:
    """What a part of pole k's term adds to each function, together with the conjugate pole."""
    weights, mirrored = fractions.weights[:, k], fractions.mirrored[:, k]
    if fractions.real:
        weights = weights + mirrored.conj()
        return np.multiply.outer(weights if np.iscomplexobj(part) else weights.real, part).real
    total = np.multiply.outer(weights, part)
    return total + np.multiply.outer(mirrored, part.conj()) if mirrored.any() else total


def _poles_at_once(solver: PoleSolver, fractions: ResolventSum) -> int:
    """How many poles the workers and the memory allow. Raises TooLargeError if not even one."""
    is_real = solver.task.operator.is_real and not fractions.poles.imag.any()
    itemsize = 8 if is_real else 16
    wanted = solver.identity.count if solver.identity else 0
    selected = wanted + len(solver.identity.pattern.columns) if solver.identity else 0
    copies = 3 + 2 * len(fractions.constants)
    needed: float = itemsize * (copies * (solver.X.size + wanted) + 3 * selected)
    require_memory(needed, "the result")
    if solver.factors:
        needed += solver.factors.bytes_needed(itemsize)
    count = min(worker_count(), len(fractions.poles))
    while count > 1 and not fits_in_memory(count * needed / _MEMORY_FRACTION):
        count -= 1
    return count
