"""A file that keeps a user's answers, with a section for each kind of table: list, history or log."""

import dataclasses
import json
from pathlib import Path

from radiology_clinic.reader.answers import Answers
from radiology_clinic.reader.values import fold
from radiology_env.support import files
from radiology_env.support.errors import InputError

FORMAT_VERSION = 1
_KIND, _MAX_MEGABYTES = "radiology-ct reading profile", 4


class Profile:
    """Where it filters on a column, it lists the values kept and those left out, and so knows a new one."""

    def __init__(self, path: files.PathLike) -> None:
        if not Path(path).exists():
            files.check_output(path)
        self.path, self.sections = path, _load(path) if Path(path).exists() else {}

    def keep(self, what: str, answers: Answers) -> bool:
        """Whether there was anything new to write."""
        if self.sections.get(what) == answers:
            return False
        self.sections[what] = answers
        sections = {name: dataclasses.asdict(each) for name, each in self.sections.items()}
        document = {"kind": _KIND, "format_version": FORMAT_VERSION, **sections}
        files.write_atomically(self.path, json.dumps(document, indent=1, ensure_ascii=False) + "\n")
        return True


def open_profile(path: files.PathLike | None) -> Profile | None:
    return Profile(path) if path else None


def overlay(kept: Answers, given: Answers) -> Answers:
    """Today's answers beat the profile's. Filters stay apart, since only the file shows what they match."""
    redefined = {word.casefold() for words in given.words.values() for word in words}
    words = {
        meaning: [word for word in kept.words.get(meaning, ()) if word.casefold() not in redefined]
        + given.words.get(meaning, [])
        for meaning in kept.words | given.words
    }
    heeded = set(map(fold, (*given.where, *given.where_not, *given.columns.values())))
    return dataclasses.replace(
        given,
        columns=kept.columns | given.columns,
        words=words,
        ignore=list(
            dict.fromkeys([*(name for name in kept.ignore if fold(name) not in heeded), *given.ignore])
        ),
        sheets=given.sheets or kept.sheets,
        date_order=given.date_order or kept.date_order,
        time_zone=given.time_zone or kept.time_zone,
    )


def _load(path: files.PathLike) -> dict[str, Answers]:
    content = files.read_bytes(path, "profile", _MAX_MEGABYTES)
    try:
        document = json.loads(
            content if content.strip() else json.dumps({"kind": _KIND, "format_version": 1})
        )
        if document.pop("kind") != _KIND:
            raise ValueError("it is of another kind")
        version = document.pop("format_version")
        sections = (
            {name: Answers(**each) for name, each in document.items()} if version == FORMAT_VERSION else {}
        )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged or is not a profile ({error!r}). Give --profile a new name, and the answers "
            "as flags."
        ) from None
    files.check_format_version(path, version, FORMAT_VERSION)
    return sections
