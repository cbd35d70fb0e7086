"""The cores and the memory that this process may use, inside a container or a batch job too."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

# The files that hold a control group's memory limit and use, and the key of its reclaimable pages: version 2, then 1.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
_KERNEL_BYTES = 250 << 20


def free_memory(root: Path = Path("/")) -> int:
    """The bytes that can still be allocated before the machine, or any control group around us, runs out."""
    free = psutil.virtual_memory().available
    for group in _control_groups("memory", root):
        for limit_file, usage_file, reclaimable_key in _MEMORY_FILES:
            limit, usage = _numbers(group / limit_file), _numbers(group / usage_file)
            if limit and usage:
                words = _read(group / "memory.stat").split()
                reclaimable = int(dict(zip(words[::2], words[1::2], strict=False)).get(reclaimable_key, 0))
                free = min(free, max(limit[0] - usage[0] + reclaimable, 0))
    return free


def process_memory() -> int:
    """What this process takes besides a job's tables: what it holds now, and room to load and compile the kernels."""
    return psutil.Process().memory_info().rss + _KERNEL_BYTES


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that our affinity mask and every control group's quota allow."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _control_groups("cpu", root):
        quota = _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(quota) == 2 and min(quota) > 0:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    return cores


def _control_groups(controller: str, root: Path) -> Iterator[Path]:
    """The folder of this process's control group, and those of its ancestors."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            for folder in (group, *group.parents):
                yield root / "sys/fs/cgroup" / controllers / folder


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _numbers(*paths: Path) -> list[int]:
    """The integers in some files; none if a file says "max"."""
    try:
        return [int(word) for path in paths for word in _read(path).split()]
    except ValueError:
        return []
