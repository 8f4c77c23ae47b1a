"""Choosing the columns that say when a list's appointments are, and asking where another column might."""

import datetime
import re

import numpy as np

from radiology_clinic.reader import calendar_names, columns, dates, times, values, words
from radiology_clinic.reader.clocks import DAY, MINUTE
from radiology_clinic.reader.questions import Flag, choice, quote
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array
from radiology_env.support.errors import suggestion

# The kinds of heading under which a date or a time is not the appointment's own.
_NOT_THE_APPOINTMENTS = ("other_visit", "cancellation", "aside", "other_time", "length")
_WEEKDAY_HEADINGS = ("weekday", "day of week", "tag", "jour")
# Words of a heading which say that an appointment has been given another date.
_RESCHEDULING_WORDS = {"new", "rescheduled", "moved"}

# Dates within two months of each other may be days of one list. Dates of birth or referral spread wider.
_NEAR_DAYS = 62
# Days of appointments repeat over at least this many rows each. Those other dates are nearly all different.
_FEWEST_ROWS_PER_DAY = 5
# A column of weekdays has at most this many texts: seven days, each spelled in two ways.
_MOST_WEEKDAY_TEXTS = 14
# Under a heading that does not say "day", anything shorter may be a code or initials, and not a weekday.
_SHORTEST_WEEKDAY_NAME = 3

_WORD = re.compile(r"[^\W\d]{3,}")
_DAY_AND_MONTH = re.compile(r"\b\d\d?[/-]\d\d?\b|\b\d\d?\.\d\d?\.")  # like 16/03, 16-03 or 16.03.
_LEAP_YEAR = "2024"  # In it, every day and month make a date.
_SERIAL_DATE_STARTS = ("4", "5")  # A spreadsheet counts the days from 2009 to 2064 as 40000 to 59999.


def choose_columns(table: Table, needs_time: bool) -> None:
    """Correct the choice of date and time columns, which was made by their headings, from what they hold.

    A date may come with the time, or a time with the date, and a column "Day" may hold no dates at all.
    """
    chosen = table.columns
    if _was_guessed_wrongly(table, "date"):
        del chosen["date"]
        other_column = _find_date_column(table)
        if other_column:
            chosen["date"] = other_column
    if _was_guessed_wrongly(table, "booked"):
        del chosen["booked"]

    dates_are_ignored = any(values.fold(name) == "date" for name in table.answers.ignore)
    if "date" not in chosen and "time" in chosen and not dates_are_ignored:
        days = table.sheet.times(chosen["time"], lenient=True)[:, DAY]
        # A spreadsheet stores a bare time on its day zero, so only a later day is a real date.
        if (days > dates.DAY_ZERO_1904).any():
            chosen["date"] = chosen["time"]

    if "time" not in chosen and "date" in chosen:
        minutes = times.moments(table, chosen["date"])[:, MINUTE]
        if (minutes > 0).any():
            chosen["time"] = chosen["date"]

    if "time" not in chosen and needs_time:
        _ask_for_the_time_column(table)


def days_from_weekdays(table: Table, day: float | None) -> Array | None:
    """Return each row's day in a list that has weekdays but no dates.

    Args:
        table: The list.
        day: The ordinal of the day that the user chose. Each weekday is taken as the one nearest to it.
            Without it, a list of several weekdays gets a question.

    Returns:
        The ordinal of each row's day, or None if there is no `day` or no column of weekdays.
    """
    for column in table.open_columns():
        texts = table.sheet.filled(column)
        if not _may_hold_weekdays(column, texts):
            continue
        weekday_of_text = calendar_names.weekdays(texts)
        if not weekday_of_text:
            continue
        table.used[column] = "weekdays"
        table.settled.add(column)

        if day is not None:
            weekdays = table.sheet.convert(column, weekday_of_text.get)
            chosen_weekday = datetime.date.fromordinal(int(day)).weekday()
            days_ahead = (weekdays - chosen_weekday + 3) % 7 - 3  # from -3 to 3
            return day + days_ahead
        if len(set(weekday_of_text.values())) > 1:
            question = f"has several days: {quote(texts)}. Choose one by its date, with --day."
            table.ask(column, question, ("--day", "DATE"))
    return None


def ask_about_second_times(table: Table) -> None:
    """Ask which column has the appointments' times, if another differs from the one that was guessed."""
    time_column = table.columns.get("time")
    if time_column is None or "time" in table.answers.columns:
        return
    minutes = table.sheet.times(time_column, lenient=True)[:, MINUTE]
    for column in _rival_columns(table):
        if not _holds_times(table, column):
            continue
        other_minutes = table.sheet.times(column, lenient=True)[:, MINUTE]
        differs = np.abs(other_minutes - minutes) > 0  # Unlike !=, this is false where either is blank.
        if differs.any():
            examples = quote(table.sheet.filled(column), 3)
            question = (
                f"has other times than {time_column!r}: {examples}. Name the appointments' with --time."
            )
            table.ask(column, question, ("--time", "COLUMN"))


