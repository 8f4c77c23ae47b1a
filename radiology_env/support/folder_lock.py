"""Letting one run at a time change a folder's files.

The lock is a hidden file that is there only while it is held, which is why this does not use the `filelock`
package. The system frees the lock of a run that is killed, and the next run takes its file over.
"""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from radiology_env.support.errors import InputError

LOCK_NAME = ".radiology-ct-lock"

_PATIENCE_SECONDS = 120  # a run holds the lock only while it puts finished files on disk
_POLL_SECONDS = 0.02
_ANYONE = 0o666


@contextlib.contextmanager
def locking(folder: Path, give_up: threading.Event) -> Iterator[bool]:
    """Wait for a folder, hold it during the block, and yield True. Yield False if it cannot have a lock.

    Raises:
        InputError: If another run still holds the folder after two minutes, or when `give_up` is set.
    """
    with contextlib.ExitStack() as release:
        try:
            _wait_for(folder / LOCK_NAME, release, give_up)
            is_locked = True
        except OSError:  # some network drives have no locks
            is_locked = False
        yield is_locked


def _wait_for(lock: Path, release: contextlib.ExitStack, give_up: threading.Event) -> None:
    """Take a lock as soon as it is free."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not _try_to_take(lock, release):
        if give_up.is_set() or time.monotonic() > deadline:
            raise InputError(
                f"Another run is still writing to {lock.parent}. Let it end, or choose another folder."
            )
        time.sleep(_POLL_SECONDS)


def _delete(lock: Path) -> None:
    with contextlib.suppress(OSError):
        lock.unlink()


if sys.platform == "win32":

    def _try_to_take(lock: Path, release: contextlib.ExitStack) -> bool:
        """Take a lock if it is free, and have `release` free it. Windows deletes no file that is open."""
        _delete(lock)
        try:
            descriptor = os.open(lock, os.O_WRONLY | os.O_CREAT | os.O_EXCL)
        except FileExistsError:
            return False
        release.callback(_delete, lock)
        release.callback(os.close, descriptor)
        return True

else:
    import fcntl

    def _try_to_take(lock: Path, release: contextlib.ExitStack) -> bool:
        """Take a lock if it is free, and have `release` free it."""
        with contextlib.ExitStack() as attempt:
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, _ANYONE)
            attempt.callback(os.close, descriptor)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                # The last holder may have deleted the file since it was opened here.
                if not os.path.samestat(os.fstat(descriptor), lock.stat()):
                    return False
            except (BlockingIOError, FileNotFoundError):
                return False
            except OSError:
                _delete(lock)
                raise
            attempt.callback(_delete, lock)
            release.push(attempt.pop_all())
        return True
