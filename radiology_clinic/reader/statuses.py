"""Working out what became of each appointment, from the words that a file has for it.

A status's *meaning* is one of ATTENDED, MISSED, CANCELLED, PLANNED and LEFT, or None where it is not known.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from radiology_clinic.reader import dates, words
from radiology_clinic.reader.filters import matching
from radiology_clinic.reader.questions import Flag, choice, quote
from radiology_clinic.reader.table import Table
from radiology_clinic.reader.values import fold, is_blank, label, yes_or_no
from radiology_env.support.arrays import Array

ATTENDED, MISSED, CANCELLED, PLANNED, LEFT = range(5)
NAMES = ("attended", "missed", "cancelled", "planned", "left")  # in the same order

# A column with more distinct texts than this is not taken for a status unless its name says so.
MOST_STATUSES = 20

_MEANING_OF_WORD = {
    fold(word): NAMES.index(name)
    for name, listed in words.LISTS["statuses"].items()
    for word in listed.split()
}
_OPPOSITE = {ATTENDED: MISSED, MISSED: ATTENDED}

# What databases and spreadsheets write where there is no date.
_NULL_DATES = (
    "0001-01-01",
    "1753-01-01",
    "1899-12-30",
    "1899-12-31",
    "1900-01-01",
    "1970-01-01",
    "9999-12-31",
)
_CHARACTERS_OF_ZERO_DATE = "0-/:. T"  # as in 0000-00-00T00:00
# A spreadsheet's count of days begins with one of these from 2009 to 2091.
_FIRST_DIGITS_OF_SPREADSHEET_DATE = "456"
_TICKS = ("-1", "*", "✓", "✔", "☑")  # Access writes -1 for true.


class _Match(NamedTuple):
    """A text that one of the user's words explains. Matches sort from the loosest to the closest."""

    closeness: int
    text: str
    meaning: int


def known_meaning(text: str) -> int | None:
    """Return the meaning that the reader's own vocabulary gives a status, or None if it has none.

    "DNA" is MISSED and "Patient cancelled" is CANCELLED, but "Not cancelled" is None.
    """
    if words.mentions(text, "cancelled_somehow"):
        return None if words.mentions(text, "unsettled") else CANCELLED
    return _MEANING_OF_WORD.get(fold(text))


def may_be_called_off(text: str) -> bool:
    """Return whether a text hints that the exam will not take place, as "please cancel" does."""
    return words.mentions(text, "cancelled_somehow", "called_off") or words.spaced(text).startswith("cancel")


def given_meanings(table: Table, texts: Collection[str], names: Collection[str] = NAMES) -> dict[str, int]:
    """Return the meaning of each text that the user has explained, as an index into `names`.

    With --missed NS, the text "ns" is MISSED. Where several words name one text, the closest wins.
    """
    found = []
    for meaning, name in enumerate(names):
        for word, matches in matching(table.answers.words.get(name, ()), texts).items():
            answer = yes_or_no(word)
            if answer is not None:  # The word "yes" also explains "Y" and "1".
                found += [_Match(0, text, meaning) for text in texts if yes_or_no(text) == answer]
            found += [_Match(_closeness(word, text), text, meaning) for text in matches]
    return {match.text: match.meaning for match in sorted(found)}


def _closeness(word: str, text: str) -> int:
    """Score how closely a user's word names a text that it matches, from 0 to 2.

    An empty word matches every placeholder, so it scores less than a word such as "?" that names one.
    """
    closeness = 1 if word else 0
    if text.casefold() == word.casefold():
        closeness += 1
    return closeness


def meanings(table: Table, column: str) -> dict[str, int | None]:
    """Return the meaning of each text in a status column.

    The user's own words come before the vocabulary. A blank is an appointment that is still planned.
    """
    texts = table.sheet.texts(column)
    known = {text: PLANNED if is_blank(text) else known_meaning(text) for text in texts}
    return known | given_meanings(table, texts)


def by_row(table: Table, column: str, meant: Mapping[str, int | None]) -> Array:
    """Return each row's meaning from the meanings of the column's texts, with NaN where it is not known."""
    return table.sheet.convert(column, meant.get)


