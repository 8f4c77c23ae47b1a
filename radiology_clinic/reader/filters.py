"""Working out which of a column's texts --where and --where-not keep, from today's flags and a profile."""

import dataclasses
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from radiology_clinic.reader import values, words
from radiology_clinic.reader.answers import Answers
from radiology_clinic.reader.questions import quote
from radiology_clinic.reader.sheet import Sheet

# A column with more distinct texts than this holds ids or free text, whatever its heading says.
_MOST_LISTED = 2000

_COLUMN_IS_GONE = (
    "The profile chooses rows by that column. If it is gone for good, give --ignore with a new profile."
)


class Filter(NamedTuple):
    """What the user's choices come to for one column.

    Attributes:
        column: The column's name in the file.
        leaves_out: The texts in today's file whose rows do not count.
        new: The texts in today's file that the profile has not met, and that must be asked about.
        kept: The texts that the profile should keep from now on, with those of other days.
        dropped: Likewise, the texts that it should leave out.
        settles: Whether every text that is left counts, so that the column needs no more questions.
        remarks: Notes for the user, on any words of theirs that match no row.
    """

    column: str
    leaves_out: list[str]
    new: set[str]
    kept: list[str]
    dropped: list[str]
    settles: bool
    remarks: list[str]


@dataclasses.dataclass
class _Choices:
    """What the user has said about one column."""

    where: list[str] = dataclasses.field(default_factory=list)  # today
    where_not: list[str] = dataclasses.field(default_factory=list)
    kept: list[str] = dataclasses.field(default_factory=list)  # in the profile
    dropped: list[str] = dataclasses.field(default_factory=list)


class _Verdicts:
    """Whether the rows with each text count. The spellings of one text share a verdict, and the last wins."""

    def __init__(self) -> None:
        self._counts: dict[str, bool] = {}
        self._spellings: dict[str, str] = {}

    def __contains__(self, text: str) -> bool:
        return _key(text) in self._counts

    def record(self, texts: Iterable[str], counts: bool) -> None:
        for text in texts:
            self._counts[_key(text)] = counts
            self._spellings[_key(text)] = text

    def counts(self, text: str, default: bool) -> bool:
        return self._counts.get(_key(text), default)

    def texts(self, counts: bool) -> list[str]:
        return [self._spellings[key] for key, verdict in self._counts.items() if verdict == counts]


class _TextIndex:
    """A column's texts, to be looked up by a user's spelling of them."""

    def __init__(self, texts: Collection[str]) -> None:
        self._texts = texts
        self._by_key: dict[str, list[str]] = {}
        self._by_folded: dict[str, list[str]] = {}
        for text in texts:
            self._by_key.setdefault(_key(text), []).append(text)
            self._by_folded.setdefault(values.fold(text), []).append(text)

    def named_by(self, word: str) -> list[str]:
        """Return the texts that a word names. An empty word names the blanks.

        Punctuation counts only at the ends and in numbers: "no-show" is "No Show", but "A+" is not "A-".
        """
        if not word:
            return [text for text in self._texts if values.is_blank(text)]
        exact = self._by_key.get(_key(word), [])
        loose = []
        if _is_plain_word(word):
            loose = self._by_folded.get(values.fold(word), [])
        close = exact + [text for text in loose if _is_plain_word(text)]
        # "CT" names "CT*" only if there is nothing closer.
        return list(dict.fromkeys(close)) or loose


def matching(given: Iterable[str], texts: Collection[str]) -> dict[str, list[str]]:
    """Return the texts that each of a user's words names. A comma separates words, unless a text has it too.

    >>> matching(["ct head, neck,mri,PET"], ["CT head, neck", "CT head", "MRI"])
    {'ct head, neck': ['CT head, neck'], 'mri': ['MRI'], 'PET': []}
    """
    index = _TextIndex(texts)
    found = {}
    for entry in given:
        pieces = entry.split(",")
        while pieces:
            # Take the longest run of pieces that names a text, or else one piece.
            for length in range(len(pieces), 0, -1):
                word = ",".join(pieces[:length]).strip()
                matches = index.named_by(word)
                if matches:
                    break
            found[word] = matches
            pieces = pieces[length:]
    return found


