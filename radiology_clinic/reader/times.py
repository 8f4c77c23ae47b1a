"""Working out when each row is by the clinic's own clock, from its date, its time and any AM or PM.

Days are ordinals, as from `datetime.date.toordinal`, and minutes count from midnight. Both are arrays with an
entry for each row, which is NaN where the row has none.
"""

import numpy as np

from radiology_clinic.reader import calendar_names, dates, time_zones, values, words
from radiology_clinic.reader.clocks import DAY, MINUTE, NOON, OFFSET
from radiology_clinic.reader.questions import OpenQuestions, quote
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError

# Only a 24-hour clock shows this time or a later one.
_ONE_PM = NOON + 60
# In an afternoon session, a time before 10:00 is PM. A later one is an early start, such as 11:45.
_EARLIEST_AFTERNOON_START = 10 * 60
# A column of AM and PM has few texts, even counting its heading, blanks and other spellings.
_MOST_TEXTS_FOR_HALVES = 8
# Appointments start on multiples of five minutes, so other numbers beside an hour are not its minutes.
_SLOT_STEP_MINUTES = 5
# Under a heading with one of these, "AM" and "PM" are the names of sessions.
_SESSION_WORDS = ("session", "shift", "turno", "clinic")


def in_doubt(table: Table) -> bool:
    """Return whether the answer to an open question may yet move rows in time."""
    return table.has_asked_for("--date-order", "--time-zone", "--time", "--date")


def moments(table: Table, column: str) -> Array:
    """Read a column of dates as `Sheet.moments` does, but only note a question on the order of dates.

    The day is then taken to come first, so that reading can go on and find the other questions.
    """
    try:
        return table.sheet.moments(column)
    except OpenQuestions as unclear:
        table.questions += unclear.questions
        table.sheet = table.sheet.with_date_order("day-first")
        return table.sheet.moments(column)


def read_dates(table: Table, column: str, ask: bool = True) -> tuple[Array, Array | None]:
    """Return the days in a column of dates, and the minutes too, or None if it has no times.

    Stamps that are all at midnight are dates, whatever their zone. `ask` says whether to ask for the clinic's
    zone if the times are in another.
    """
    stamps = moments(table, column)
    has_times = (stamps[:, MINUTE] > 0).any()
    if not has_times:
        return stamps[:, DAY], None
    return time_zones.to_clinic_time(table, column, stamps, ask)


def read_when(
    table: Table, date: str | None, time: str | None, day: float = np.nan, lenient: bool = False
) -> tuple[Array, Array | None]:
    """Return each row's day and minute. The minutes are None if neither column has times.

    Args:
        table: The table, which gains any questions and notes.
        date: The column of dates, if there is one.
        time: The column of times, if there is one. It may be the same column.
        day: The day of every row, where there is no column of dates.
        lenient: Whether a cell that is not a time gives NaN. Otherwise it is an error.
    """
    if time is not None and time == date:
        return time_zones.to_clinic_time(table, time, moments(table, time), ask=True)
    days: Array = np.full(len(table), day)
    minutes_in_dates = None
    if date:
        days, minutes_in_dates = read_dates(table, date)
    if time is None:
        return days, minutes_in_dates

    stamps = table.sheet.times(time, lenient=lenient)
    stamps[:, MINUTE] = _add_minutes_column(table, time, stamps[:, MINUTE])
    stamps[:, MINUTE] = _apply_half_of_day_column(table, time, stamps[:, MINUTE])
    if date and minutes_in_dates is None:
        # A heading such as "Date (UTC)" over plain dates speaks for the times beside them.
        heading_zone = time_zones.find_zones(table, date).get(time_zones.EVERY_ROW)
        if heading_zone is not None:
            stamps[np.isnan(stamps[:, OFFSET]), OFFSET] = time_zones.fixed_offset(heading_zone)
    if np.isnan(stamps[:, OFFSET]).all() and not time_zones.find_zones(table, time):
        return days, stamps[:, MINUTE]

    # A change of zone needs each row's date as it is written. A spreadsheet puts a bare time on its day zero.
    times_have_dates = (stamps[:, DAY] > dates.DAY_ZERO_1904).all()
    if times_have_dates:
        stamps[:, DAY] = moments(table, time)[:, DAY]
    elif date:
        stamps[:, DAY] = moments(table, date)[:, DAY]
    else:
        stamps[:, DAY] = day
    return time_zones.to_clinic_time(table, time, stamps, ask=True)


