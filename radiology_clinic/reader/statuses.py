"""What became of an appointment, from the words that a file has for it."""

from collections.abc import Collection, Mapping

import numpy as np

from radiology_clinic.reader import dates, words
from radiology_clinic.reader.filters import matching
from radiology_clinic.reader.questions import Flag, choice, quote
from radiology_clinic.reader.table import Table
from radiology_clinic.reader.values import fold, is_blank, label, yes_or_no
from radiology_env.support.arrays import Array

ATTENDED, MISSED, CANCELLED, PLANNED, LEFT = range(5)
NAMES = ("attended", "missed", "cancelled", "planned", "left")
MOST_STATUSES = 20

_KNOWN = {
    fold(word): NAMES.index(name)
    for name, listed in words.LISTS["statuses"].items()
    for word in listed.split()
}
_NO_DATES = ("0001-01-01", "1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01", "9999-12-31")


def known_meaning(text: str) -> int | None:
    if words.mentions(text, "cancelled_somehow"):  # as in "Patient cancelled", but not "Not cancelled"
        return None if words.mentions(text, "unsettled") else CANCELLED
    return _KNOWN.get(fold(text))


def may_be_called_off(text: str) -> bool:
    return words.mentions(text, "cancelled_somehow", "called_off") or words.spaced(text).startswith("cancel")


def given_meanings(table: Table, texts: Collection[str], names: Collection[str] = NAMES) -> dict[str, int]:
    """The texts that the user has explained, by the meaning's place in `names`."""
    found: list[tuple[int, str, int]] = []
    for meaning, name in enumerate(names):
        for word, matches in matching(table.answers.words.get(name, ()), texts).items():
            answer = yes_or_no(word)
            found += [
                (0, text, meaning) for text in texts if answer is not None and yes_or_no(text) == answer
            ]
            found += [(bool(word) + (text.casefold() == word.casefold()), text, meaning) for text in matches]
    return {text: meaning for _, text, meaning in sorted(found)}  # the closest match comes last


def meanings(table: Table, column: str) -> dict[str, int | None]:
    """Of each text. A user's own word comes first, and a blank is an appointment that is still planned."""
    texts = table.sheet.distinct(column)[0]
    return {text: PLANNED if is_blank(text) else known_meaning(text) for text in texts} | given_meanings(
        table, texts
    )


def by_row(table: Table, column: str, meant: Mapping[str, int | None]) -> Array:
    """NaN where the meaning is not known."""
    return table.sheet.convert(column, meant.get)


def read_outcomes(table: Table, column: str) -> Array:
    meant = meanings(table, column)
    given = given_meanings(table, meant)
    yes = _meaning_of_yes(column, given)
    for text in meant.keys() - given.keys():
        if yes is not None and (answer := yes_or_no(text)) is not None:
            meant[text] = yes if answer else ATTENDED + MISSED - yes
    unknown = [text for text, meaning in meant.items() if meaning is None]
    # Beside blanks, which may be those who came, the one unknown word could mean anything.
    two_outcomes = len(set(map(label, unknown))) == 1 and MISSED in given.values()
    if (
        two_outcomes
        and ATTENDED not in meant.values()
        and not any(map(is_blank, meant.keys() - given.keys()))
    ):
        meant |= dict.fromkeys(unknown, ATTENDED)
    elif any(yes_or_no(text) is not None for text in unknown) and len(unknown) <= 2:
        text = f"has {quote(unknown)}. Say which means that the patient did not come, with --missed VALUE."
        table.ask(column, text, ("--missed", "VALUES"))
    elif unknown:
        flags = [(f"--{name}", "VALUES") for name in NAMES[:2] if NAMES.index(name) not in meant.values()]
        ask_about(
            table,
            column,
            unknown,
            "--missed, --attended, --cancelled or --planned VALUE",
            *flags or [("--cancelled", "VALUES")],
        )
    table.settled.add(column)
    return by_row(table, column, meant)


def _meaning_of_yes(column: str, given: Mapping[str, int]) -> int | None:
    """If the user or the column's name leaves no doubt."""
    for text, meaning in given.items():
        if meaning in (ATTENDED, MISSED) and (answer := yes_or_no(text)) is not None:
            return meaning if answer else ATTENDED + MISSED - meaning
    yes = _KNOWN.get(fold(column).removeprefix("is").removeprefix("was"))
    return yes if yes in (ATTENDED, MISSED) else None


