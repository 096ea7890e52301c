"""Downloading one matrix from the SuiteSparse collection."""

import subprocess
import sys
from pathlib import Path

import pooch

_TIMEOUT = 60
# Importing ssgetpy downloads the collection's index without a time-out, so a child process does it.
_LOOKUP = """
import sys, ssgetpy
group, name = sys.argv[1:]
print(next(m for m in ssgetpy.search(group=group, name=name) if m.name == name).url("MAT"))
"""


def look_up(group: str, name: str) -> str:
    """The address of the matrix's MAT file. Raises OSError if the index is out of reach."""
    command = [sys.executable, "-c", _LOOKUP, group, name]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, timeout=_TIMEOUT)
    except subprocess.TimeoutExpired as error:
        raise OSError("the collection's index did not answer") from error
    if answer.returncode:
        print(answer.stderr, file=sys.stderr)
        raise OSError("the collection's index is out of reach")
    return answer.stdout.split()[-1]


def download(url: str, target: Path) -> None:
    """Fetch a file; nothing appears at `target` unless the transfer is complete."""
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
    pooch.retrieve(url, None, fname=target.name, path=target.parent, downloader=downloader)
