"""Which files may hold a graph, and what makes its job run again."""

from pathlib import Path
from typing import Any

from dcfunm_paper.graphs.catalogue import stored_file
from dcfunm_paper.graphs.store import last_attempt

DROP_FOLDER = Path("data/suitesparse")
# Apart from the user's files, so that a finished download does not look like a new one of those.
DOWNLOADS = DROP_FOLDER / "downloads"
_SUFFIXES = (".mat", ".mtx", ".mtx.gz", ".tar.gz")


def graph_request(name: str, folder: str | None, offline: bool) -> dict[str, Any]:
    """The terms of the job. They change when a file appears, and after a failed download."""
    folders = [Path(folder).expanduser(), DROP_FOLDER] if folder else [DROP_FOLDER]
    candidates = [place / f"{name}{suffix}" for place in folders for suffix in _SUFFIXES]
    file = next(filter(Path.is_file, candidates), None)
    if file:
        return {
            "name": name,
            "file": str(file),
            "stamp": [file.stat().st_size, file.stat().st_mtime],
        }
    attempt, failed = last_attempt(stored_file(name))
    return {"name": name, "offline": offline, "attempt": attempt + (failed and not offline)}
