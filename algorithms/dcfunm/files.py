"""Writing files that are either complete or absent, and reading NumPy's formats safely."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from math import prod
from os import PathLike
from pathlib import Path
from typing import BinaryIO
from zipfile import BadZipFile, ZipFile

from numpy.lib import format as npy

from dcfunm.kernels.arrays import Array


@contextmanager
def written_atomically(path: str | PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block ends without an error."""
    target = Path(path).resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: str | PathLike[str], text: str) -> None:
    """Write UTF-8 atomically."""
    with written_atomically(path) as file:
        file.write(text.encode())


def read_archive(content: bytes) -> dict[str, Array]:
    """The arrays of an `.npz` file. Raises ValueError if it is damaged or holds pickles."""
    try:
        with ZipFile(BytesIO(content)) as archive:
            return {
                name.removesuffix(".npy"): read_array(archive.read(name))
                for name in archive.namelist()
            }
    except (BadZipFile, EOFError, zlib.error) as error:
        raise ValueError(f"the archive is truncated or corrupt ({error})") from error


def read_array(content: bytes) -> Array:
    """The array of an `.npy` file. Its header is checked before any memory is set aside."""
    file = BytesIO(content)
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are not safe to load")
    if prod(shape) * dtype.itemsize > len(content) - file.tell():
        raise ValueError(f"it is truncated: its header announces the shape {shape}")
    return npy.read_array(BytesIO(content))
