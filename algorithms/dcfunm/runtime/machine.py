"""The cores and the memory that this process may really use."""

import math
import os
import re
from pathlib import Path

import psutil

from dcfunm.errors import TooLargeError

_CGROUP, _MEMBERSHIPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_TRIFLE = 2**28  # asking the system takes longer than work on fewer bytes


def available_cores() -> int:
    """The CPU count, cut down to the affinity mask and to a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for folder in _control_groups("cpu"):
        quota = _numbers(folder / "cpu.max") or (
            _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        )
        if len(quota) == 2:
            limits.append(math.ceil(quota[0] / quota[1]))
    return max(1, min(limits))


def available_memory() -> int:
    """Bytes that can still be allocated, within a container's limit."""
    limits = [psutil.virtual_memory().available]
    for folder in _control_groups("memory"):
        caps = _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
        limits += [cap - _memory_in_use(folder) for cap in caps]
    return max(0, int(min(limits)))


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


def _control_groups(controller: str) -> list[Path]:
    """This process's groups and their ancestors: a limit on any of them binds.

    Version 2 has one tree, whose line names no controller. Version 1 has a tree for each.
    """
    folders = []
    for line in _text(_MEMBERSHIPS).splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            trees = {controllers, controller} if controllers else {""}
            folders += [_CGROUP / tree / part for tree in trees for part in (own, *own.parents)]
    return folders


def _memory_in_use(folder: Path) -> int:
    """By all processes of the group, without cached files, which give way."""
    used = _numbers(folder / "memory.current") + _numbers(folder / "memory.usage_in_bytes")
    sizes = dict(re.findall(r"(\w+) (\d+)", _text(folder / "memory.stat")))
    kinds = "active_file", "inactive_file"
    cached = sum(int(sizes.get(f"total_{kind}", sizes.get(kind, 0))) for kind in kinds)
    return used[0] - cached if used else int(psutil.Process().memory_info().rss)


def _numbers(path: Path) -> list[int]:
    """The integers in a limit file; none if it is absent or says "max" or -1."""
    words = _text(path).split()
    return [int(word) for word in words] if all(word.isdigit() for word in words) else []


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