def read_outcomes(table: Table, column: str) -> Array:
    """Return the meaning of each row's outcome in a history. Unknown ones are NaN, and are asked about."""
    meant = meanings(table, column)
    given = given_meanings(table, meant)
    unexplained = [text for text in meant if text not in given]

    meaning_of_yes = _meaning_of_yes(column, given)
    if meaning_of_yes is not None:
        for text in unexplained:
            answer = yes_or_no(text)
            if answer is not None:
                meant[text] = meaning_of_yes if answer else _OPPOSITE[meaning_of_yes]

    # If the user named the no-shows and one word is left, it is for those who came. But beside blanks,
    # which may be those who came, it could mean anything.
    unknown = [text for text, meaning in meant.items() if meaning is None]
    one_word_is_left = len({label(text) for text in unknown}) == 1
    only_attended_is_missing = MISSED in given.values() and ATTENDED not in meant.values()
    has_blanks = any(is_blank(text) for text in unexplained)
    if one_word_is_left and only_attended_is_missing and not has_blanks:
        meant |= dict.fromkeys(unknown, ATTENDED)
    elif unknown:
        _ask_about_outcomes(table, column, unknown, meant)
    table.settled.add(column)
    return by_row(table, column, meant)


def _meaning_of_yes(column: str, given: Mapping[str, int]) -> int | None:
    """Return whether a yes is ATTENDED or MISSED, if the user or a heading such as "is_noshow" shows it."""
    for text, meaning in given.items():
        answer = yes_or_no(text)
        if meaning in (ATTENDED, MISSED) and answer is not None:
            return meaning if answer else _OPPOSITE[meaning]
    heading = fold(column).removeprefix("is").removeprefix("was")
    meaning_of_heading = _MEANING_OF_WORD.get(heading)
    return meaning_of_heading if meaning_of_heading in (ATTENDED, MISSED) else None


def _ask_about_outcomes(
    table: Table, column: str, unknown: list[str], meant: Mapping[str, int | None]
) -> None:
    """Ask what a history's unknown outcomes mean, suggesting a flag for each meaning that no text has."""
    is_yes_or_no_column = len(unknown) <= 2 and any(yes_or_no(text) is not None for text in unknown)
    if is_yes_or_no_column:
        question = (
            f"has {quote(unknown)}. Say which means that the patient did not come, with --missed VALUE."
        )
        table.ask(column, question, ("--missed", "VALUES"))
        return
    lacking = [meaning for meaning in (ATTENDED, MISSED) if meaning not in meant.values()]
    flags = [(f"--{NAMES[meaning]}", "VALUES") for meaning in lacking or [CANCELLED]]
    ask_about(table, column, unknown, "--missed, --attended, --cancelled or --planned VALUE", *flags)


def ask_about(table: Table, column: str, unknown: list[str], means: str, *flags: Flag) -> None:
    """Ask what a column's unknown statuses mean. `means` ends the sentence "Say what each means with"."""
    first_row = table.sheet.name_first(table.sheet.holds(column, unknown))
    question = (
        f"has the unknown status {quote(unknown)} (first in {first_row}). Say what each means with {means}."
    )
    table.ask(column, question, *flags)


def find_status(table: Table) -> str | None:
    """Return the status column, or None if there is none.

    If no column has a usual name for it, one with a word for "cancelled" is taken, and put in
    `table.columns`. Cancellations in any other column are asked about later.
    """
    if "status" not in table.columns:
        candidates = [column for column in table.sheet.cells if _may_be_status(table, column)]
        headed_as_status = [column for column in candidates if words.heading_kind(column) == "status"]
        if candidates:
            table.columns["status"] = (headed_as_status or candidates)[0]
    return table.columns.get("status")


def _may_be_status(table: Table, column: str) -> bool:
    """Return whether a column with no other use has a few texts, of which one means cancelled."""
    if column in (*table.ignored, *table.columns.values(), table.sheet.origin):
        return False
    if words.heading_kind(column) == "person":
        return False
    if words.heading_has(column, "other_visit", "cancellation", "aside"):
        return False
    if words.heading_has(column, "remark") and not table.kind.remarks_may_be_statuses:
        return False
    if len(table.sheet.texts(column)) > MOST_STATUSES:
        return False
    return CANCELLED in meanings(table, column).values()


