"""One module an experiment. Its `declare` takes the settings of `config.yaml` as keywords."""

import json
import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import Any

# The table of the matrix `name` under the key `matrices` is the experiment `table_name`.
OWN_PREFIX = "table_"


def experiment_names() -> list[str]:
    """The tables, then the figures."""
    modules = [module.name for module in pkgutil.iter_modules(__path__)]
    return [name for kind in ("table", "figure") for name in modules if name.startswith(kind)]


def declaring_function(name: str) -> Callable[..., Any]:
    """The function that returns the experiment's `Table` or `Figure`."""
    module = "own_matrix" if name.startswith(OWN_PREFIX) else name
    function: Callable[..., Any] = import_module(f"{__name__}.{module}").declare
    return function


def declared(declaration: str) -> Any:
    """The experiment that `Plan.declaration` describes."""
    terms = json.loads(declaration)
    return declaring_function(terms["name"])(**terms["settings"])