def ask_about_second_dates(table: Table, day: str | None) -> None:
    """Ask about other columns that may hold the appointments' dates, unless the user has named theirs."""
    if "date" in table.answers.columns:
        return
    if "date" in table.columns:
        _ask_about_rival_dates(table, table.columns["date"])
    else:
        _ask_about_any_dates(table, day)


def _was_guessed_wrongly(table: Table, part: str) -> bool:
    """Return whether the column for this part was chosen by its heading alone, and holds no date."""
    if part not in table.columns or part in table.answers.columns:
        return False
    return not _has_any_date(table, table.columns[part])


def _find_date_column(table: Table) -> str | None:
    """Return the first column that has a usual heading for the date and does hold a date."""
    for name in columns.LIST["date"].split():
        column = table.sheet.find([name])
        if column and column not in table.ignored and _has_any_date(table, column):
            return column
    return None


def _ask_for_the_time_column(table: Table) -> None:
    """Ask which column has the appointments' times, and suggest the likeliest."""
    candidates = [column for column in table.open_columns() if _holds_times(table, column)]
    # Those whose headings say that they are about something else go last.
    candidates.sort(key=lambda column: words.heading_has(column, *_NOT_THE_APPOINTMENTS))
    if candidates:
        hint = f"Times are in {quote(candidates)}."
        likeliest = candidates[0]
    else:
        hint = suggestion("time", table.sheet.cells)
        likeliest = "COLUMN"
    question = f"There is no column 'time'. {hint} Name the appointments' with --time."
    table.ask(None, question, ("--time", likeliest))
    table.settled.update(candidates)


def _may_hold_weekdays(column: str, texts: list[str]) -> bool:
    """Return whether a column's heading and its number of texts allow it to be one of weekdays."""
    if not 0 < len(texts) <= _MOST_WEEKDAY_TEXTS:
        return False
    if _is_day_heading(column):
        return True
    if words.heading_kind(column) not in (None, "plain", "other_date"):
        return False
    return all(len(text) >= _SHORTEST_WEEKDAY_NAME for text in texts)


def _ask_about_rival_dates(table: Table, date_column: str) -> None:
    """Ask about each column whose dates may be the appointments', in place of those that were guessed."""
    candidates = _rival_columns(table)
    if "time" in table.columns:
        candidates.append(table.columns["time"])
    for column in candidates:
        texts = table.sheet.filled(column)
        if column == date_column or not texts or not _are_all_dates(texts):
            continue
        if _may_replace_the_date(table, column, date_column):
            question = (
                f"has other dates than {date_column!r}: {quote(texts, 3)}. Name the appointments' with "
                "--date."
            )
            table.ask(column, question, ("--date", "COLUMN"))


def _may_replace_the_date(table: Table, column: str, date_column: str) -> bool:
    """Return whether some row has a date in `column` that is shortly after the one in `date_column`.

    A date shortly before is that of the booking or the referral, unless its heading is an appointment's.
    """
    earlier_counts = column == table.columns.get("time") or _heading_is_an_appointments(column)
    cells = table.sheet.cells
    for own_text, other_text in set(zip(cells[date_column], cells[column], strict=True)):
        gap = _days_between(own_text, other_text)
        if gap is None or gap == 0 or abs(gap) > _NEAR_DAYS:
            continue
        if gap > 0 or earlier_counts:
            return True
    return False


def _days_between(first_text: str, second_text: str) -> int | None:
    """Return how many days the second date is after the first, or None if either is no date.

    Where the day or the month may come first, the readings that lie nearest each other are taken.
    """
    gaps = [
        _ordinal(second) - _ordinal(first)
        for first in dates.readings(first_text)
        for second in dates.readings(second_text)
    ]
    return min(gaps, key=abs) if gaps else None


def _ask_about_any_dates(table: Table, day: str | None) -> None:
    """Ask about the columns of a list with no date column, in which any dates may be the appointments'."""
    # A column that was taken for the booking date by its heading alone is still a candidate.
    taken = {
        column for part, column in table.columns.items() if part != "booked" or part in table.answers.columns
    }
    for column in table.open_columns():
        if column in taken or words.heading_has(column, "other_date"):
            continue
        texts = table.sheet.filled(column)
        if not texts:
            continue
        if _are_all_dates(texts):
            if _may_be_appointment_days(table, column, day):
                _ask_whether_appointment_days(table, column, day)
        elif len(texts) > 1 and (_is_day_heading(column) or all(_names_a_day(text) for text in texts)):
            question = f"may hold several days: {quote(texts)}. Keep one with --where, or give --ignore."
            table.ask(column, question, ("--where", choice(column)))


