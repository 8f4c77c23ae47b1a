"""Where a sweep's runs are done: on the local cores, or on a Dask cluster."""

import contextlib
import dataclasses
import os
import re
import uuid
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from typing import Any, Generic, TypeVar

from benchmarks.runs.processes import call, pack, stop_running
from exact_dp.progress import Progress
from radiology_env.support.errors import InputError, require_extra, whole_number

Key = TypeVar("Key")

_CONNECT_SECONDS = 10


@dataclasses.dataclass
class Ending(Generic[Key]):
    """How `run_each` ended.

    Attributes:
        errors: What went wrong in each call that failed, in one line.
        interrupted: Whether Ctrl-C ended the calls.
    """

    errors: dict[Key, str] = dataclasses.field(default_factory=dict)
    interrupted: bool = False


def run_each(
    calls: Mapping[Key, Callable[[], object]],
    keep: Callable[[Key, Any], object],
    workers: int | None,
    scheduler: str | None,
    on_progress: Progress,
) -> Ending[Key]:
    """Make each call in a process of its own. One that fails does not stop the others.

    Args:
        calls: The functions to call.
        keep: Is given each call's key and result, as soon as it ends.
        workers: The number of local calls at a time. By default there is one for each core.
        scheduler: The address of a Dask scheduler, or None for the local cores.
        on_progress: Is given the share of the calls that have ended.
    """
    owner = uuid.uuid4().hex
    ending: Ending[Key] = Ending()
    try:
        with _open_executor(workers, scheduler, owner) as executor:
            unfinished = {
                executor.submit(call, pack(function), owner): key for key, function in calls.items()
            }
            for future in as_completed(unfinished):
                key = unfinished.pop(future)
                try:
                    result = future.result()
                except Exception as error:
                    ending.errors[key] = str(error) or "The cluster cancelled it."
                else:
                    keep(key, result)
                on_progress(1 - len(unfinished) / len(calls))
    except KeyboardInterrupt:
        ending.interrupted = True
    return ending


def _open_executor(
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
