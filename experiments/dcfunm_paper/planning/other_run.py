"""The experiments in another run's results folder, under that run's own settings."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from dcfunm_paper.measuring.cell import PUBLISHED, TWINS, Seed, row_of
from dcfunm_paper.measuring.records import Record, read_record, read_records
from dcfunm_paper.outputs.table import Table
from dcfunm_paper.planning.catalogue import experiment_names
from dcfunm_paper.planning.declaration import Declaration
from dcfunm_paper.planning.run_file import noted_declarations
from dcfunm_paper.planning.settings import SCALES, ConfigError, defaults

# The settings that a record's parameters have under another name.
_RECORDED_AS = {"chebyshev_points": "points"}


def declarations_in(folder: str) -> dict[str, Declaration]:
    """Those of which it has records. Without a `run.json`, the records tell the settings."""
    if not Path(folder, "records").is_dir():
        raise ConfigError(f"records_from: {folder} is no results folder: it lacks `records`")
    noted, found = noted_declarations(folder), {}
    try:
        for name in dict.fromkeys([*experiment_names(), *noted]):
            declaration = noted.get(name) or max(_guesses(name, folder), key=_fit)
            if _can_be_shown(declaration):
                found[name] = declaration
    except ValueError as error:
        raise ConfigError(f"records_from: {error}") from error
    if not found:
        raise ConfigError(f"records_from: {folder} has no records of the paper's experiments")
    return found


def _guesses(name: str, folder: str) -> Iterator[Declaration]:
    """Each scale's defaults, and then the settings that the records show."""
    plain = [Declaration(name, defaults(s).get(name, {}), s, folder=folder) for s in SCALES]
    prefixes = {cell.name.partition("/")[0] for cell in plain[0].layout.cells}
    files = [file for own in prefixes for file in Path(folder, "records", own).rglob("*.json")]
    records = sorted(map(read_record, files), key=lambda record: record["size"])
    seeds = [record["seed"] for record in records]
    seed: Seed = "paper" if "paper" in seeds else _commonest(seeds, default=0)
    has_variants = any("variant" in record for record in records)
    shortcuts = not any(map(_is_without_shortcuts, records))
    plain = [
        replace(own, seed=seed, shortcuts=shortcuts, has_variants=has_variants) for own in plain
    ]
    yield from plain
    if records:
        size = plain[0].layout.cells[0].size
        shown = {key: _shown(key, value, records, size) for key, value in plain[0].settings.items()}
        yield replace(plain[0], settings=shown)


def _is_without_shortcuts(record: Record) -> bool:
    """Whether a record shows that its run had `shortcuts=false`. A twin's does not."""
    is_published = record.get("variant") == PUBLISHED or "shortcuts" in record["parameters"]
    return is_published and not record["name"].endswith(TWINS)


def _shown(key: str, default: Any, records: list[Record], default_size: int) -> object:
    """The value of a setting, as far as the records tell it."""
    sizes = [record["size"] for record in records]
    parameters = [record["parameters"] for record in records]
    if key == "sizes":
        return sorted(set(sizes))
    if key == "size":
        return sizes[-1]
    if key == "groups":
        return sizes[-1] * default // default_size
    if key == "graphs":
        return list(dict.fromkeys(row_of(record["name"]).rpartition("/")[2] for record in records))
    if key == "lags":
        return sorted({own["lag"] for own in parameters})
    if key == "dense_up_to":
        dense = [record["size"] for record in records if record["runner"].startswith("dense")]
        return max(dense, default=0)
    if key == "poles":
        return next((own[key] for own in parameters if key in own), default)
    recorded = _RECORDED_AS.get(key, key)
    return _commonest((own[recorded] for own in parameters if recorded in own), default)


def _commonest(values: Iterable[Any], default: Any) -> Any:
    return next((value for value, _ in Counter(values).most_common(1)), default)


def _present(declaration: Declaration) -> list[bool]:
    records = read_records(declaration.layout.cells).values()
    return [record["status"] not in ("missing", "outdated") for record in records]


def _fit(declaration: Declaration) -> tuple[int, int]:
    """As many records as possible, and then as few gaps."""
    present = _present(declaration)
    return present.count(True), -present.count(False)


def _can_be_shown(declaration: Declaration) -> bool:
    """A table may have gaps, but a figure may not."""
    present = _present(declaration)
    return any(present) if isinstance(declaration.layout, Table) else all(present)
