"""Saying why a file could not be written, and what to do about it."""

import contextlib
import errno
from collections.abc import Iterator
from pathlib import Path

from radiology_env.support.errors import InputError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # on the disk, in a quota, or in one file
_NO_ROOM_IN_LXML = ("IO_ENOSPC", "IO_EFBIG", "IO_WRITE")


def is_disk_full(error: BaseException | None) -> bool:
    """Return whether an error means that there was no room for what was written."""
    if isinstance(error, OSError):
        # `tempfile` tries each of its folders, and does not pass on why they failed.
        return error.errno in _NO_ROOM or "No usable temporary directory" in str(error)
    # openpyxl writes through lxml where that is installed, which has an error of its own.
    return type(error).__name__ == "SerialisationError" and str(error) in _NO_ROOM_IN_LXML


@contextlib.contextmanager
def reporting_write_errors(target: Path) -> Iterator[None]:
    """Turn an OSError in this block into an InputError that names the file."""
    try:
        yield
    except OSError as error:
        if is_disk_full(error):
            fix = "Free some space, or choose a place on another disk."
        else:
            fix = "Close it if it is open, or choose a place that you can write to."
        raise InputError(f"Cannot write {target}: {error.strerror}. {fix}") from None


@contextlib.contextmanager
def reporting_full_temporary_folder() -> Iterator[None]:
    """Turn a full disk in this block into an InputError. This is for a library's temporary files."""
    try:
        yield
    except Exception as error:
        if not is_disk_full(error):
            raise
        raise InputError(
            "No space is left for temporary files. Free some, or set TMPDIR to a folder on another disk."
        ) from None
