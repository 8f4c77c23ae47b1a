"""Reading and writing users' files: whole or not at all, and never over an input."""

import codecs
import os
import tempfile
import uuid
from collections.abc import Iterable
from pathlib import Path

from radiology_env.base.errors import InputError

PathLike = str | os.PathLike[str]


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
    target = Path(path)
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(target, error) from None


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
        nearest = next(folder for folder in target.absolute().parents if folder.exists())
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
    if type(found) is not int or not 1 <= found <= newest:
        raise InputError(
            f"{path} has format_version {found!r}, and this release reads up to {newest}. "
            "If a later release wrote it, upgrade RadiologyCT."
        )


def _same_file(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()


def _unwritable(target: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {target}: {error.strerror}. Choose a place that you can write to.")
