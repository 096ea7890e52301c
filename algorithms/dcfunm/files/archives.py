"""Gzipped files, and the SuiteSparse collection's tar archives. Nothing is unpacked to disk."""

import gzip
import io
import re
import tarfile
import zlib
from pathlib import PurePosixPath

from dcfunm.files.room import require_room

_MATRIX = re.compile(r"\.(mtx|mat|rb|[rcip][suhzr]a)", re.I)
_CHUNK = 2**24


def is_gzip(content: bytes) -> bool:
    """Whether the content begins like a gzip stream."""
    return content.startswith(b"\x1f\x8b")


def is_tar(content: bytes) -> bool:
    """Whether the content begins like a tar archive."""
    return content[257:262] == b"ustar"


def gunzip(content: bytes) -> bytes:
    """The unpacked content, as long as it fits in memory."""
    chunks: list[bytes] = []
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            while chunk := file.read(_CHUNK):
                chunks.append(chunk)
                require_room(sum(map(len, chunks)))
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip stream is truncated or corrupt ({error})") from error
    return b"".join(chunks)


def member_of_tar(content: bytes, name: str | None) -> bytes:
    """The named file; by default `name/name.mtx`, as in the collection, or the only matrix."""
    try:
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
            files = {PurePosixPath(member.name): member for member in archive if member.isfile()}
            matrices = [p for p in files if _MATRIX.fullmatch(p.suffix) and p.name[0] != "."]
            main = [path for path in matrices if path.stem == path.parent.name] or matrices
            chosen = (
                main if name is None else [p for p in files if name in (p.stem, p.name, str(p))]
            )
            if len(chosen) != 1:
                listing = ", ".join(path.name for path in matrices) or "no matrix"
                raise ValueError(f"the archive holds {listing}; name one file as variable")
            require_room(files[chosen[0]].size)
            stream = archive.extractfile(files[chosen[0]])
            return stream.read() if stream else b""
    except (tarfile.TarError, EOFError) as error:
        raise ValueError(f"the tar archive is truncated or corrupt ({error})") from error
