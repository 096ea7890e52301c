"""Which files may hold a graph, and what makes its job run again."""

from pathlib import Path
from typing import Any

from dcfunm_paper.graphs.catalogue import stored_file
from dcfunm_paper.graphs.store import last_request

DROP_FOLDER = Path("data/suitesparse")
# Apart from the user's files, so that a finished download does not look like a new one of those.
DOWNLOADS = DROP_FOLDER / "downloads"
_SUFFIXES = (".mat", ".mtx", ".mtx.gz", ".tar.gz")


def graph_request(
    name: str, folder: str | None, offline: bool, mirror: str | None = None
) -> dict[str, Any]:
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
    last, failed = last_request(stored_file(name))
    if "offline" in last and not failed:
        return last  # or going offline would run all of the graph's cells again
    attempt = last.get("attempt", 0) + (failed and not offline)
    return {"name": name, "offline": offline, "mirror": mirror, "attempt": attempt}