def _distinct_dates(table: Table, column: str) -> set[frozenset[str]]:
    """Return a column's distinct dates, each as its one or two readings: 03/04 may be in March or April."""
    return {dates.readings(text) for text in table.sheet.filled(column)}


def _may_be_appointment_days(table: Table, column: str, day: str | None) -> bool:
    """Return whether a column of dates may show that the list is of several days, or not of the chosen one.

    Dates of birth or referral lie far apart, are nearly all different, and are not the day asked for.
    """
    distinct = _distinct_dates(table, column)
    has_chosen_day = any(day in readings for readings in distinct)
    earlier_readings = [_ordinal(min(readings)) for readings in distinct]
    later_readings = [_ordinal(max(readings)) for readings in distinct]

    if len(distinct) == 1:
        if day is None or has_chosen_day:
            return False
        return abs(earlier_readings[0] - _ordinal(day)) <= _NEAR_DAYS

    lie_close_together = min(np.ptp(earlier_readings), np.ptp(later_readings)) <= _NEAR_DAYS
    repeat_often = len(table) >= _FEWEST_ROWS_PER_DAY * len(distinct)
    return lie_close_together or has_chosen_day or repeat_often


def _ask_whether_appointment_days(table: Table, column: str, day: str | None) -> None:
    """Ask whether a column's dates are the appointments', and if so which day to take."""
    distinct = _distinct_dates(table, column)
    if all(len(readings) == 1 for readings in distinct):
        shown = sorted(min(readings) for readings in distinct)
    else:
        shown = table.sheet.filled(column)

    if len(distinct) > 1:
        held = "several days"
        to_choose = f"one of the {len(distinct)} days"
    else:
        held = "another day"
        to_choose = "the day"
    question = (
        f"may hold {held} of appointments: {quote(shown, 7)}. If so, name it with --date and choose "
        f"{to_choose} with --day. If not, give --ignore."
    )

    flags: list[Flag] = [("--date", column)]
    if day is None:
        first_is_clear = len(dates.readings(shown[0])) == 1
        flags.append(("--day", shown[0] if first_is_clear else "DATE"))
    table.ask(column, question, *flags)


def _names_a_day(text: str) -> bool:
    """Return whether a text names a day without its year, as 16/03 and Mon 16 Mar do."""
    names = _WORD.findall(text)
    if _DAY_AND_MONTH.search(text) and len(names) <= 1:
        day_and_month = re.findall(r"\d+", text)[:2]
        return bool(dates.readings("/".join([*day_and_month, _LEAP_YEAR])))
    if not any(character.isdigit() for character in text):
        return False
    return any(calendar_names.month(name) or calendar_names.weekdays([name]) for name in names[:3])


def _rival_columns(table: Table) -> list[str]:
    """Return the unused columns whose headings leave open that they say when the appointments are."""
    used = {*table.columns.values(), *table.used}
    return [
        column
        for column in table.open_columns()
        if column not in used and not words.heading_has(column, "other_date", *_NOT_THE_APPOINTMENTS)
    ]


def _is_day_heading(column: str) -> bool:
    """Return whether a heading is a usual one for a date or a weekday."""
    return _is_one_of(column, [*columns.LIST["date"].split(), *_WEEKDAY_HEADINGS])


def _heading_is_an_appointments(column: str) -> bool:
    """Return whether a heading says that its dates are those of appointments. A bare "Date" does not."""
    heading = words.spaced(column)
    if heading != "date" and _is_one_of(column, columns.LIST["date"].split()):
        return True
    return any(word in _RESCHEDULING_WORDS for word in heading.split())


def _is_one_of(heading: str, names: list[str]) -> bool:
    """Return whether a heading is one of these names, in any case and punctuation."""
    return values.fold(heading) in {values.fold(name) for name in names}


def _holds_times(table: Table, column: str) -> bool:
    """Return whether a column holds only times of day, and not all of them midnight."""
    texts = table.sheet.filled(column)
    if not all(dates.is_time(text) for text in texts):
        return False
    return any(dates.time_of_day(text).minute != 0 for text in texts)


def _has_any_date(table: Table, column: str) -> bool:
    return any(dates.looks_like_date(text) or dates.readings(text) for text in table.sheet.filled(column))


def _are_all_dates(texts: list[str]) -> bool:
    """Return whether each text is a date, either written out or as a spreadsheet's count of days."""
    return all(
        dates.is_date(text) or (text.startswith(_SERIAL_DATE_STARTS) and dates.readings(text))
        for text in texts
    )


def _ordinal(day: str) -> int:
    return datetime.date.fromisoformat(day).toordinal()
