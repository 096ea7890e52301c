"""The cores and the memory that this process may really use."""

import math
import os
from pathlib import Path

import psutil

from dcfunm.errors import TooLargeError

_CGROUP = Path("/sys/fs/cgroup")
_TRIFLE = 2**28  # asking the system takes longer than work on fewer bytes


def available_cores() -> int:
    """The CPU count, cut down to the affinity mask and to a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for folder in _control_groups():
        quota = _numbers(folder / "cpu.max") or (
            _numbers(folder / "cpu/cpu.cfs_quota_us") + _numbers(folder / "cpu/cpu.cfs_period_us")
        )
        if len(quota) == 2:
            limits.append(math.ceil(quota[0] / quota[1]))
    return max(1, min(limits))


def available_memory() -> int:
    """Bytes that can still be allocated, within a container's limit."""
    limits = [psutil.virtual_memory().available]
    for folder in _control_groups():
        caps = _numbers(folder / "memory.max") + _numbers(folder / "memory/memory.limit_in_bytes")
        limits += [cap - psutil.Process().memory_info().rss for cap in caps]
    return int(min(limits))


def fits_in_memory(size: float) -> bool:
    """Whether `size` bytes are free. Small requests are granted without asking the system."""
    return size < _TRIFLE or size <= available_memory()


def require_memory(size: float, purpose: str) -> None:
    """Refuse work that would end with the process being killed."""
    if not fits_in_memory(size):
        raise TooLargeError(
            f"{purpose} needs about {size / 1e9:.1f} GB, "
            f"but only {available_memory() / 1e9:.1f} GB are free"
        )


def _control_groups() -> list[Path]:
    """This process's control group and its ancestors: a limit on any of them binds."""
    try:
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    own = next((Path(line[4:]) for line in lines if line.startswith("0::/")), Path())
    return [_CGROUP / folder for folder in (own, *own.parents)]


def _numbers(path: Path) -> list[int]:
    """The integers in a limit file; none if it is absent or says "max" or -1."""
    try:
        words = path.read_text().split()
    except OSError:
        return []
    return [int(word) for word in words] if all(word.isdigit() for word in words) else []