def ask_about(table: Table, column: str, unknown: list[str], means: str, *flags: Flag) -> None:
    first = table.sheet.name_first(table.sheet.holds(column, unknown))
    table.ask(
        column,
        f"has the unknown status {quote(unknown)} (first in {first}). Say what each means with {means}.",
        *flags,
    )


def find_status(table: Table) -> str | None:
    """A status column that no name gave away can still be known by its words."""
    if "status" not in table.columns:
        found = [
            column
            for column in table.sheet.cells
            if column not in (*table.ignored, *table.columns.values(), table.sheet.origin)
            and words.heading_kind(column) != "person"
            and (not words.heading_has(column, "other_visit", "cancellation", "aside"))
            and not (table.what == "list" and words.heading_has(column, "remark"))
            and len(table.sheet.distinct(column)[0]) <= MOST_STATUSES
            and CANCELLED in meanings(table, column).values()
        ]
        found = [column for column in found if words.heading_kind(column) == "status"] or found
        if found:  # cancellations in the others are asked about
            table.columns["status"] = found[0]
    return table.columns.get("status")


def leave_out_cancelled(table: Table) -> None:
    """From a list, by its status column and by its columns of cancellations."""
    if column := find_status(table):
        meant = meanings(table, column)
        unknown = [text for text, meaning in meant.items() if meaning is None]
        # After --where-not, the one word that is left is that of the rows that count.
        if (
            unknown
            and column not in table.settled
            and not (column in table.answers.where_not and len(meant) == 1)
        ):
            alone = (
                len(unknown) == 1
                and set(meant.values()) <= {None, CANCELLED}
                and "cancel" not in fold(unknown[0])
            )
            flags = [("--planned", unknown[0]) if alone else ("--where", choice(column))]
            ask_about(
                table,
                column,
                unknown,
                "--cancelled or --planned VALUE, or keep those that count with --where",
                *flags,
            )
        table.settled.add(column)
        table.leave_out(by_row(table, column, meant) == CANCELLED, "cancelled")
    table.leave_out(ticked_as_cancelled(table), "cancelled")


def ticked_as_cancelled(table: Table) -> Array:
    """The rows with a yes, a date or a reason in a column called "cancelled on" or the like."""
    ticked = np.zeros(len(table), bool)
    # A user's 0 or 1 for the status column says nothing of a flag's.
    statuses = [table.columns[part] for part in ("status", "outcome") if part in table.columns]
    spoken_for = {text for column in statuses for text in table.sheet.cells[column].cat.categories}
    for column in table.open_columns():
        # Not "Cancellation policy signed", nor a count of "cancellations".
        if (
            not words.heading_is_only(column, "cancellation")
            or "cancellations" in column.casefold()
            or column in statuses
        ):
            continue
        texts = table.sheet.distinct(column)[0]
        marks = {text: is_ticked(text) for text in texts}
        if (
            any(word in words.spaced(column).split() for word in ("reason", "by", "motivo"))
            and False in marks.values()
        ):
            marks = {text: mark is not False for text, mark in marks.items()}
        if all(marks.values()):  # no export is all cancellations: this may be a deadline
            marks = dict.fromkeys(marks)
        given = given_meanings(
            table, [text for text in texts if text not in spoken_for or marks[text] is None]
        )
        marks |= {
            text: meaning == CANCELLED for text, meaning in given.items() if meaning in (CANCELLED, PLANNED)
        }
        if unknown := [text for text, mark in marks.items() if mark is None]:
            ask_about(
                table,
                column,
                unknown,
                "--cancelled or --planned VALUE, or give --ignore",
                ("--where", choice(column)),
            )
        table.used[column] = "cancellations"
        table.settled.add(column)
        ticked |= table.sheet.holds(column, [text for text, mark in marks.items() if mark])
    return ticked


def is_ticked(text: str) -> bool | None:
    if (
        is_blank(text)
        or words.is_only(text, "nothing")
        or not text.strip("0-/:. T")
        or known_meaning(text) == PLANNED
    ):
        return False
    if (answer := yes_or_no(text)) is not None:
        return answer
    if found := dates.readings(text) if dates.is_date(text) or text[0] in "456" else None:
        return found.isdisjoint(_NO_DATES)
    if (
        text in ("-1", "*", "✓", "✔", "☑")
        or words.is_only(text, "ticked")
        or known_meaning(text) == CANCELLED
    ):
        return True
    return None
