"""From the arguments of a public function to a task. Input is checked here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator

from dcfunm.api.prepared import MatrixLike, contents, for_one_call, operator_of
from dcfunm.functions.callables import Function, as_matrix_function, with_complex_values
from dcfunm.functions.function import MatrixFunction
from dcfunm.inputs import checks
from dcfunm.kernels.arrays import EPS
from dcfunm.methods.requests import Action, Request
from dcfunm.methods.task import Task
from dcfunm.operator.operator import Operator

LEAF_SIZE = 256  # the paper's choice
# In double precision, an eigenvalue up to this fraction of the norm belongs to the null space.
NULL_SPACE_ROUNDING = 100 * EPS
# Entries of precision ε move an eigenvalue by at most this multiple of ε ‖A‖.
_EIGENVALUE_SHIFT = 2
# Entries that end in this many zero bits are taken to be exact.
_ZERO_BITS = 7


def task_of(
    A: MatrixLike,
    f: Function,
    request: Request,
    tol: float = 1e-8,
    poles: Sequence[complex] | None = None,
    leaf_size: int | None = None,
    lag: int = 1,
    progress: bool = False,
) -> Task:
    """Check the arguments of `funm`, and make a task of them. Inner code trusts a task."""
    if leaf_size is not None:
        leaf_size = checks.positive_integer(leaf_size, "leaf_size")
    P = for_one_call(A)
    function = as_matrix_function(f)
    matrix, precision, _ = contents(P)
    is_action = isinstance(request, Action)
    if isinstance(matrix, LinearOperator) and not is_action:
        raise TypeError(
            "a LinearOperator has no entries; funm_multiply takes it, and so does "
            "HSSMatrix.from_operator if its off-diagonal blocks have low rank"
        )
    operator = operator_of(
        P,
        leaf_size or LEAF_SIZE,
        # An entire function does not amplify an asymmetry, so it gets the entries as they are.
        forgives_asymmetry=not function.smooth,
        seeks_structure=not is_action,
    )
    return Task(
        operator,
        (_adapted_to_matrix(function, operator, precision),),
        request,
        checks.tolerance(tol),
        None if poles is None else checks.pole_cycle(poles),
        leaf_size,
        checks.positive_integer(lag, "lag"),
        progress,
    )


def at_times(task: Task, times: Sequence[complex]) -> Task:
    """The task for f(tA) at each of the times. None of them is 0, and the first is the largest."""
    if task.f.exponent and task.operator.hermitian_times_i:
        # exp(tA) = exp(−it · iA)
        task = replace(task, operator=task.operator.hermitian_times_i)
        times = [-1j * time for time in times]
    if list(times) == [1]:
        return task
    return replace(task, functions=tuple(task.f.scaled(checks.scalar(time, "t")) for time in times))


def _adapted_to_matrix(f: MatrixFunction, operator: Operator, precision: float) -> MatrixFunction:
    """f, told how far rounding may have moved the matrix's zero eigenvalues."""
    if precision > EPS and (f.on_range or f.has_branch_cut) and _is_exact(operator, precision):
        precision = EPS
    if f.on_range:
        if not operator.hermitian:
            raise ValueError(
                "on_range needs a Hermitian matrix, whose range and null space are orthogonal"
            )
        radius = max(NULL_SPACE_ROUNDING, _EIGENVALUE_SHIFT * precision) * operator.rounding_norm
        return f.with_null_space(radius)
    if f.is_black_box and f.has_branch_cut and not operator.hermitian:
        f = with_complex_values(f)
    if precision > EPS and operator.entries:
        return f.clamped_at_zero(_EIGENVALUE_SHIFT * precision * operator.norm)
    return f


def _is_exact(operator: Operator, precision: float) -> bool:
    """Whether all entries end in zero bits, as whole numbers do, and so have not been rounded."""
    if operator.entries is None:
        return False
    matrix = operator.entries.matrix
    values = matrix if isinstance(matrix, np.ndarray) else matrix.data
    mantissas = np.frexp([values.real, values.imag])[0]
    last_bits = mantissas % (precision * 2**_ZERO_BITS)
    return not last_bits.any()
