"""Which methods the table of a user's matrix lists, going by the library's table of methods."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from dcfunm.api.arguments import task_of
from dcfunm.functions.function import MatrixFunction
from dcfunm.functions.named import NAMED
from dcfunm.methods.method import Method
from dcfunm.methods.requests import Action, Diagonal, Entries, Request, Trace, Whole
from dcfunm.plan.methods import BY_NAME, METHODS
from dcfunm_paper.experiments.own_matrix.functions import named_function
from dcfunm_paper.experiments.own_matrix.published import ALGORITHMS
from dcfunm_paper.measuring.cell import PUBLISHED_TWIN
from dcfunm_paper.measuring.code_digest import imported

DENSE = "dense"
NAMES = ("auto", *BY_NAME, *(name + PUBLISHED_TWIN for name in ALGORITHMS))
_REQUESTS: dict[str, type[Request]] = {
    "matrix": Whole,
    "diagonal": Diagonal,
    "trace": Trace,
    "entries": Entries,
    "multiply": Action,
}


def applicable_methods(function: str, wanted: str) -> list[str]:
    """The methods other than "dense" that compute `wanted` of the function, for some matrix."""
    f = named_function(function)
    tuned = [
        name
        for name, method in BY_NAME.items()
        if name != DENSE and issubclass(_REQUESTS[wanted], method.gives) and _takes(method, f)
    ]
    published = [name + PUBLISHED_TWIN for name in ALGORITHMS if name in tuned]
    return ["auto", *tuned, *(published if wanted != "multiply" else [])]


def chosen(names: Iterable[str], only: Sequence[str] | None) -> list[str]:
    """The names that `only` lets through."""
    return [name for name in names if only is None or name in only]


def takes_poles(name: str) -> bool:
    """Whether the method, or the one whose published form this is, has a use for poles."""
    method = BY_NAME.get(name.removesuffix(PUBLISHED_TWIN))
    return method is not None and method.takes_poles


@cache
def unreached_modules(name: str) -> tuple[str, ...]:
    """The methods' modules that a call by this name never reaches, whose edits spare its cells."""
    modules = {type(method).__module__: method.name for method in METHODS}
    used = imported(*(module for module, other in modules.items() if name in (other, "auto")))
    if name != DENSE:
        used |= imported("dcfunm.check.estimate")
    return tuple(sorted(set(modules) - used))


def _takes(method: Method, f: MatrixFunction) -> bool:
    """False only if the method rejects f, but accepts another function of a test matrix."""

    def objects(g: MatrixFunction) -> bool:
        return method.objection(task_of(np.diag([1.0, 2.0]), g, Whole())) is not None

    return not objects(f) or all(map(objects, NAMED.values()))
