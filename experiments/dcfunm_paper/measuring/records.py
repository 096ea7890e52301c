"""The result record: one JSON file a cell. docs/workflow.md lists its fields."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from dcfunm.files.atomic import write_text
from dcfunm_paper.measuring.cell import Cell

VERSION = 1

Record = dict[str, Any]


def write_record(path: str | Path, record: Record) -> None:
    """Write it atomically, one line a field."""
    fields = {"version": VERSION, **record}
    lines = (
        f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in fields.items()
    )
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_record(path: str | Path) -> Record:
    """Read a record of any version up to this one."""
    try:
        record = json.loads(Path(path).read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} is damaged ({error}); delete it to run its cell again") from error
    version = record.get("version") if isinstance(record, dict) else None
    if version != VERSION:
        raise ValueError(f"{path} has record version {version}; this release reads {VERSION}")
    return dict(record)


def read_records(cells: Iterable[Cell]) -> dict[str, Record]:
    """The records of these cells, by name."""
    return {cell.name: read_record(cell.record_file) for cell in cells}
