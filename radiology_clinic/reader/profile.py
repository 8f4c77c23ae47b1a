"""The JSON file that keeps a user's answers from one run to the next."""

import dataclasses
import json
from pathlib import Path

from radiology_clinic.reader.answers import Answers
from radiology_clinic.reader.values import fold
from radiology_env.support import files
from radiology_env.support.errors import InputError

FORMAT_VERSION = 2  # 1 had no duration_unit, exam_minutes or scanners
_KIND = "radiology-ct reading profile"
_MAX_MEGABYTES = 4  # A real profile has a few kilobytes.


class Profile:
    """A user's stored answers. The file need not exist yet.

    Where a profile filters on a column, it lists both the values kept and those left out. That is how the
    reader knows when a later file has a new one.

    Attributes:
        path: Where the file is.
        sections: The answers for each kind of table, by its name.
    """

    def __init__(self, path: files.PathLike) -> None:
        self.path = path
        self.sections: dict[str, Answers] = {}
        if Path(path).exists():
            self.sections = _load(path)
        else:
            files.check_output(path)

    def keep(self, name: str, answers: Answers) -> bool:
        """Store the answers for one kind of table, and return whether there was anything new to write."""
        if self.sections.get(name) == answers:
            return False
        self.sections[name] = answers
        sections = {key: dataclasses.asdict(section) for key, section in self.sections.items()}
        document = {"kind": _KIND, "format_version": FORMAT_VERSION, **sections}
        files.write_atomically(self.path, json.dumps(document, indent=1, ensure_ascii=False) + "\n")
        return True


def open_profile(path: files.PathLike | None) -> Profile | None:
    return Profile(path) if path else None


def overlay(kept: Answers, given: Answers) -> Answers:
    """Combine the answers `kept` in a profile with those `given` today. Where they differ, today's win.

    The result has only today's filters. `filters.resolve` adds the profile's, since only the file can show
    what they match.
    """
    redefined = {word.casefold() for words in given.words.values() for word in words}
    words = {}
    for meaning in kept.words | given.words:
        still_valid = [word for word in kept.words.get(meaning, ()) if word.casefold() not in redefined]
        words[meaning] = still_valid + given.words.get(meaning, [])

    used_today = {fold(name) for name in (*given.where, *given.where_not, *given.columns.values())}
    still_ignored = [name for name in kept.ignore if fold(name) not in used_today]
    return dataclasses.replace(
        given,
        columns=kept.columns | given.columns,
        words=words,
        ignore=list(dict.fromkeys(still_ignored + given.ignore)),
        sheets=given.sheets or kept.sheets,
        date_order=given.date_order or kept.date_order,
        time_zone=given.time_zone or kept.time_zone,
        duration_unit=given.duration_unit or kept.duration_unit,
        exam_minutes=given.exam_minutes or kept.exam_minutes,
        scanners=given.scanners or kept.scanners,
    )


def _load(path: files.PathLike) -> dict[str, Answers]:
    """Read the sections of a profile. An empty file is a profile that has no answers yet."""
    content = files.read_bytes(path, "profile", _MAX_MEGABYTES)
    if not content.strip():
        return {}
    sections = {}
    try:
        document = json.loads(content)
        if document.pop("kind") != _KIND:
            raise ValueError("it is of another kind")
        version = document.pop("format_version")
        if version in range(1, FORMAT_VERSION + 1):  # Any other version gets its own message below.
            sections = {name: Answers(**fields) for name, fields in document.items()}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged or is not a profile ({error!r}). To start a new one, give --profile another "
            "file name and give the answers as flags."
        ) from None
    files.check_format_version(path, version, FORMAT_VERSION)
    return sections