def leave_out_cancelled(table: Table) -> None:
    """Leave out a list's cancelled rows, by its status column and by its columns of cancellations."""
    column = find_status(table)
    if column:
        meant = meanings(table, column)
        _ask_about_list_statuses(table, column, meant)
        table.settled.add(column)
        table.leave_out(by_row(table, column, meant) == CANCELLED, "cancelled")
    table.leave_out(ticked_as_cancelled(table), "cancelled")


def _ask_about_list_statuses(table: Table, column: str, meant: Mapping[str, int | None]) -> None:
    """Ask what a list's unknown statuses mean, unless the user's choice of rows has settled that."""
    unknown = [text for text, meaning in meant.items() if meaning is None]
    if not unknown or column in table.settled:
        return
    # After --where-not, the one word that is left is that of the rows that count.
    if column in table.answers.where_not and len(meant) == 1:
        return
    flag = ("--where", choice(column))
    others_are_cancelled = set(meant.values()) <= {None, CANCELLED}
    if len(unknown) == 1 and others_are_cancelled and "cancel" not in fold(unknown[0]):
        flag = ("--planned", unknown[0])
    means = "--cancelled or --planned VALUE, or keep those that count with --where"
    ask_about(table, column, unknown, means, flag)


def ticked_as_cancelled(table: Table) -> Array:
    """Return a mask of the rows with a yes, a date or a reason in a column such as "Cancelled on"."""
    status_columns = [table.columns[part] for part in ("status", "outcome") if part in table.columns]
    status_texts = {text for column in status_columns for text in table.sheet.texts_in_file(column)}
    cancelled = np.zeros(len(table), bool)
    for column in table.open_columns():
        if column in status_columns or not _heading_marks_cancellation(column):
            continue
        ticks = _read_ticks(table, column, status_texts)
        unknown = [text for text, tick in ticks.items() if tick is None]
        if unknown:
            means = "--cancelled or --planned VALUE, or give --ignore"
            ask_about(table, column, unknown, means, ("--where", choice(column)))
        table.mark_used(column, "cancellations")
        cancelled |= table.sheet.holds(column, [text for text, tick in ticks.items() if tick])
    return cancelled


def _heading_marks_cancellation(column: str) -> bool:
    """Return True for "Cancelled on", but not for "Cancellation policy signed" or a patient's count."""
    return words.heading_is_only(column, "cancellation") and "cancellations" not in column.casefold()


def _read_ticks(table: Table, column: str, status_texts: Collection[str]) -> dict[str, bool | None]:
    """Return whether each text in a column of cancellations marks its row, or None where that is unclear."""
    texts = table.sheet.texts(column)
    ticks = {text: is_ticked(text) for text in texts}

    # Under "Cancellation reason" or "Cancelled by", any text is a tick, provided that some rows have none.
    heading_words = words.spaced(column).split()
    holds_free_text = any(word in heading_words for word in ("reason", "by", "motivo"))
    if holds_free_text and False in ticks.values():
        ticks = {text: tick is not False for text, tick in ticks.items()}
    if all(ticks.values()):  # No export is all cancellations, so this may be a deadline for cancelling.
        ticks = dict.fromkeys(ticks, None)

    # What the user said of a 0 or a 1 in the status column says nothing of the same text here.
    explainable = [text for text in texts if text not in status_texts or ticks[text] is None]
    for text, meaning in given_meanings(table, explainable).items():
        if meaning in (CANCELLED, PLANNED):
            ticks[text] = meaning == CANCELLED
    return ticks


def is_ticked(text: str) -> bool | None:
    """Return whether a cell in a column of cancellations marks its row, or None if that is unclear.

    >>> [is_ticked(text) for text in ("x", "2026-03-01", "", "1900-01-01", "perhaps")]
    [True, True, False, False, None]
    """
    if is_blank(text) or words.is_only(text, "nothing") or known_meaning(text) == PLANNED:
        return False
    if not text.strip(_CHARACTERS_OF_ZERO_DATE):
        return False
    answer = yes_or_no(text)
    if answer is not None:
        return answer
    if dates.is_date(text) or text[0] in _FIRST_DIGITS_OF_SPREADSHEET_DATE:
        possible_dates = dates.readings(text)
        if possible_dates:
            return possible_dates.isdisjoint(_NULL_DATES)
    if text in _TICKS or words.is_only(text, "ticked") or known_meaning(text) == CANCELLED:
        return True
    return None
