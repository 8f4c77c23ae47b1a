"""Refusing work that memory cannot hold, before it starts."""

import contextlib
import sys
from pathlib import Path

from radiology_env.support.errors import InputError

NO_WORRY = 100 * 10**6  # bytes; asking the system would cost as much as solving a small day
_KEPT_FREE = 300 * 10**6  # for compiling, threads and a policy's own arrays
# A container's limit and use, under cgroups 2 and 1.
_CONTAINER = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


class TooLargeError(InputError):
    """A day is beyond what can be done exactly. Its environment and `simulate` still run."""


def available_bytes() -> int:
    import psutil

    room = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        import resource

        used = psutil.Process().memory_info()
        for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room.append(limit - taken)
        for limit_file, use_file, entry in _CONTAINER:
            with contextlib.suppress(OSError, ValueError, KeyError):
                highest, use = (Path("/sys/fs/cgroup", name).read_text() for name in (limit_file, use_file))
                room.append(int(highest) - int(dict(map(str.split, use.splitlines()))[entry]))
    return max(0, min(room) - _KEPT_FREE)


def require_memory(needed: float, work: str, advice: str) -> None:
    if needed > NO_WORRY and needed > (available := available_bytes()):
        raise TooLargeError(
            f"{work} needs {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is available. "
            f"{advice}"
        )
