"""The configuration: checked against the schema, and resolved for one scale."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from math import isfinite
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from dcfunm_paper.locations import DEFAULT_CONFIG, SCHEMA
from dcfunm_paper.measuring.cell import Facts
from dcfunm_paper.measuring.problem import as_poles
from dcfunm_paper.planning.catalogue import OWN_FOLDERS, experiment_names, module
from dcfunm_paper.planning.users_settings import ConfigError as ConfigError
from dcfunm_paper.planning.users_settings import blaming, resolved_matrix, resolved_method

Schema = dict[str, Any]
SCALES = ("paper", "quick")
_CAP = "dense_up_to"


def resolved(given: Facts) -> Schema:
    """The general keys, with `timing` and each experiment's settings at the chosen scale."""
    schema = _schema()
    config: Schema = _typed(given, schema)
    faults = [_described(error) for error in Draft202012Validator(schema).iter_errors(config)]
    if faults:
        raise ConfigError("invalid configuration:\n  " + "\n  ".join(sorted(faults)))
    for path, value in _leaves(config):
        if path[-1] == "poles" and isinstance(value, list):
            with blaming(".".join(path)):
                as_poles(value)
    paper, quick = config.pop("paper"), config.pop("quick")
    changes = quick if config["scale"] == "quick" else {}
    sections = {name: own | changes.get(name, {}) for name, own in paper.items()}
    methods = {name: resolved_method(name, given) for name, given in config["methods"].items()}
    for name, given in config["matrices"].items():
        family = resolved_matrix(name, given, methods)
        sections |= {prefix + name: family for prefix in OWN_FOLDERS}
    if config[_CAP] is not None:
        for own in (own for own in sections.values() if _CAP in own):
            own[_CAP] = min(own[_CAP], config[_CAP])
    return config | sections | {"methods": methods}


@cache
def defaults(scale: str) -> Schema:
    """The same for the configuration that comes with the workflow."""
    return resolved(_default_config() | {"scale": scale, "matrices": {}, "methods": {}})


def idle_settings(given: Facts) -> list[str]:
    """A sentence for each setting that has been changed, but has no effect on this run."""
    config, standard = _typed(given, _schema()), dict(_leaves(_default_config()))
    changed = [path for path, value in _leaves(config) if standard.get(path) != value]
    reasons = {path: _why_idle(path, config) for path in changed}
    return [f"{'.'.join(path)} has no effect: {why}." for path, why in reasons.items() if why]


def _why_idle(path: tuple[str, ...], config: Schema) -> str | None:
    if config["records_from"]:
        return None if path == ("records_from",) else "records_from uses that run's own settings"
    if path == ("suitesparse_mirror",) and config["offline"]:
        return "offline=true forbids downloads"
    if path[0] == "methods" and path[-1] == "run":
        return _why_method_is_idle(config["methods"][path[1]], config["matrices"])
    if path[0] not in SCALES:
        return None
    scale, section, key = path
    if scale == "quick" and config["scale"] == "paper":
        return "the scale is paper"
    if scale == "paper" and config["scale"] == "quick" and key in config["quick"].get(section, {}):
        return f"at scale=quick, quick.{section}.{key} takes its place"
    if key == _CAP and config[_CAP] is not None and config[_CAP] < config[scale][section][key]:
        return f"{_CAP}={config[_CAP]} is lower"
    return None


def _why_method_is_idle(method: Schema, matrices: Schema) -> str | None:
    wanted = method.get("wanted", "matrix")
    joins_a_matrix = any(entry.get("wanted", "matrix") == wanted for entry in matrices.values())
    if method.get("tables") or joins_a_matrix:
        return None
    return f"the method lists no tables, and no entry under matrices has wanted: {wanted}"


def _leaves(config: Facts, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], object]]:
    for key, value in config.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, (*path, key))
        else:
            yield (*path, key), value


def _default_config() -> Schema:
    return dict(yaml.safe_load(DEFAULT_CONFIG.read_bytes()))


@cache
def _schema() -> Schema:
    schema: Schema = yaml.safe_load(SCHEMA.read_text(encoding="utf-8"))
    definitions = schema.pop("$defs")
    sections = {"timing": definitions["timing"]}
    for name in experiment_names():
        if keys := inspect.signature(module(name).declare).parameters:
            sections[name] = _closed({key: definitions["settings"].get(key, {}) for key in keys})
    complete = {name: own | {"required": list(own["properties"])} for name, own in sections.items()}
    sizes = _closed(dict.fromkeys(experiment_names(), definitions["settings"]["size"]))
    optional = {"both_ways": sizes, "scaling": sizes}
    schema["properties"]["paper"] = _closed(complete | optional) | {"required": list(complete)}
    schema["properties"]["quick"] = _closed(sections | optional)
    return schema


def _closed(properties: Schema) -> Schema:
    return {"type": "object", "additionalProperties": False, "properties": properties}


def _typed(value: object, schema: Schema) -> Any:
    """The value as the schema means it: `--config` passes `true` and `1e-8` as text."""
    if isinstance(value, Mapping):
        known, other = schema.get("properties", {}), schema.get("additionalProperties") or {}
        return {key: _typed(item, known.get(key, other)) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item, schema.get("items", {})) for item in value]
    kinds = schema.get("type", "")
    if isinstance(value, str):
        if "boolean" in kinds and value.lower() in ("true", "false"):
            return value.lower() == "true"
        if "null" in kinds and value.lower() in ("null", "none", ""):
            return None
        if "number" in kinds or "integer" in kinds:
            with suppress(ValueError):
                value = float(value)
    if isinstance(value, float) and not isfinite(value):
        return str(value)  # NaN would pass every bound
    return (
        int(value) if "integer" in kinds and isinstance(value, float) and value % 1 == 0 else value
    )


def _described(error: ValidationError) -> str:
    path = [str(step) for step in error.absolute_path]
    if error.validator != "additionalProperties":
        return f"{'.'.join(path) or 'config'}: {error.message}"
    known = list(error.schema["properties"])
    faults = []
    for key in sorted(set(map(str, error.instance)) - set(known)):
        guess = get_close_matches(key, known, 1)
        hint = f"did you mean {guess[0]}?" if guess else f"choose from {', '.join(known)}"
        faults.append(f"{'.'.join([*path, key])}: unknown key; {hint}")
    return "\n  ".join(faults)