def resolve(sheet: Sheet, given: Answers, profile: Answers, parts: Mapping[str, str]) -> list[Filter]:
    """Return a filter for each column by which today's answers or the profile choose rows.

    Args:
        sheet: The whole table.
        given: Today's answers.
        profile: The stored answers. Their filter on a column is dropped if `given` ignores that column.
        parts: The column that plays each part, such as {"patient": "MRN"}.
    """
    by_column: dict[str, _Choices] = {}

    def choices_for(name: str, hint: str = "") -> _Choices:
        return by_column.setdefault(sheet.column(name, hint), _Choices())

    for name, entries in given.where.items():
        choices_for(name).where.extend(entries)
    for name, entries in given.where_not.items():
        choices_for(name).where_not.extend(entries)

    ignored = {values.fold(name) for name in given.ignore}
    for name, entries in profile.where.items():
        if values.fold(name) not in ignored:
            choices_for(name, _COLUMN_IS_GONE).kept.extend(entries)
    for name, entries in profile.where_not.items():
        if values.fold(name) not in ignored:
            choices_for(name, _COLUMN_IS_GONE).dropped.extend(entries)
    return [_filter_for(sheet, column, parts, choices) for column, choices in by_column.items()]


def _filter_for(sheet: Sheet, column: str, parts: Mapping[str, str], choices: _Choices) -> Filter:
    """Apply the profile's choices and then today's to the texts of one column."""
    texts = sheet.texts(column)
    wanted = matching(choices.where, texts)
    unwanted = matching(choices.where_not, texts)
    kept, dropped = _stored_choices(choices, wanted)

    verdicts = _Verdicts()
    verdicts.record(kept, counts=True)
    verdicts.record(dropped, counts=False)
    for word, matches in wanted.items():
        verdicts.record(matches or [word], counts=True)
    for word, matches in unwanted.items():
        verdicts.record(matches or [word], counts=False)

    new: set[str] = set()
    if _may_be_listed(column, texts, parts):
        undecided = [text for text in texts if text not in verdicts]
        if kept:
            new = set(undecided)
        else:
            verdicts.record(undecided, counts=not choices.where)

    names_what_counts = bool(choices.where or kept)
    leaves_out = [
        text for text in texts if text not in new and not verdicts.counts(text, default=not names_what_counts)
    ]
    remarks = []
    absent = [word for word, matches in (wanted | unwanted).items() if not matches]
    if absent:
        remarks.append(f"No row has {quote(absent)} in {column!r}, which has {quote(texts)}.")
    return Filter(
        column=column,
        leaves_out=leaves_out,
        new=new,
        kept=verdicts.texts(counts=True),
        dropped=verdicts.texts(counts=False),
        settles=names_what_counts,
        remarks=remarks,
    )


def _stored_choices(choices: _Choices, wanted: Mapping[str, list[str]]) -> tuple[list[str], list[str]]:
    """Return the texts that the profile still keeps and those that it drops, given today's --where.

    A --where that names a value that the profile has met replaces the profile's choice. One that names only
    new values adds to it.
    """
    met = {_key(text) for text in (*choices.kept, *choices.dropped)}
    wanted_today = {_key(text) for matches in wanted.values() for text in matches}
    if met & wanted_today:
        return [], choices.dropped + choices.kept
    return choices.kept, choices.dropped


def _may_be_listed(column: str, texts: Collection[str], parts: Mapping[str, str]) -> bool:
    """Return whether a profile may list all of a column's texts.

    Names, ids, times and remarks are personal and are new every day, so no profile may list them.
    """
    if any(parts.get(part) == column for part in ("patient", "appointment", "date", "time")):
        return False
    return len(texts) <= _MOST_LISTED and words.heading_kind(column) not in ("person", "remark")


def _is_plain_word(text: str) -> bool:
    """Return whether the text has no punctuation at its ends and is not a number."""
    return text[0].isalnum() and text[-1].isalnum() and not values.is_number(text)


def _key(text: str) -> str:
    """Return the text's label, except that placeholders such as "?" and "-" stay apart from a blank."""
    return values.label(text) or text.casefold()
