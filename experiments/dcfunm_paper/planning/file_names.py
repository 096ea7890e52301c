"""A user's file as the input of a rule."""

from contextlib import suppress
from hashlib import sha256
from pathlib import Path

_LINKS = Path(".snakemake/links")


def as_input(file: str) -> str:
    """Snakemake takes braces for a wildcard, and has no escape. So such a file gets a link."""
    if "{" not in file and "}" not in file:
        return file
    target = Path(file).absolute()
    link = _LINKS / sha256(bytes(target)).hexdigest()[:16]
    _LINKS.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(target)
    return str(link)
