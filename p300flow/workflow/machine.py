"""The memory that a run on this machine may use, and that a job has used."""

import os
import re
from contextlib import suppress
from pathlib import Path

import psutil


def _cgroup_limits(root: Path) -> list[int]:
    """Return the limits in bytes of this process's control groups, and of those above them."""
    limits = []
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers not in ("", "memory"):
                continue
            name = "memory.limit_in_bytes" if controllers else "memory.max"  # versions 1 and 2
            inner = Path(group.lstrip("/"))
            for folder in (inner, *inner.parents):
                with suppress(OSError, ValueError):  # such as "max"
                    limits.append(
                        int((root / "sys/fs/cgroup" / controllers / folder / name).read_text())
                    )
    return limits


def _slurm_limit() -> int:
    """Return the bytes of a SLURM allocation, or 0 outside one."""
    with suppress(ValueError):
        per_node = int(os.environ.get("SLURM_MEM_PER_NODE", 0))
        per_cpu = int(os.environ.get("SLURM_MEM_PER_CPU", 0))
        return (per_node or per_cpu * int(os.environ.get("SLURM_CPUS_ON_NODE", 0))) * 2**20
    return 0


def memory_mb(root: Path = Path("/")) -> int:
    """Return the least of the machine's memory, a container's limit and a SLURM allocation."""
    limits = [psutil.virtual_memory().total, _slurm_limit(), *_cgroup_limits(root)]
    return min(limit for limit in limits if limit) // 10**6


def forget_peak_memory() -> None:
    """Have Linux count this process's peak from now on, since a worker does many jobs."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def peak_memory_mb() -> int:
    """Return the most that this process has held. Other systems give what it holds now."""
    with suppress(OSError):
        (kibibytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
        return int(kibibytes) * 1024 // 10**6
    return psutil.Process().memory_info().rss // 10**6
