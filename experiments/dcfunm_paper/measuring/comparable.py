"""Whether a cell ran with the paper's settings.

Those stand in `data/published/settings.yaml`, since a user may edit `config.yaml` itself.
"""

from collections.abc import Mapping
from functools import cache

import yaml

from dcfunm_paper.locations import PUBLISHED_SETTINGS
from dcfunm_paper.measuring.records import Record


def with_comparability(experiment: str, records: Mapping[str, Record]) -> dict[str, Record]:
    """The records. One with other settings than the paper's names them under `not_comparable`."""
    marked = {}
    for name, record in records.items():
        changes = _changed_settings(experiment, record)
        marked[name] = record | {"not_comparable": changes} if changes else record
    return marked


def _changed_settings(experiment: str, record: Record) -> str:
    ours = {"size": record["size"], **record["parameters"]}
    changes = [
        f"{key} = {ours[key]:g} (the paper has {published:g})"
        for key, published in _published_settings().get(experiment, {}).items()
        if ours.get(key, published) != published
    ]
    if "poles" in ours and experiment in _published_settings():
        changes.append(f"poles = [{', '.join(map(str, ours['poles']))}] (set by hand)")
    return ", ".join(changes)


@cache
def _published_settings() -> dict[str, dict[str, float]]:
    return dict(yaml.safe_load(PUBLISHED_SETTINGS.read_bytes()))
