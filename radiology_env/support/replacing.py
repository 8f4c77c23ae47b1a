"""Putting new content in the place of several files: all of them or none, and one run at a time.

With the folders locked and Ctrl-C held back, each content goes to a hidden `.partial` file, each old file
gets a second name, and the partial files are renamed. A failure puts the old files back.
"""

import contextlib
import logging
import os
import re
import shutil
import stat
import threading
import uuid
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from radiology_env.support import edits, folder_lock
from radiology_env.support.interrupts import holding_back_signals
from radiology_env.support.write_errors import reporting_write_errors

_OWNER_ONLY = 0o600
_USUAL_MODE = 0o666  # which the umask narrows
_READABLE_BY_ALL = 0o644
_UNCHANGED = -1  # as an owner or a group for `os.chown`
_PARTIAL_NAME = re.compile(r"\.[0-9a-f]{32}\.partial")

# Unlike a warning, a logged line cannot be turned into an error by a program that worked before.
_log = logging.getLogger(__name__)


class NewFile(NamedTuple):
    """What to write. A command's output comes with a test of whether the old file may be dropped."""

    content: bytes
    is_unedited: Callable[[Path], bool] | None


class _Replacement(NamedTuple):
    """New content that is on disk, ready to take a file's place."""

    name: Path  # as the user gave it
    target: Path  # with links followed
    partial: Path  # a hidden file with the new content
    old: Path | None  # the old file under a second name, if it may be needed again
    is_new: bool  # whether there was no such file
    is_kept: bool  # whether `old` stays for the user


def replace_all(new_files: Mapping[Path, NewFile]) -> None:
    """Give each path its new content, or raise InputError and leave them all as they were."""
    with holding_back_signals() as stop_asked, contextlib.ExitStack() as cleanup:
        _take_folders(new_files, cleanup, stop_asked)
        with contextlib.ExitStack() as rollback:
            replacements = []
            for name, new in new_files.items():
                with reporting_write_errors(name):
                    replacements.append(_prepare(name, new, cleanup, back_up=len(new_files) > 1))
                rollback.callback(_undo, replacements[-1])
            for replacement in replacements:
                with reporting_write_errors(replacement.name):
                    replacement.partial.replace(replacement.target)
            rollback.pop_all()
        _record_outputs(new_files, cleanup)
        for replacement in replacements:
            _tell_if_kept(replacement)


def try_writing_in(folder: Path) -> None:
    """Make and delete a file in a folder, or raise OSError.

    This does not use `tempfile`, which on Windows retries a folder that denies writing almost without end.
    """
    probe = _new_partial(folder)
    with holding_back_signals():
        probe.touch(_OWNER_ONLY, exist_ok=False)
        probe.unlink(missing_ok=True)  # another run may have cleared it


def _follow_links(name: Path) -> Path:
    return Path(os.path.realpath(name))


def _new_partial(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex}.partial"


def _take_folders(names: Iterable[Path], cleanup: contextlib.ExitStack, give_up: threading.Event) -> None:
    """Make the files' folders, lock them until `cleanup` ends, and clear what killed runs left there."""
    folders = {}
    for name in names:
        folder = _follow_links(name).parent
        with reporting_write_errors(name):
            folder.mkdir(parents=True, exist_ok=True)
            status = folder.stat()
        folders[status.st_dev, status.st_ino] = folder  # two spellings may be one folder
    for _, folder in sorted(folders.items()):  # in one order, so that no two runs wait for each other
        if cleanup.enter_context(folder_lock.locking(folder, give_up)):
            _clear_partial_files(folder)


def _clear_partial_files(locked_folder: Path) -> None:
    """Delete a folder's partial files. A run that was still using one would be holding the lock."""
    for file in locked_folder.glob(".*.partial"):
        if _PARTIAL_NAME.fullmatch(file.name):
            _delete_if_left(file)


def _prepare(name: Path, new: NewFile, cleanup: contextlib.ExitStack, back_up: bool) -> _Replacement:
    """Stage a file's new content. The old file gets a second name if it is to be kept, or if `back_up`."""
    target = _follow_links(name)
    partial = _stage(target, new.content, cleanup)
    old = None
    is_new = not target.exists()
    is_kept = not is_new and _must_keep(target, new)
    if is_kept:
        old = edits.name_to_keep(target)
    elif back_up and not is_new:
        old = _new_partial(target.parent)
        cleanup.callback(_delete_if_left, old)
    if old is not None:
        _link_or_copy(target, old, cleanup)
    return _Replacement(name, target, partial, old, is_new, is_kept)


def _must_keep(target: Path, new: NewFile) -> bool:
    """Return whether an output would replace something that may be a user's work."""
    if new.is_unedited is None or new.is_unedited(target):
        return False
    try:
        return target.stat().st_size != len(new.content) or target.read_bytes() != new.content
    except OSError:
        return True


def _link_or_copy(file: Path, second_name: Path, cleanup: contextlib.ExitStack) -> None:
    """Make a file's content appear whole under a second name. A hard link needs no room on the disk."""
    try:
        second_name.hardlink_to(file)
    except OSError:  # some drives have no hard links
        _stage(file, file.read_bytes(), cleanup).rename(second_name)


def _stage(target: Path, content: bytes, cleanup: contextlib.ExitStack) -> Path:
    """Write a hidden file beside the target, and return its path. `cleanup` deletes it if it is left.

    Nobody can read it who cannot read the target.
    """
    partial = _new_partial(target.parent)
    target_status = target.stat() if target.exists() else None
    mode = _USUAL_MODE if target_status is None else _OWNER_ONLY
    cleanup.callback(_delete_if_left, partial)
    with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if target_status is not None and os.name == "posix":
        _copy_permissions(target, target_status, partial)
    return partial


def _delete_if_left(partial: Path) -> None:
    with contextlib.suppress(OSError):  # which would hide the error that matters
        partial.unlink()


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
    """Leave a file as it was before, which for a new one means deleting it."""
    with contextlib.suppress(OSError):  # the other files can still be put back
        if replacement.partial.exists():  # it never took the target's place
            if replacement.old is not None:
                replacement.old.unlink()
        elif replacement.old is not None:
            replacement.old.replace(replacement.target)
        elif replacement.is_new:
            replacement.target.unlink()


def _record_outputs(new_files: Mapping[Path, NewFile], cleanup: contextlib.ExitStack) -> None:
    """Note a command's outputs in their folders' records, so that the next run knows them."""
    by_folder: dict[Path, dict[str, bytes]] = {}
    for name, new in new_files.items():
        if new.is_unedited is not None:
            target = _follow_links(name)
            by_folder.setdefault(target.parent, {})[target.name] = new.content
    for folder, outputs in by_folder.items():
        record = folder / edits.RECORD_NAME
        with contextlib.suppress(OSError):  # they are then taken for edited, which loses nothing
            partial = _stage(record, edits.updated_record(folder, outputs), cleanup)
            with contextlib.suppress(OSError):  # some network drives have no permissions
                partial.chmod(_READABLE_BY_ALL)  # for colleagues who write to the same folder
            partial.replace(record)


def _tell_if_kept(replacement: _Replacement) -> None:
    """Say where a file that may hold edits has gone."""
    if replacement.is_kept and replacement.old is not None:
        name = replacement.name
        kept = replacement.old if name.is_symlink() else name.with_name(replacement.old.name)
        _log.warning("Kept the earlier %s as %s, since it may hold your edits.", name, kept)
