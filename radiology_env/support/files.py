"""Reading and writing users' files: whole or not at all, and never over an input."""

import codecs
import contextlib
import contextvars
import os
import shutil
import stat
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path

from radiology_env.support.errors import InputError

PathLike = str | os.PathLike[str]

_pending: contextvars.ContextVar[dict[Path, bytes]] = contextvars.ContextVar("pending")


def read_bytes(path: PathLike, what: str, limit_megabytes: int) -> bytes:
    limit = limit_megabytes * 2**20
    try:
        with Path(path).open("rb") as file:
            # A pipe reports no size, so the read is bounded as well.
            too_large = (
                os.fstat(file.fileno()).st_size > limit or len(content := file.read(limit + 1)) > limit
            )
    except OSError as error:
        raise InputError(f"Cannot read the {what} {path}: {error.strerror}. Check the path.") from None
    if too_large:
        raise InputError(
            f"{path} is over the limit of {limit_megabytes} MB for a {what}. Use a smaller file."
        )
    return content


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a file declares by a byte-order mark, or by UTF-16's zero bytes."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if content.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    head = content[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return encoding
    return None


def write_atomically(path: PathLike, content: bytes | str) -> None:
    """A file that is replaced keeps its permissions, and a symbolic link is written through."""
    with together():
        _pending.get()[Path(path)] = content.encode() if isinstance(content, str) else content


@contextlib.contextmanager
def together() -> Iterator[None]:
    """The files that are written in this block all change at its end, or none does."""
    if _pending.get(None) is not None:
        yield
        return
    contents: dict[Path, bytes] = {}
    token = _pending.set(contents)
    try:
        yield
    finally:
        _pending.reset(token)
    _replace_all(contents)


def _replace_all(contents: dict[Path, bytes]) -> None:
    with contextlib.ExitStack() as tidying, contextlib.ExitStack() as undoing:
        try:
            staged = []
            for name, content in contents.items():
                if name.is_char_device() or name.is_fifo():  # such as /dev/stdout, which must not be replaced
                    name.write_bytes(content)
                    continue
                target = Path(os.path.realpath(name))
                partial = _stage(target, content, tidying)
                earlier = (
                    _stage(target, target.read_bytes(), tidying)
                    if len(contents) > 1 and target.exists()
                    else None
                )
                staged.append((name, target, partial, earlier))
            for name, target, partial, earlier in staged:  # noqa: B007
                if len(staged) > 1:  # before the change, since Ctrl-C may come right after it
                    undoing.callback(_undo, target, partial, earlier)
                partial.replace(target)
        except OSError as error:
            raise _unwritable(name, error) from None
        undoing.pop_all()


def _stage(target: Path, content: bytes, tidying: contextlib.ExitStack) -> Path:
    """A hidden file beside the target, which nobody can read who cannot read the target."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial, old = target.parent / f".{uuid.uuid4().hex}.partial", target.stat() if target.exists() else None
    tidying.callback(partial.unlink, missing_ok=True)
    with open(
        partial, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if old else 0o666)
    ) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if old and os.name == "posix":
        for owner in ((-1, old.st_gid), (old.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(partial, *owner)
        with contextlib.suppress(OSError):  # some network drives have no permissions
            shutil.copystat(target, partial)  # with any access control list
            os.utime(partial)
            if partial.stat().st_gid != old.st_gid:
                partial.chmod(old.st_mode & ~stat.S_IRWXG)
    return partial


def _undo(target: Path, partial: Path, earlier: Path | None) -> None:
    if partial.exists():  # it never took the target's place
        return
    if earlier:
        earlier.replace(target)
    else:
        target.unlink()


def check_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse, before the work starts, a file that cannot be written or is another of the command's files."""
    target = Path(path)
    try:
        if target.is_dir():
            raise InputError(f"{target} is a folder. Give the name of a file to write.")
        for source in inputs:
            if source and _same_file(target, Path(source)):
                raise InputError(
                    f"{target} is an input or another output, and would be overwritten. Choose another name."
                )
        if not (target.is_char_device() or target.is_fifo()):
            nearest = next(folder for folder in Path(os.path.realpath(target)).parents if folder.exists())
            tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise _unwritable(target, error) from None


def check_new(path: PathLike) -> None:
    """For a file that people go on to edit, whose edits a second run must not undo."""
    if Path(path).exists():
        raise InputError(
            f"{path} exists already, and may hold your edits. Delete it, or choose another name."
        )


def check_format_version(path: PathLike, found: object, newest: int) -> None:
    if type(found) is not int:
        raise InputError(f"{path} has format_version {found!r}. Write it as a whole number, with no quotes.")
    if not 1 <= found <= newest:
        raise InputError(
            f"{path} has format_version {found!r}, and this release reads up to {newest}. "
            "If a later release wrote it, upgrade RadiologyCT."
        )


def _same_file(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()


def _unwritable(target: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write {target}: {error.strerror}. Close it if it is open, or choose a place that you can "
        "write to."
    )
