"""How much more memory a run may take before the system would end it."""

from __future__ import annotations

import math
import re
import resource
from pathlib import Path
from typing import Any

from mpi4py import MPI

_CGROUPS = Path("/sys/fs/cgroup")


def free_memory(comm: Any) -> float:
    """In bytes, for all ranks together, if each takes as much. Infinite where it is not known."""
    on_machine = comm.Split_type(MPI.COMM_TYPE_SHARED)
    shared = min(_field("/proc/meminfo", "MemAvailable"), _free_in_cgroups()) / on_machine.size
    on_machine.Free()
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    own = limit - _field("/proc/self/status", "VmSize", 0) if limit > 0 else math.inf
    return float(comm.size * comm.allreduce(min(shared, own), MPI.MIN))


def _free_in_cgroups() -> float:
    """A container or a batch job may have a limit of its own, or under one of its parents."""
    free = math.inf
    for line in _text("/proc/self/cgroup").splitlines():
        _, controller, path = line.split(":", 2)
        limit, key = (
            ("memory.limit_in_bytes", "total_rss") if controller else ("memory.max", "anon")
        )
        for group in (Path(path), *Path(path).parents) if controller in ("", "memory") else ():
            folder = _CGROUPS / controller / group.relative_to("/")
            if (most := _text(folder / limit).strip()).isdigit():
                free = min(free, int(most) - _field(folder / "memory.stat", key, 0))
    return free


def _field(path: Path | str, name: str, default: float = math.inf) -> float:
    match = re.search(rf"^{name}:?\s+(\d+)( kB)?", _text(path), re.MULTILINE)
    return int(match[1]) * (1024 if match[2] else 1) if match else default


def _text(path: Path | str) -> str:
    try:
        return Path(path).read_text()
    except OSError:
        return ""
