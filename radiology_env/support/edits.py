"""Telling a command's own unedited output from a file that may hold a user's work.

Each folder that a command writes to has one hidden record, with the digest of each output there. It goes
along when the folder is copied or archived, and it does not depend on times or on a file's format. A record
that is missing or damaged only means that a file is kept once more than it need be.
"""

import datetime
import hashlib
import json
import os
import secrets
from collections.abc import Mapping
from pathlib import Path

RECORD_NAME = ".radiology-ct-outputs"

_FORMAT_VERSION = 1
_MICROSECONDS = 10**6  # in a second
_NANOSECONDS = 10**9
_LONGEST_NAME_BYTES = 255


def is_unedited(path: Path) -> bool:
    """Return whether a file is known to be just as a command wrote it. An empty file has nothing to lose."""
    file = Path(os.path.realpath(path))
    try:
        with file.open("rb") as content:
            digest = hashlib.file_digest(content, "sha256").hexdigest()
        status = file.stat()
    except OSError:
        return False
    if status.st_size == 0 or _read_record(file.parent).get(file.name) == digest:
        return True
    return status.st_mtime_ns % _NANOSECONDS == _mark_of_release_0_3(digest)


def updated_record(folder: Path, outputs: Mapping[str, bytes]) -> bytes:
    """Return a folder's record with these outputs, by name, and without the files that have gone."""
    present = {file.name for file in folder.iterdir()}
    digests = {name: digest for name, digest in _read_record(folder).items() if name in present}
    for name, content in outputs.items():
        digests[name] = hashlib.sha256(content).hexdigest()
    document = {"format_version": _FORMAT_VERSION, "sha256": digests}
    return (json.dumps(document, indent=1, sort_keys=True) + "\n").encode()


def name_to_keep(file: Path) -> Path:
    """Return a name beside a file that was never used, such as plan.kept-20260316-073000-5f3a9c.xlsx."""
    ending = f".kept-{datetime.datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(3)}{file.suffix}"
    stem = file.stem
    while stem and len(os.fsencode(stem + ending)) > _LONGEST_NAME_BYTES:
        stem = stem[:-1]
    kept = file.with_name(stem + ending)
    if os.path.lexists(kept):
        return name_to_keep(file)
    return kept


def _read_record(folder: Path) -> dict[str, str]:
    """Return the digest of each output in a folder, by name."""
    try:
        return dict(json.loads((folder / RECORD_NAME).read_bytes())["sha256"])
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def _mark_of_release_0_3(digest: str) -> int:
    """Return the nanoseconds of the modification time by which release 0.3.0 marked an output."""
    return (1 + int(digest, 16) % (_MICROSECONDS - 1)) * (_NANOSECONDS // _MICROSECONDS)
