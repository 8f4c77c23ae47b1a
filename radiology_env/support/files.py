"""Reading and writing users' files: whole or not at all, and never over an input."""

import codecs
import contextlib
import contextvars
import errno
import os
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from radiology_env.support.errors import InputError

PathLike = str | os.PathLike[str]

_SAMPLE_BYTES = 200  # enough of a file to tell UTF-16 by
_OWNER_ONLY = 0o600
_USUAL_MODE = 0o666  # which the umask narrows
_UNCHANGED = -1  # as an owner or a group for `os.chown`

# What the open `together` block will write at its end.
_pending: contextvars.ContextVar[dict[Path, bytes]] = contextvars.ContextVar("pending")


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
        _pending.get()[Path(path)] = content


@contextlib.contextmanager
def together() -> Iterator[None]:
    """Make the files that are written in this block all change at its end, or none of them."""
    if _pending.get(None) is not None:  # the outer block will write them
        yield
        return
    contents: dict[Path, bytes] = {}
    token = _pending.set(contents)
    try:
        yield
    finally:
        _pending.reset(token)
    _replace_all(contents)


class _Replacement(NamedTuple):
    """New content that is on disk, ready to take a file's place."""

    name: Path  # as the user gave it
    target: Path  # with links followed
    partial: Path  # a hidden file with the new content
    backup: Path | None  # a hidden file with the old content, if that may have to be put back


def _replace_all(contents: dict[Path, bytes]) -> None:
    """Write each content to a hidden file, then rename them all. A failure undoes the renames."""
    with contextlib.ExitStack() as cleanup, contextlib.ExitStack() as rollback:
        replacements = []
        for name, content in contents.items():
            with _reporting_write_errors(name):
                if _is_stream(name):
                    name.write_bytes(content)
                else:
                    replacements.append(_prepare(name, content, cleanup, back_up=len(contents) > 1))
        for replacement in replacements:
            if len(replacements) > 1:  # before the change, since Ctrl-C may come right after it
                rollback.callback(_undo, replacement)
            with _reporting_write_errors(replacement.name):
                replacement.partial.replace(replacement.target)
        rollback.pop_all()


def _prepare(name: Path, content: bytes, cleanup: contextlib.ExitStack, back_up: bool) -> _Replacement:
    """Stage a file's new content and, if `back_up` is true, any content that it has now."""
    target = Path(os.path.realpath(name))
    partial = _stage(target, content, cleanup)
    backup = None
    if back_up and target.exists():
        backup = _stage(target, target.read_bytes(), cleanup)
    return _Replacement(name, target, partial, backup)


def _stage(target: Path, content: bytes, cleanup: contextlib.ExitStack) -> Path:
    """Write a hidden file beside the target, and return its path. `cleanup` deletes it if it is left.

    Nobody can read it who cannot read the target.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    target_status = target.stat() if target.exists() else None
    mode = _USUAL_MODE if target_status is None else _OWNER_ONLY
    cleanup.callback(partial.unlink, missing_ok=True)
    with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if target_status is not None and os.name == "posix":
        _copy_permissions(target, target_status, partial)
    return partial


def _copy_permissions(target: Path, target_status: os.stat_result, partial: Path) -> None:
    """Give `partial` the target's group, owner and permissions, as far as the system allows."""
    # One at a time, since a user may be allowed to set the group but not the owner.
    with contextlib.suppress(OSError):
        os.chown(partial, _UNCHANGED, target_status.st_gid)
    with contextlib.suppress(OSError):
        os.chown(partial, target_status.st_uid, _UNCHANGED)
    with contextlib.suppress(OSError):  # some network drives have no permissions
        shutil.copystat(target, partial)  # with any access control list
        os.utime(partial)  # copystat copied the old times too
        if partial.stat().st_gid != target_status.st_gid:  # another group must not gain its rights
            partial.chmod(target_status.st_mode & ~stat.S_IRWXG)


def _undo(replacement: _Replacement) -> None:
    """Put back a file's old content, or delete the file if it is new."""
    if replacement.partial.exists():  # it never took the target's place
        return
    if replacement.backup is None:
        replacement.target.unlink()
    else:
        replacement.backup.replace(replacement.target)


def check_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse, before the work starts, a file that cannot be written or is another of the command's files."""
    target = Path(path)
    with _reporting_write_errors(target):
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
    """Make and delete a file in the nearest folder above the target that exists, or raise OSError.

    This does not use `tempfile`, which on Windows retries a folder that denies writing almost without end.
    """
    for folder in Path(os.path.realpath(target)).parents:
        if folder.exists():
            probe = folder / f".{uuid.uuid4().hex}.partial"
            probe.touch(_OWNER_ONLY, exist_ok=False)
            probe.unlink()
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


@contextlib.contextmanager
def _reporting_write_errors(target: Path) -> Iterator[None]:
    """Turn an OSError in this block into an InputError that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror}. "
            "Close it if it is open, or choose a place that you can write to."
        ) from None
