"""--where and --where-not: which of a column's texts a user means, today and in a profile."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from radiology_clinic.reader import values, words
from radiology_clinic.reader.answers import Answers
from radiology_clinic.reader.questions import choice, quote
from radiology_clinic.reader.sheet import Sheet

_MOST_LISTED = 2000


class Filter(NamedTuple):
    column: str
    leaves_out: list[str]  # of today's texts
    new: set[str]  # those that the profile has not met
    kept: list[str]  # for the profile, with those of other days
    dropped: list[str]
    settles: bool  # whether every text that is left counts
    remarks: list[str]


def matching(given: Iterable[str], texts: Collection[str]) -> dict[str, list[str]]:
    """The texts that each of a user's words names. A comma parts words, unless a text has it too."""
    spellings: list[dict[str, list[str]]] = [{}, {}]
    for text in texts:
        spellings[0].setdefault(_key(text), []).append(text)
        spellings[1].setdefault(values.fold(text), []).append(text)

    def is_plain(text: str) -> bool:
        """Punctuation counts only at the ends: "no-show" is "No Show", but "A+" is not "A-"."""
        return text[0].isalnum() and text[-1].isalnum() and not values.is_number(text)

    def named(word: str) -> list[str]:
        if not word:
            return [text for text in texts if values.is_blank(text)]
        exact = spellings[0].get(_key(word), [])
        loose = spellings[1].get(values.fold(word), []) if is_plain(word) else []
        return list(dict.fromkeys([*exact, *filter(is_plain, loose)])) or loose

    found = {}
    for entry in given:
        parts = entry.split(",")
        while parts:
            joins = (",".join(parts[:size]).strip() for size in range(len(parts), 0, -1))
            word = next((word for word in joins if named(word)), parts[0].strip())
            found[word], parts = named(word), parts[word.count(",") + 1 :]
    return found


def resolve(sheet: Sheet, given: Answers, profile: Answers, parts: Mapping[str, str]) -> list[Filter]:
    said: dict[str, list[list[str]]] = {}
    for index, by_column in enumerate((given.where, given.where_not, profile.where, profile.where_not)):
        for name, entries in by_column.items():
            if index < 2 or values.fold(name) not in map(values.fold, given.ignore):
                hint = (
                    "The profile chooses rows by it. If it is gone for good, give --ignore with a new "
                    "profile." * (index > 1)
                )
                said.setdefault(sheet.column(name, hint), [[], [], [], []])[index] += entries
    return [_filter(sheet, column, parts, *lists) for column, lists in said.items()]


def _filter(
    sheet: Sheet,
    column: str,
    parts: Mapping[str, str],
    where: list[str],
    where_not: list[str],
    kept: list[str],
    dropped: list[str],
) -> Filter:
    texts = sheet.distinct(column)[0]
    wanted, unwanted = matching(where, texts), matching(where_not, texts)
    # To name a value that the profile has met is to choose anew. A new one is added.
    if any(_key(text) in map(_key, (*kept, *dropped)) for matches in wanted.values() for text in matches):
        kept, dropped = [], [*dropped, *kept]
    verdicts = dict.fromkeys(map(_key, kept), True) | dict.fromkeys(map(_key, dropped), False)
    spelling = {_key(text): text for text in (*kept, *dropped)}
    for found, verdict in ((wanted, True), (unwanted, False)):
        named = [text for word, matches in found.items() for text in matches or [word]]
        verdicts |= dict.fromkeys(map(_key, named), verdict)
        spelling |= {_key(text): text for text in named}
    # Names, ids, times and remarks are new every day, and no profile may list them.
    personal = (
        column in (parts.get(part) for part in ("patient", "appointment", "date", "time"))
        or len(texts) > _MOST_LISTED
    )
    personal |= words.heading_kind(column) in ("person", "remark")
    rest = [text for text in texts if _key(text) not in verdicts]
    new = set(rest) if kept and not personal else set()
    if not new and not personal:
        verdicts |= dict.fromkeys(map(_key, rest), not where)
        spelling |= {_key(text): text for text in rest}
    absent = [word for word, matches in (wanted | unwanted).items() if not matches]
    return Filter(
        column,
        [text for text in texts if text not in new and not verdicts.get(_key(text), not (where or kept))],
        new,
        [spelling[key] for key, verdict in verdicts.items() if verdict],
        [spelling[key] for key, verdict in verdicts.items() if not verdict],
        bool(where or kept),
        [f"No row has {quote(absent)} in {column!r}, which has {quote(texts)}."] * bool(absent),
    )


def about_new(column: str, texts: list[str]) -> tuple[str, tuple[str, str]]:
    return (
        f"has {quote(texts)}, which the profile has not met. Keep such rows with --where, or leave them out "
        "with --where-not.",
        ("--where-not", choice(column)),
    )


def _key(text: str) -> str:
    return values.label(text) or text.casefold()
