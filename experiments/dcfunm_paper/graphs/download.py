"""Downloading matrices from the SuiteSparse collection."""

import fcntl
import json
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pooch

from dcfunm.files.atomic import write_text
from dcfunm_paper.graphs.catalogue import GRAPHS
from dcfunm_paper.graphs.sources import DOWNLOADS

COLLECTION = "https://sparse.tamu.edu"
_TIMEOUT = 60


def address(name: str, mirror: str | None) -> str:
    """Of the graph's MAT file. The first job to ask looks all graphs up, while the others wait."""
    site, cache = (mirror or COLLECTION).rstrip("/"), DOWNLOADS / "addresses.json"
    DOWNLOADS.mkdir(parents=True, exist_ok=True)
    with cache.with_suffix(".lock").open("w") as lock:
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        with suppress(OSError, ValueError, KeyError):
            return str(json.loads(cache.read_bytes())[site][name])
        usual = {own: f"{site}/mat/{graph.group}/{own}.mat" for own, graph in GRAPHS.items()}
        found = usual | _looked_up(site)
        write_text(cache, json.dumps({site: found}, indent=1))
        return found[name]


def _looked_up(site: str) -> dict[str, str]:
    groups = json.dumps({name: graph.group for name, graph in GRAPHS.items()})
    command = [sys.executable, "-m", "dcfunm_paper.graphs.index", site, groups]
    try:
        answer = subprocess.run(command, stdout=subprocess.PIPE, timeout=_TIMEOUT, check=True)
    except subprocess.SubprocessError:
        print("The index is out of reach, so the usual addresses are tried.", file=sys.stderr)
        return {}
    return dict(json.loads(answer.stdout))


def download(url: str, target: Path) -> None:
    """Fetch a file; nothing appears at `target` unless the transfer is complete."""
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
    pooch.retrieve(url, None, fname=target.name, path=target.parent, downloader=downloader)
