"""Machine code on disk. It is a convenience: whatever goes wrong with it, the loop is compiled.

Numba's own cache raises errors, overlooks a changed callee, and has an index that two processes can
spoil. Here each signature has one file, which is written atomically and carries a checksum.
"""

import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from hashlib import sha256
from pathlib import Path
from types import CodeType
from typing import Any
from uuid import uuid4

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps

_HERE = Path(__file__).parent
_TOOLCHAIN = "cache.py", "compiler.py", "passes.py"
_CHECKSUM = 32  # bytes
NOTICE = "dcfunm is compiling its inner loops, once. `dcfunm --compile` does all of them ahead."


class MachineCode(NullCache):
    """That of one function, for Numba's dispatcher."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._name = f"{function.__module__}.{function.__qualname__}"
        # Now, since an upgrade may replace the file before the function is first called.
        _digest_of_file(function.__code__.co_filename)

    def load_overload(self, signature: object, context: Any) -> object:
        """None if it has to be compiled."""
        context.refresh()
        for folder in _folders():
            with suppress(Exception):
                payload = _unpacked(folder / self._file_name(signature))[1]
                return CompileResult._rebuild(context, *payload)
        _announce()
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        """In the first folder that takes it, where it replaces the code of older sources."""
        if result.library.has_dynamic_globals:
            return
        content = dumps((signature, result._reduce()))
        for folder in _folders():
            with suppress(OSError):
                _write(folder / self._file_name(signature), sha256(content).digest() + content)
                for file in folder.glob(f"{self._name}.{_platform()}.*.nbc"):
                    if not file.name.startswith(self._stem):
                        file.unlink()
                return

    def signatures(self, known: set[Path]) -> Iterator[object]:
        """Those on disk, but for the files that are `known`. The others become known."""
        for file in (file for folder in _folders() for file in folder.glob(f"{self._stem}.*.nbc")):
            if file not in known:
                known.add(file)
                with suppress(Exception):
                    yield _unpacked(file)[0]

    @cached_property
    def _stem(self) -> str:
        sources = sorted(set(_ingredients(self._function, set())))
        sources += map(_digest_of_file, (str(_HERE / name) for name in _TOOLCHAIN))
        return f"{self._name}.{_platform()}.{_digest(sources)}"

    def _file_name(self, signature: object) -> str:
        return f"{self._stem}.{_digest(getattr(signature, 'args', signature))}.nbc"


def _ingredients(function: Any, seen: set[object]) -> Iterator[str]:
    """The files of a function and of all that it calls, and the constants that they use."""
    seen.add(function)
    yield _digest_of_file(function.__code__.co_filename)
    for name in _names(function.__code__):
        value = function.__globals__.get(name)
        callee = getattr(value, "py_func", None) or getattr(value, "_defn", None)
        if callee and callee not in seen:
            yield from _ingredients(callee, seen)
        elif isinstance(value, int | float | complex | str | tuple | np.generic):
            yield f"{name} = {value!r}"


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


@cache
def _platform() -> str:
    """Nodes of a cluster may differ, and share a folder."""
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    options = "OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE"
    settings = [getattr(numba.config, name, None) for name in options]
    return _digest((versions, settings, cpu_target.target_context.codegen().magic_tuple()))


@cache
def _folders() -> list[Path]:
    """The one that Numba is told to use, or else the package's and then the user's."""
    own = f"dcfunm-{_digest(str(_HERE))}"
    if chosen := vars(numba.config)["CACHE_DIR"]:
        return [Path(chosen, own)]
    folders = [_HERE / "__pycache__"]
    with suppress(RuntimeError):  # without a home
        folders.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", own))
    return folders


@cache
def _announce() -> None:
    if "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()):
        print(NOTICE, file=sys.stderr, flush=True)


def _unpacked(file: Path) -> Any:
    content = file.read_bytes()
    if sha256(content[_CHECKSUM:]).digest() != content[:_CHECKSUM]:
        raise ValueError(f"{file} is damaged")
    return pickle.loads(content[_CHECKSUM:])


def _write(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    partial = file.with_name(f"{uuid4().hex}.part")  # nodes may have equal process numbers
    try:
        partial.write_bytes(content)
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)


@cache
def _digest_of_file(name: str) -> str:
    try:
        return _digest(Path(name).read_bytes())
    except OSError:
        return uuid4().hex  # without its source, nothing on disk can be trusted


def _digest(value: object) -> str:
    return sha256(repr(value).encode()).hexdigest()[:12]
