"""Keep a command from replacing a file that holds a user's edits.

A command may replace its own earlier output, as tomorrow's plan replaces today's. To know that output again,
in any format and with no file beside it, the microseconds of its modification time are set from a digest of
its content. An edit changes both, and so does most copying. Such a file is then refused, and never lost.
"""

import contextlib
import hashlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from radiology_env.support import files
from radiology_env.support.files import PathLike

_MICROSECONDS = 10**6  # in a second
_NANOSECONDS = 10**9


def check_unedited(path: PathLike, unless: Callable[[Path], bool] | None = None) -> None:
    """Refuse, before the work starts, to replace a file unless it is empty or just as a command wrote it.

    Args:
        path: The file that is to be written.
        unless: Recognises a kind of file that nobody edits, and that may therefore be replaced too.
    """
    file = Path(path)
    if not file.is_file() or file.stat().st_size == 0 or is_unedited(file):
        return
    if unless is None or not unless(file):
        files.check_new(file)


def is_unedited(file: Path) -> bool:
    """Return whether a file is still just as it was written in a `writing` block."""
    try:
        return file.stat().st_mtime_ns % _NANOSECONDS == _mark_of(file)
    except OSError:
        return False


@contextlib.contextmanager
def writing(*paths: PathLike) -> Iterator[None]:
    """Write the files of this block together, and mark these ones as a command's own output."""
    with files.together():
        yield
    for file in map(Path, paths):
        with contextlib.suppress(OSError):  # it is then taken for edited, which loses nothing
            if file.is_file():
                status = file.stat()
                last_second = (status.st_mtime_ns // _NANOSECONDS - 1) * _NANOSECONDS
                os.utime(file, ns=(status.st_atime_ns, last_second + _mark_of(file)))


def _mark_of(file: Path) -> int:
    """Return the nanoseconds that stand for a file's content. They are whole microseconds, and never 0."""
    with file.open("rb") as content:
        digest = int(hashlib.file_digest(content, "sha256").hexdigest(), 16)
    return (1 + digest % (_MICROSECONDS - 1)) * (_NANOSECONDS // _MICROSECONDS)
