"""From a seed to a case: the call, the method, and a problem within the scope of both."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sweep import calls
from sweep.calls import Case
from sweep.kinds import HERMITIAN, REAL_SYMMETRIC, NotDrawnError, Rng
from sweep.problem import Problem, Scope, drawn_problem
from sweep.structures import BANDED, LOW_RANK, STRUCTURES
from sweep.transport import transport
from sweep.updates import update

SMALLEST, LARGEST = 5000, 100_000
# `method="dense"` is the one route that these sizes rule out, so it gets small matrices.
_DENSE_ROWS = 450
# Forming f(A), or working from each vertex, takes seconds from about this size on.
_LARGEST_FORMED = 10_000
_STIFFEST = 1e5
# An answer that is known less well than this judges nothing.
_WORST_UNCERTAINTY = 1e-4

_STORED, _SPARSE = ("sparse", "hss"), ("sparse",)
_STORED_OR_PENCIL = *_STORED, "pencil"
_ANY_FORM = Scope(forms=(*_STORED_OR_PENCIL, "operator"))
_REAL_SPECTRA = (*HERMITIAN, "nonnormal", "Markov")
_OFF_THE_CUT = "definite", "complex symmetric", "Markov", "nonnormal"
_ANALYTIC = "exp", "phi", "fermi_dirac", "resolvent", "softplus", "wave"
_COUNTED = Scope(kinds=HERMITIAN, functions=("step",), forms=_STORED_OR_PENCIL)


class Call(NamedTuple):
    """How a case is made, what the call takes, and how often it is drawn."""

    case: Callable[[Problem], Case]
    scope: Scope
    weight: int
    takes_times: bool = False


class Method(NamedTuple):
    """The calls that a named method serves, what it takes, and the largest ‖tA‖ that suits it."""

    calls: tuple[str, ...]
    scope: Scope
    stiffest: float = _STIFFEST


CALLS = {
    "funm": Call(calls.whole, Scope((*LOW_RANK, "components"), forms=_STORED), 4),
    "diag": Call(calls.diagonal, Scope(forms=_STORED_OR_PENCIL), 3, takes_times=True),
    "trace": Call(calls.trace, Scope(forms=_STORED_OR_PENCIL), 3, takes_times=True),
    "entries": Call(calls.entries, Scope(forms=_STORED_OR_PENCIL), 2),
    "rows": Call(calls.diagonal_at_rows, Scope(forms=_STORED_OR_PENCIL), 2, takes_times=True),
    "few_entries": Call(calls.few_entries, Scope(forms=_STORED_OR_PENCIL), 1),
    "gradient": Call(calls.gradient, Scope(forms=_STORED), 2),
    "multiply": Call(calls.multiply, _ANY_FORM, 8, takes_times=True),
    "update": Call(update, Scope((*STRUCTURES, *["chain"] * 6), forms=_STORED), 2),
    "slogdet": Call(calls.slogdet, Scope(functions=("inv",), forms=_STORED), 1),
    "count": Call(calls.count, _COUNTED, 1),
    "chemical_potential": Call(calls.chemical_potential, _COUNTED, 1),
    "samples": Call(calls.samples, _COUNTED._replace(functions=("inv",), forms=_STORED), 1),
    "centrality": Call(
        calls.centrality, Scope(kinds=REAL_SYMMETRIC, functions=("exp",), forms=_SPARSE), 1
    ),
}
_FEW_ENTRIES = "rows", "few_entries"
_PARTS = "diag", "trace", "entries", "gradient"
_MATRICES, _ACTIONS = ("funm", *_PARTS), ("multiply", "transport")
_HSS_ARITHMETIC = "funm", "diag", "entries"
_BAND = Scope(BANDED, functions=_ANALYTIC, forms=_SPARSE)
_HERMITIAN = Scope(kinds=HERMITIAN, forms=_SPARSE)
_GRAPH = Scope(kinds=REAL_SYMMETRIC, forms=_SPARSE)
_EXP = ("exp",)
METHODS = {
    "dac": Method(_MATRICES, Scope((*LOW_RANK, "components", "star"))),
    "splitting": Method(_MATRICES, _BAND, stiffest=100),
    "telescopic": Method(_MATRICES, Scope(LOW_RANK, _REAL_SPECTRA)),
    "ulv": Method(("funm", "diag", "trace", "entries"), Scope(LOW_RANK, functions=("inv",))),
    "selinv": Method((*_PARTS, *_FEW_ENTRIES, "multiply"), Scope(forms=("sparse", "pencil"))),
    "krylov": Method(_ACTIONS, _ANY_FORM),
    "faber": Method(_ACTIONS, Scope(functions=("exp", "exp", "resolvent"), forms=_SPARSE)),
    "shift_invert": Method(_ACTIONS, Scope(functions=("exp", "phi"), forms=_STORED_OR_PENCIL)),
    "chebyshev": Method(
        ("funm", "diag", "trace", "multiply"), _HERMITIAN._replace(functions=_ANALYTIC), 100
    ),
    "columns": Method(_FEW_ENTRIES, _ANY_FORM),
    "stochastic": Method(("trace",), _ANY_FORM._replace(digits=(1, 2)), stiffest=300),
    "walks": Method(("diag", "trace"), _GRAPH._replace(functions=_EXP), stiffest=30),
    "mmq": Method(("diag", "trace"), _HERMITIAN._replace(functions=("exp", "phi")), stiffest=30),
    "hss_expm": Method(_HSS_ARITHMETIC, Scope(LOW_RANK, functions=_EXP), stiffest=300),
    "denman_beavers": Method(_HSS_ARITHMETIC, Scope(LOW_RANK, _OFF_THE_CUT, ("sqrt", "invsqrt"))),
    "dense": Method((*_MATRICES, *_FEW_ENTRIES, "multiply"), _ANY_FORM),
}
_FORMING = "dac", "splitting", "telescopic", "ulv", "walks", "mmq", "hss_expm", "denman_beavers"
# These methods know one function, and so take no t.
_WITHOUT_TIMES = "ulv", "walks", "hss_expm", "denman_beavers"


class Draw(NamedTuple):
    """A case, and the words that describe it."""

    case: Case
    words: list[str]


def drawn(
    seed: int, largest: int = LARGEST, method: str | None = None, call: str | None = None
) -> Draw:
    """The same seed gives the same case."""
    rng = np.random.default_rng(seed)
    chosen = drawn_method(rng)
    serves = call is None or chosen == "auto" or call in METHODS[chosen].calls
    method = method or (chosen if serves else "auto")
    while True:
        name = call or _call(rng, method)
        size = _size(rng, name, method, largest)
        for _ in range(100):
            try:
                with np.errstate(all="ignore"):
                    draw = _attempted(rng, name, method, size)
            except NotDrawnError:
                continue
            if draw.case.uncertainty <= _WORST_UNCERTAINTY:
                return draw


def drawn_method(rng: Rng) -> str:
    """The first choice of a draw. Two in five name a method."""
    return "auto" if rng.random() < 0.6 else str(rng.choice([*METHODS, "selinv", "krylov"]))


def _call(rng: Rng, method: str) -> str:
    names = [name for name, call in CALLS.items() for _ in range(call.weight)] + ["transport"] * 2
    if method != "auto":
        names = [name for name in names if name in METHODS[method].calls]
    return str(rng.choice(names))


def _size(rng: Rng, call: str, method: str, largest: int) -> int:
    """Small sizes are the more likely, since they show most faults in less time."""
    if method == "dense":
        return _DENSE_ROWS
    if call == "funm" or method in _FORMING:
        largest = min(largest, _LARGEST_FORMED)
    return int(SMALLEST * (largest / SMALLEST) ** (rng.random() ** 4))


def _attempted(rng: Rng, name: str, method: str, size: int) -> Draw:
    if name == "transport":
        tol = 10.0 ** -rng.choice([2, 5, 8, 8, 11, 13])
        words = [name, method, f"tol={tol:g}"]
        return Draw(transport(rng, size, {"method": method, "tol": tol}, words), words)
    call = CALLS[name]
    _, scope, stiffest = METHODS.get(method, Method((), call.scope))
    takes_times = call.takes_times and method not in _WITHOUT_TIMES
    problem = drawn_problem(rng, scope.within(call.scope), size, takes_times, stiffest)
    if method != "auto":
        problem.keywords["method"] = method
    problem.words[:0] = [name, method]
    return Draw(call.case(problem), problem.words)
