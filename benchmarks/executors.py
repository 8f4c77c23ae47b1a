"""Where a sweep's runs are done: on the local cores, or on a Dask cluster."""

import contextlib
import os
import re
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor

from benchmarks.run import stop_running
from radiology_env.support.errors import InputError, require_extra, whole_number

_CONNECT_SECONDS = 10


def open_executor(
    workers: int | None, scheduler: str | None, owner: str
) -> contextlib.AbstractContextManager[Executor]:
    """Return an executor for one sweep, to use in a `with` block.

    However the block ends, the runs of `owner` end with it, and those of others on the cluster go on.

    Args:
        workers: The number of local runs at a time. By default there is one for each core.
        scheduler: The address of a Dask scheduler, or None for the local cores.
        owner: The name under which the sweep submits its runs.

    Raises:
        InputError: If both `workers` and `scheduler` are given, or either is unusable.
    """
    if scheduler is None:
        return _local_executor(workers, owner)
    if workers is not None:
        raise InputError("A cluster decides its own number of workers. Leave out --workers.")
    return _cluster_executor(scheduler, owner)


@contextlib.contextmanager
def _local_executor(workers: int | None, owner: str) -> Iterator[Executor]:
    """Yield a pool of threads, each of which only waits for a run's process."""
    thread_count = os.cpu_count() if workers is None else whole_number("workers", workers, 1)
    pool = ThreadPoolExecutor(thread_count)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop_running(owner)


@contextlib.contextmanager
def _cluster_executor(scheduler: str, owner: str) -> Iterator[Executor]:
    """Connect to a Dask scheduler, and yield an executor on its workers."""
    require_extra("cluster", "A sweep on a Dask cluster")
    from distributed import Client

    if not re.search(r":\d+$", scheduler):
        raise _unreachable(scheduler, "it has no port")
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise _unreachable(scheduler, str(error)) from None
    with client:
        try:
            yield client.get_executor(pure=False)
        finally:
            # Dask cancels only the tasks that have not begun, so each worker is told to end the others.
            with contextlib.suppress(OSError):
                client.run(stop_running, owner, on_error="ignore")


def _unreachable(scheduler: str, cause: str) -> InputError:
    """Return the error for a scheduler that cannot be reached."""
    return InputError(
        f"Cannot reach a Dask scheduler at {scheduler}: {cause}. "
        "Start one with `dask scheduler`, and give the address that it prints."
    )
