"""The predicted time of poles and selected inversion. `factors/cost.py` has that of one factor."""

from math import inf
from typing import NamedTuple

from dcfunm import rates
from dcfunm.factors.cost import band_seconds, ordering_seconds
from dcfunm.factors.factor import Pivoting
from dcfunm.methods import costs
from dcfunm.methods.logarithm import is_log_determinant
from dcfunm.methods.requests import Action
from dcfunm.methods.task import Task
from dcfunm.methods.time_stepping import is_time_steppable
from dcfunm.operator.factorisations import SparseFactorisations
from dcfunm.operator.mass import IDENTITY
from dcfunm.operator.structures import HSSStructure, SparselyFactored

# Selected inversion and the solves for the check, as multiples of a factorisation.
_INVERSION, _SOLVES = 1.2, 0.6
# Complex arithmetic does four times the operations, but fewer of them wait for memory.
_COMPLEX_COST = 2.5
# A fit on a polygon takes this many times as long as one on an interval.
_POLYGON_FIT = 20
# Ordering a graph with hubs takes this many times as long as ordering a mesh.
_ORDERING_WITH_HUBS = 8
# What a prepared matrix keeps is taken to serve this many calls.
_REUSES = 10
# Finding the ends of the spectrum takes about as long as so many poles.
_POLES_FOR_THE_SPECTRUM = 2


class _Workload(NamedTuple):
    """The work of a task: as much as so many real factorisations, and some other seconds."""

    factorisations: float
    other_seconds: float

    def seconds(self, factorisation_seconds: float) -> float:
        """The total, given the time of one real factorisation."""
        return self.factorisations * factorisation_seconds + self.other_seconds


def needs_no_entries(task: Task) -> bool:
    """Whether the task needs only solves or pivots, which an HSS matrix has too."""
    if isinstance(task.request, Action):
        return True
    return is_log_determinant(task) and task.operator.hermitian


def before_ordering(task: Task) -> float:
    """A lower bound on the time that needs no ordering."""
    structure = task.structure
    if isinstance(task.request, Action) and is_time_steppable(task) and not task.operator.hermitian:
        return inf  # shift-and-invert time stepping uses the same factors, and needs no fit
    if isinstance(structure, HSSStructure) and needs_no_entries(task):
        return costs.analysis_seconds(task) + _workload(task).seconds(
            rates.HSS_FACTOR_ROW * task.size
        )
    if not isinstance(structure, SparselyFactored) or _may_meet_the_branch_cut(task, structure):
        return inf
    if structure.pattern.is_factored_as_band:
        return _workload(task).seconds(band_seconds(task.size, structure.pattern.width))
    least = _workload(task).seconds(rates.LEAST_FRONT_ROW * task.size)
    # Minimum degree is slow on a graph with hubs, so products get their turn before it.
    hub_penalty = _ORDERING_WITH_HUBS if structure.pattern.has_hubs else 1
    return hub_penalty * _ordering_seconds(task, structure) + least


def after_ordering(task: Task) -> float:
    """The time for the actual fill. Raises TooLargeError if a factor does not fit in memory."""
    structure = task.structure
    if not isinstance(structure, SparselyFactored) or structure.pattern.is_factored_as_band:
        return before_ordering(task)
    ordering = _ordering_seconds(task, structure)
    factors = planned_factors(task)
    if not factors.is_cached(0.0, Pivoting.NONE):
        factors.require_room(structure.factors.entries.matrix.dtype.itemsize)
    return ordering + _workload(task).seconds(factors.analysis.seconds(factors.symmetric))


def planned_factors(task: Task) -> SparseFactorisations:
    """The factorisations of the task's matrix, with an ordering that suits the task's workload."""
    factors = task.operator.sparse_factors
    if task.operator.is_reused:
        return factors  # a prepared matrix is ordered once, for many calls
    count = _workload(task).factorisations / (1 + _SOLVES)
    return factors.planned_for(max(1.0, count))


def _may_meet_the_branch_cut(task: Task, structure: SparselyFactored) -> bool:
    """Whether the numerical range, which holds the diagonal, leaves the right half-plane."""
    if task.operator.hermitian or not task.f.has_branch_cut or is_log_determinant(task):
        return False
    return not (structure.factors.entries.diagonal.real > 0).all()


def _ordering_seconds(task: Task, structure: SparselyFactored) -> float:
    seconds = ordering_seconds(structure.factors.entries.matrix)
    is_pencil = task.operator.mass is not IDENTITY  # its M has been factored on the same pattern
    if structure.pattern.is_analysed and (task.operator.is_reused or is_pencil):
        return 0.0
    return seconds / _REUSES if task.operator.is_reused else seconds


def _workload(task: Task) -> _Workload:
    operator, f = task.operator, task.f
    if is_log_determinant(task):
        return _Workload((1 + _SOLVES) * costs.arithmetic(task), 10 * rates.CALL)

    factoring = 1 / _REUSES if operator.is_reused and f.identity else 1
    if isinstance(task.request, Action):
        pole_factorisations = factoring + _SOLVES * (1 + task.request.vectors.shape[1] / 3)
    else:
        pole_factorisations = factoring + _SOLVES + _INVERSION
    pole_seconds = 2 * costs.product_seconds(task) + 20 * rates.CALL
    if all(function.is_reciprocal for function in task.functions):
        arithmetic = costs.arithmetic(task)
        return _Workload(arithmetic * pole_factorisations, arithmetic * pole_seconds)

    poles = float(costs.pole_count(task))
    fit_seconds = costs.fit_seconds(task) * (1 if operator.hermitian else _POLYGON_FIT)
    if task.has_several_functions and not f.is_singular_at_zero:
        poles *= 2
        fit_seconds *= 2
    has_real_poles = f.has_branch_cut and operator.is_real
    if not has_real_poles:
        conjugates_pair_up = operator.hermitian and operator.is_real
        poles *= _COMPLEX_COST if conjugates_pair_up else 2 * _COMPLEX_COST
    rounds = _POLES_FOR_THE_SPECTRUM + poles / 2  # two workers take a pole each
    setup_seconds = fit_seconds + 40 * costs.product_seconds(task)
    return _Workload(rounds * pole_factorisations, rounds * pole_seconds + setup_seconds)
