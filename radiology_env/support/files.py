"""Reading and writing users' files: whole or not at all, and never over an input."""

import codecs
import contextlib
import contextvars
import errno
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from radiology_env.support import edits, replacing
from radiology_env.support.errors import InputError
from radiology_env.support.write_errors import reporting_write_errors

PathLike = str | os.PathLike[str]

_SAMPLE_BYTES = 200  # enough of a file to tell UTF-16 by

# What the open `together` block will write at its end.
_pending: contextvars.ContextVar[dict[Path, replacing.NewFile]] = contextvars.ContextVar("pending")
# How the open `keeping_edits` block, if there is one, tells that a file is unedited.
_test_for_edits: contextvars.ContextVar[Callable[[Path], bool] | None] = contextvars.ContextVar(
    "test_for_edits", default=None
)


def read_bytes(path: PathLike, what: str, limit_megabytes: int) -> bytes:
    """Return the content of a user's file, which messages call a `what`.

    Raises:
        InputError: If the file cannot be read, or is over the limit.
    """
    limit = limit_megabytes * 2**20
    try:
        with Path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size <= limit:
                # A pipe reports no size, so the read is bounded as well.
                content = file.read(limit + 1)
                if len(content) <= limit:
                    return content
    except OSError as error:
        raise InputError(f"Cannot read the {what} {path}: {error.strerror}. Check the path.") from None
    raise InputError(f"{path} is over the limit of {limit_megabytes} MB for a {what}. Use a smaller file.")


def marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark or UTF-16's zero bytes show, or else None."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if content.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    # In UTF-16 a Latin letter's high byte is zero. Most of the characters must be like that.
    sample = content[:_SAMPLE_BYTES]
    characters = len(sample) / 2
    if sample[1::2].count(0) > characters / 2:
        return "utf-16-le"
    if sample[::2].count(0) > characters / 2:
        return "utf-16-be"
    return None


def write_atomically(path: PathLike, content: bytes | str) -> None:
    """Write a file whole or not at all. Inside a `together` block, it is written at the block's end.

    Text is written as UTF-8. A file that is replaced keeps its permissions, and a symbolic link is
    written through.

    Raises:
        InputError: If the file cannot be written.
    """
    if isinstance(content, str):
        content = content.encode()
    with together():
        _pending.get()[Path(path)] = replacing.NewFile(content, _test_for_edits.get())


@contextlib.contextmanager
def together() -> Iterator[None]:
    """Make the files that are written in this block all change at its end, or none of them."""
    if _pending.get(None) is not None:  # the outer block will write them
        yield
        return
    new_files: dict[Path, replacing.NewFile] = {}
    token = _pending.set(new_files)
    try:
        yield
    finally:
        _pending.reset(token)
    for path in list(new_files):
        with reporting_write_errors(path):
            if _is_stream(path):
                path.write_bytes(new_files.pop(path).content)
    replacing.replace_all(new_files)


@contextlib.contextmanager
def keeping_edits(is_unedited: Callable[[Path], bool] = edits.is_unedited) -> Iterator[None]:
    """Write a command's outputs in this block, `together`, and lose nothing of the user's by it.

    A file that is replaced is first kept under a new name, unless it is a command's own unedited output.
    That is logged as a warning, which Python prints on standard error unless the program says otherwise.

    Args:
        is_unedited: Another way to tell, for a kind of file that shows by itself whether it was edited.
    """
    with together():
        token = _test_for_edits.set(is_unedited)
        try:
            yield
        finally:
            _test_for_edits.reset(token)


def check_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse, before the work starts, a file that cannot be written or is another of the command's files."""
    target = Path(path)
    with reporting_write_errors(target):
        if target.is_dir():
            raise InputError(f"{target} is a folder. Give the name of a file to write.")
        for source in inputs:
            if source and _same_file(target, Path(source)):
                raise InputError(
                    f"{target} is an input or another output, and would be overwritten. Choose another name."
                )
        if not _is_stream(target):
            _try_writing_near(target)


def _try_writing_near(target: Path) -> None:
    """Make and delete a file in the nearest folder above the target that exists, or raise OSError."""
    for folder in Path(os.path.realpath(target)).parents:
        if folder.exists():
            replacing.try_writing_in(folder)
            return
    raise FileNotFoundError(errno.ENOENT, "Its drive was not found")


def check_new(path: PathLike) -> None:
    """Refuse a file that exists. This is for files that people edit, so that a second run undoes nothing."""
    if Path(path).exists():
        raise InputError(
            f"{path} exists already, and may hold your edits. Delete it, or choose another name."
        )


def check_format_version(path: PathLike, found: object, newest: int) -> None:
    """Refuse a file whose `format_version` is not a whole number from 1 to `newest`."""
    if type(found) is not int:
        raise InputError(f"{path} has format_version {found!r}. Write it as a whole number, with no quotes.")
    if not 1 <= found <= newest:
        raise InputError(
            f"{path} has format_version {found!r}, and this release reads up to {newest}. "
            "If a later release wrote it, upgrade RadiologyCT."
        )


def _is_stream(path: Path) -> bool:
    """Return whether a path is a device or a pipe, such as /dev/stdout, which must not be replaced."""
    return path.is_char_device() or path.is_fifo()


def _same_file(one: Path, other: Path) -> bool:
    """Return whether two paths lead to one file, which need not exist yet."""
    if one.exists() and other.exists():
        return one.samefile(other)
    return one.resolve() == other.resolve()