def _add_minutes_column(table: Table, time: str, minutes: Array) -> Array:
    """Return the times with the next column added, if `time` has whole hours and that one their minutes."""
    columns = list(table.sheet.cells)
    are_whole_hours = all(text.isdigit() and len(text) <= 2 for text in table.sheet.filled(time))
    if not are_whole_hours or time == columns[-1]:
        return minutes
    column = columns[columns.index(time) + 1]
    texts = table.sheet.filled(column)
    if column in table.ignored or not all(text.isdigit() and int(text) < 60 for text in texts):
        return minutes

    heading = values.fold(column)
    if heading.endswith(("minute", "minuto")) or heading in ("min", "mm"):
        table.mark_used(column, "minutes")
        return minutes + np.nan_to_num(table.sheet.numbers(column))
    look_like_minutes = all(int(text) % _SLOT_STEP_MINUTES == 0 for text in texts)
    if look_like_minutes and table.kind.each_row_matters and column not in table.settled:
        question = (
            f"has {quote(texts)} beside a column of whole hours. If they are the minutes, rename the column "
            "to 'minute'. If they are not, give --ignore."
        )
        table.ask(column, question, ("--ignore", "COLUMN"))
    return minutes


def _apply_half_of_day_column(table: Table, time: str, minutes: Array) -> Array:
    """Return the times on a 24-hour clock, if another column says AM or PM, or morning or afternoon."""
    times_say_am_or_pm = any(text.casefold().rstrip(". ").endswith("m") for text in table.sheet.filled(time))
    if times_say_am_or_pm:
        return minutes
    twelve_hour_clock = not (minutes >= _ONE_PM).any()
    for column in table.sheet.cells:
        if not _may_hold_halves(table, column):
            continue
        texts = table.sheet.filled(column)
        is_pm_by_word = _words_for_halves(table, column, twelve_hour_clock)
        says_am_or_pm = all(values.fold(text) in is_pm_by_word for text in texts)
        names_sessions = twelve_hour_clock and all(_is_morning_or_afternoon(text) for text in texts)
        if not (says_am_or_pm or names_sessions):
            continue

        pm_texts = [
            text for text in texts if is_pm_by_word.get(values.fold(text), words.mentions(text, "afternoon"))
        ]
        is_pm = table.sheet.holds(column, pm_texts)
        has_session_heading = any(word in values.fold(column) for word in _SESSION_WORDS)
        if says_am_or_pm and not has_session_heading:
            minutes = _apply_am_and_pm(table, column, minutes, is_pm, twelve_hour_clock)
        elif twelve_hour_clock:
            # A session's name is looser than a clock's: the morning's may run past noon, and the afternoon's
            # may begin before it.
            minutes = np.where(is_pm & (minutes < _EARLIEST_AFTERNOON_START), minutes + NOON, minutes)
        table.mark_used(column, "AM and PM")
        return minutes
    return minutes


def _may_hold_halves(table: Table, column: str) -> bool:
    """Return whether a column has a few texts under a heading that does not rule out AM and PM."""
    if column in table.ignored or len(table.sheet.texts_in_file(column)) > _MOST_TEXTS_FOR_HALVES:
        return False
    return words.heading_kind(column) in (None, "plain", "exam") and bool(table.sheet.filled(column))


def _is_morning_or_afternoon(text: str) -> bool:
    return words.is_only(text, "morning") or words.is_only(text, "afternoon")


def _words_for_halves(table: Table, column: str, twelve_hour_clock: bool) -> dict[str, bool]:
    """Return the folded words that would mean AM or PM in this column, and whether each means PM."""
    heading = values.fold(column)
    texts = table.sheet.filled(column)
    is_pm = {"am": False, "pm": True}
    if "pm" in heading:  # as in "AM/PM"
        is_pm |= {"a": False, "p": True}
    if heading in ("pm", "ispm"):
        for text in texts:
            answer = values.yes_or_no(text)
            if answer is not None:
                is_pm[values.fold(text)] = answer
    all_are_known = all(values.fold(text) in is_pm for text in texts)
    if twelve_hour_clock and table.kind.may_name_half_days and not all_are_known:
        is_pm |= calendar_names.halves_of_the_day()
    return is_pm


def _apply_am_and_pm(
    table: Table, column: str, minutes: Array, is_pm: Array, twelve_hour_clock: bool
) -> Array:
    """Return the times with 3:00 PM as 15:00 and 12:30 AM as 00:30.

    Where each row matters, a time that could be either and has a blank beside it is an error.
    """
    says_which = table.sheet.holds(column, table.sheet.filled(column))
    is_unclear = ~says_which & (minutes < _ONE_PM)
    if is_unclear.any() and table.kind.each_row_matters:
        raise InputError(
            f"{table.sheet.path}, {table.sheet.name_rows(is_unclear)}, column {column!r}: the cell says "
            "neither AM nor PM. Fill it in."
        )
    converted = np.where(is_pm & (minutes < NOON), minutes + NOON, minutes)
    if twelve_hour_clock:
        just_after_midnight = says_which & ~is_pm & (minutes >= NOON)
        converted[just_after_midnight] -= NOON
    return converted
