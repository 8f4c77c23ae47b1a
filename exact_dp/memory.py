"""Refusing work that memory cannot hold, before it starts."""

import sys
from pathlib import Path

from radiology_env.support.errors import InputError

# Bytes that are always taken to be free. Asking the system would cost as much as solving a small day.
ALWAYS_AVAILABLE = 100 * 10**6
# Bytes that are left for compiling, threads and a policy's own arrays.
_KEPT_FREE = 300 * 10**6

_CGROUP_FOLDER = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
# By controller, which is unnamed under cgroups 2: the file with a group's limit, and the entry for its use.
_CGROUP_FILES = {"": ("memory.max", "anon"), "memory": ("memory.limit_in_bytes", "total_rss")}


class TooLargeError(InputError):
    """A day is beyond what can be done exactly. Its environment and `simulate` still run."""


def require_memory(needed: float, work: str, advice: str) -> None:
    """Raise `TooLargeError` unless `needed` bytes are available.

    Args:
        needed: The bytes that the work would allocate.
        work: The subject of the message, such as "Solving this scenario".
        advice: A sentence on how to need less.
    """
    if not has_memory(needed):
        available = available_bytes()
        raise TooLargeError(
            f"{work} needs {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is available. "
            f"{advice}"
        )


def has_memory(needed: float) -> bool:
    """Return whether so many bytes are available."""
    return needed <= ALWAYS_AVAILABLE or needed <= available_bytes()


def available_bytes() -> int:
    """Return the memory that this process can still take, within its own and its container's limits."""
    import psutil

    room = [psutil.virtual_memory().available]
    room += _room_under_process_limits()
    room += _room_under_container_limits()
    return max(0, min(room) - _KEPT_FREE)


def _room_under_process_limits() -> list[int]:
    """Return the bytes left under each limit that `ulimit` has set. Only Linux enforces them."""
    if sys.platform != "linux":
        return []
    import resource

    import psutil

    used = psutil.Process().memory_info()
    room = []
    for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            room.append(limit - taken)
    return room


def _room_under_container_limits() -> list[int]:
    """Return the bytes left under the limit of each control group that this process lies in.

    A container's limit is on the top group. A scheduler such as Slurm puts a job's on one further down.
    """
    room = []
    for controller, (limit_file, entry) in _CGROUP_FILES.items():
        own_group = _own_cgroup(controller)
        for group in (own_group, *own_group.parents):
            folder = _CGROUP_FOLDER / controller / group
            try:
                limit = int((folder / limit_file).read_text())
                lines = (folder / "memory.stat").read_text().splitlines()
                use = dict(line.split() for line in lines)
                room.append(limit - int(use[entry]))
            except (OSError, ValueError, KeyError):  # there is no such file, or its limit is "max"
                continue
    return room


def _own_cgroup(controller: str) -> Path:
    """Return the path of this process's control group, from the top one."""
    try:
        lines = _OWN_CGROUPS.read_text().splitlines()
    except OSError:
        return Path()
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if controller in controllers.split(","):
            return Path(group.lstrip("/"))
    return Path()
