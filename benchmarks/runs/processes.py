"""Call a function in a process of its own, on one core.

Stable-Baselines3 seeds global generators, so two runs cannot share a process and stay repeatable. A crash
also costs only the run in which it happens.

`call` starts this module as that process. It sends the pickled function as one line, and reads the pickled
result from the last line that the process prints.
"""

import base64
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from typing import Any

import cloudpickle

from radiology_env.support.own_packages import python_command

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}

# A Dask worker may serve several sweeps at once, so each process is noted with the sweep that owns it.
_owner_of_process: dict[subprocess.Popen[bytes], str] = {}
_stopped_owners: set[str] = set()


def pack(function: Callable[[], object]) -> bytes:
    """Return a function in the form that `call` takes. It may come from a script or a notebook."""
    import_path = [os.path.abspath(folder) for folder in sys.path]  # noqa: PTH100
    return base64.b64encode(pickle.dumps((import_path, cloudpickle.dumps(function))))


def call(packed: bytes, owner: str = "") -> Any:
    """Call a function in a new process, and return its result.

    Args:
        packed: What `pack` made of the function.
        owner: The name of the sweep, by which `stop_running` can end the process.

    Raises:
        RuntimeError: If the process fails or is stopped.
    """
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(
            python_command(__name__),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=os.environ | _ONE_THREAD,
        ) as process,
    ):
        assert process.stdin is not None and process.stdout is not None
        _owner_of_process[process] = owner
        try:
            if owner in _stopped_owners:
                process.kill()
            process.stdin.write(packed + b"\n")
            process.stdin.flush()
            printed = process.stdout.read()
        finally:
            del _owner_of_process[process]
        exit_code = process.wait()
        if exit_code != 0:
            errors.seek(0)
            raise RuntimeError(_describe_failure(exit_code, errors.read()))
    return pickle.loads(base64.b64decode(printed.splitlines()[-1]))


def stop_running(owner: str) -> None:
    """End the processes of one sweep, and any that it begins later."""
    _stopped_owners.add(owner)
    for process, its_owner in list(_owner_of_process.items()):
        if its_owner == owner:
            process.kill()


def _describe_failure(exit_code: int, errors: bytes) -> str:
    """Return the last line of a process's traceback, or else say that it was stopped."""
    lines = errors.decode(errors="replace").strip().splitlines()
    ended_by_signal = exit_code < 0
    if ended_by_signal or not lines:
        return f"Its process was stopped (code {exit_code})."
    return lines[-1]


def _end_with_the_sweep() -> None:
    """End this process when its input ends. The sweep holds that open for as long as it wants the result."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _main() -> None:
    """Read a function from standard input, call it, and print its result."""
    # Ctrl-C must end the process at once: half a run must never pass for a whole one.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    import_path, function = pickle.loads(base64.b64decode(sys.stdin.readline()))
    sys.path += import_path  # where the caller's own modules are
    # On Windows a pending read of standard input blocks the loading of libraries.
    if os.name == "posix":
        threading.Thread(target=_end_with_the_sweep, daemon=True).start()
    result = pickle.loads(function)()
    print(f"\n{base64.b64encode(pickle.dumps(result)).decode()}")


if __name__ == "__main__":
    _main()
