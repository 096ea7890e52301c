"""The keys `methods` and `matrices`: what the schema cannot check, and what they resolve to."""

import cmath
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from dcfunm_paper.experiments.own_matrix import choice
from dcfunm_paper.experiments.own_matrix.experiment import MATRIX, Family
from dcfunm_paper.experiments.own_matrix.functions import as_call, named_function
from dcfunm_paper.measuring.cell import TWINS
from dcfunm_paper.measuring.probes import PROBES
from dcfunm_paper.measuring.user_code import digest_of_file, digest_of_function, require_function
from dcfunm_paper.planning.catalogue import experiment_names

Settings = dict[str, Any]


class ConfigError(ValueError):
    """A key or a value that the workflow does not know."""


def resolved_method(name: str, given: Mapping[str, Any]) -> Settings:
    """An entry under `methods`, with its defaults and a digest of its `code`."""
    if name in (*choice.NAMES, MATRIX, PROBES) or name.endswith(TWINS):
        raise ConfigError(f"methods.{name}: the workflow uses this name; choose another")
    with blaming(f"methods.{name}.run"):
        require_function(given["run"])
    tables = [other for other in experiment_names() if other.startswith("table")]
    for table in given.get("tables", ()):
        if table not in tables:
            raise ConfigError(f"methods.{name}.tables: {table} is none of {', '.join(tables)}")
    return {"wanted": "matrix", "tables": [], **given, "code": digest_of_file(given["run"])}


def without_tables(method: Settings) -> Settings:
    """What a table or a matrix needs to know of a method."""
    return {key: value for key, value in method.items() if key != "tables"}


def resolved_matrix(name: str, given: Mapping[str, Any], methods: Settings) -> Settings:
    """An entry under `matrices` as the fields of a `Family`, with the methods that join it."""
    key = f"matrices.{name}"
    settings = {"name": name, "dense_up_to": Family.dense_up_to, **given}
    settings["function"] = as_call(given["function"])
    with blaming(key):
        _require_consistent_keys(given)
    with blaming(f"{key}.function"):
        named_function(settings["function"])
    with blaming(f"{key}.t"):
        _require_valid_t(given.get("t", 1))
    if "make" in given:
        with blaming(f"{key}.make"):
            require_function(given["make"])
        settings["code"] = digest_of_function(given["make"])
    paths = given.get("path", [])
    for path in [paths] if isinstance(paths, str) else paths:
        if not Path(path).expanduser().is_file():
            raise ConfigError(f"{key}.path: there is no file {path}")
    wanted = given.get("wanted", Family.wanted)
    joining = {
        other: without_tables(method)
        for other, method in methods.items()
        if method["wanted"] == wanted
    }
    applicable = [*choice.applicable_methods(settings["function"], wanted), *joining, choice.DENSE]
    for method in given.get("only", ()):
        if method not in applicable:
            fault = _why_not_listed(method, [*choice.NAMES, *methods], applicable)
            raise ConfigError(f"{key}.only: {fault}")
    return settings | ({"methods": joining} if joining else {})


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Turn a ValueError into a ConfigError that names the key."""
    try:
        yield
    except ValueError as error:
        raise ConfigError(f"{key}: {error}") from error


def _require_consistent_keys(given: Mapping[str, Any]) -> None:
    if ("path" in given) == ("make" in given):
        raise ValueError("give either path or make")
    if ("sizes" in given) != ("make" in given):
        raise ValueError("make and sizes go together")
    if "tol" in given and "tols" in given:
        raise ValueError("give either tol or tols")
    if "directed" in given and "make" in given:
        raise ValueError("directed belongs to a path")


def _require_valid_t(t: float | str) -> None:
    try:
        is_valid = complex(t) != 0 and cmath.isfinite(complex(t))
    except ValueError:
        is_valid = False
    if not is_valid:
        raise ValueError(f"{t!r} is no finite number other than 0, such as -0.1 or 2j")


def _why_not_listed(method: str, known: list[str], applicable: list[str]) -> str:
    choices = f"choose from {', '.join(applicable)}"
    if method in known:
        return f"{method} does not compute what is wanted of this function; {choices}"
    guess = get_close_matches(method, applicable, 1)
    return f"there is no method {method}; {f'did you mean {guess[0]}?' if guess else choices}"
