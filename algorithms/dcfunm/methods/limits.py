"""The limits on memory and work by which a run that cannot end is refused before it starts."""

from math import ceil, log2

from dcfunm.errors import TooMuchWorkError
from dcfunm.kernels.arrays import is_hermitian
from dcfunm.krylov.action import MAX_LANCZOS_STEPS
from dcfunm.methods.method import DirectMethod, Method
from dcfunm.methods.task import Task
from dcfunm.runtime.machine import require_memory

# Up to this many rows, a method ends soon even if nothing has low rank.
_FEW_ROWS = 1000
# At this phase, the rounding of A alone leaves exp(tA) seven digits.
_MAX_RADIANS = 1e9
# A method that adapts to B may succeed up to this phase, if B holds few modes or only slow ones.
_MAX_RADIANS_OF_FEW_MODES = 1e13
# At this ‖tA‖, the rounding of the products leaves a mode that does not decay one digit.
_MAX_STIFFNESS = 1e15
# Beyond a limit, the Lanczos process gets a trial of so many steps.
_TRIAL_LANCZOS_STEPS = 300
# Modes that decay by more than this power of e do not count.
_DIED_OUT = 40


def require_within_limits(method: Method, task: Task) -> None:
    """Refuse a run whose result cannot fit in memory, or whose exponential oscillates too much."""
    if task.size <= _FEW_ROWS or isinstance(method, DirectMethod):
        return
    copies = method.hss_copies(task)
    if copies:
        levels = max(0, ceil(log2(task.size / task.operator.leaf_size)))
        leaf_bytes = 8 * task.size**2 / 2**levels
        require_memory(copies * leaf_bytes, f"method={method.name!r}")
    radians = _radians(task)
    max_radians = _MAX_RADIANS_OF_FEW_MODES if method.adapts_to_vectors else _MAX_RADIANS
    if radians > max_radians:
        raise TooMuchWorkError(
            f"t·A is too large: exp(tA) turns through about {radians:.0e} radians, "
            f"and the limit of method={method.name!r} is {max_radians:.0e}"
        )


def max_lanczos_steps(task: Task) -> int:
    """How many steps the Lanczos process may take; few for an exponential that is hopeless."""
    stiffness = abs(task.f.exponent) * task.operator.norm if task.f.exponent else 0.0
    is_hopeless = stiffness > _MAX_STIFFNESS or _radians(task) > _MAX_RADIANS
    return _TRIAL_LANCZOS_STEPS if is_hopeless else MAX_LANCZOS_STEPS


def _radians(task: Task) -> float:
    """Half the range of the phases of exp(tA); 0 unless it may be large and A is plainly normal."""
    operator, f = task.operator, task.f
    t = complex(f.phi[1] if f.phi else f.exponent or 0)
    if not t or abs(t) * operator.norm <= _MAX_RADIANS:
        return 0.0
    if operator.hermitian:
        lowest, highest = task.spectrum.gershgorin
        half_width = min((highest - lowest) / 2, operator.norm)
    elif operator.entries and is_hermitian(1j * operator.entries.matrix):
        t, half_width = -1j * t, operator.norm
    else:
        return 0.0
    if t.real:
        half_width = min(half_width, _DIED_OUT / abs(t.real))
    return abs(t.imag) * half_width
