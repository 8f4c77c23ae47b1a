"""Which columns say when a list's appointments are, and questions where a second one might."""

import datetime
import re

import numpy as np

from radiology_clinic.reader import calendar_names, columns, dates, times, values, words
from radiology_clinic.reader.questions import choice, quote
from radiology_clinic.reader.table import Table
from radiology_env.support.arrays import Array
from radiology_env.support.errors import suggestion

_NOT_THE_APPOINTMENTS = ("other_visit", "cancellation", "aside", "other_time", "length")
_NEAR_DAYS = 62


def choose_columns(table: Table, needs_time: bool) -> None:
    """A date may come with the time, or a time with the date; and a "Day" may hold no dates at all."""
    sheet, parts = table.sheet, table.columns
    if (
        "date" in parts
        and "date" not in table.answers.columns
        and not any(map(_could_be_date, sheet.filled(parts["date"])))
    ):
        del parts["date"]
        for name in columns.LIST["date"].split():
            if (
                (column := sheet.find([name]))
                and column not in table.ignored
                and any(map(_could_be_date, sheet.filled(column)))
            ):
                parts["date"] = column
                break
    if (
        "booked" in parts
        and "booked" not in table.answers.columns
        and not any(map(_could_be_date, sheet.filled(parts["booked"])))
    ):
        del parts["booked"]
    if "date" not in parts and "time" in parts and "date" not in map(values.fold, table.answers.ignore):
        stamps = sheet.times(parts["time"], lenient=True)
        if (stamps[:, 0] > dates.DAY_ZERO_1904).any():
            parts["date"] = parts["time"]
    if "time" not in parts and "date" in parts and (times.moments(table, parts["date"])[:, 1] > 0).any():
        parts["time"] = parts["date"]
    if "time" not in parts and needs_time:
        likely = [column for column in table.open_columns() if _holds_times(table, column)]
        likely.sort(key=lambda column: words.heading_has(column, *_NOT_THE_APPOINTMENTS))
        hint = f"Times are in {quote(likely)}." if likely else suggestion("time", sheet.cells)
        table.ask(
            None,
            f"There is no column 'time'. {hint} Name the appointments' with --time.",
            ("--time", likely[0] if likely else "COLUMN"),
        )
        table.settled |= set(likely)


def days_from_weekdays(table: Table, day: float | None) -> Array | None:
    """With no dates, a column of weekdays still tells days apart. Each is taken as the nearest to `day`."""
    for column in table.open_columns():
        texts = table.sheet.filled(column)
        credible = _is_day_heading(column) or (
            words.heading_kind(column) in (None, "plain", "other_date")
            and min(map(len, texts), default=0) > 2
        )
        if credible and 0 < len(texts) <= 14 and (weekdays := calendar_names.weekdays(texts)):
            table.used[column] = "weekdays"
            table.settled.add(column)
            if day is not None:
                ahead = (
                    table.sheet.convert(column, weekdays.get) - datetime.date.fromordinal(int(day)).weekday()
                )
                return day + (ahead + 3) % 7 - 3
            if len(set(weekdays.values())) > 1:
                table.ask(
                    column,
                    f"has several days: {quote(texts)}. Choose one by its date, with --day.",
                    ("--day", "DATE"),
                )
    return None


def ask_about_second_times(table: Table) -> None:
    time = table.columns.get("time")
    if time is None or "time" in table.answers.columns:
        return
    minutes = table.sheet.times(time, lenient=True)[:, 1]
    for column in _candidates(table):
        if _holds_times(table, column):
            others = table.sheet.times(column, lenient=True)[:, 1]
            if (np.abs(others - minutes) > 0).any():
                text = (
                    f"has other times than {time!r}: {quote(table.sheet.filled(column), 3)}. Name the "
                    "appointments' with --time."
                )
                table.ask(column, text, ("--time", "COLUMN"))


def ask_about_second_dates(table: Table, day: str | None) -> None:
    date, sheet = table.columns.get("date"), table.sheet
    if "date" in table.answers.columns:
        return
    candidates = [*_candidates(table), *filter(None, [table.columns.get("time")])]
    if date is None:  # then any dates may be the appointments'
        spoken_for = {
            column
            for part, column in table.columns.items()
            if part != "booked" or part in table.answers.columns
        }
        candidates = [
            each
            for each in table.open_columns()
            if each not in spoken_for and not words.heading_has(each, "other_date")
        ]
    for column in candidates:
        texts = sheet.filled(column)
        if column == date or not texts:
            continue
        if not all(dates.is_date(text) or (text[0] in "45" and dates.readings(text)) for text in texts):
            if date is None and len(texts) > 1 and (_is_day_heading(column) or all(map(_names_a_day, texts))):
                text = f"may hold several days: {quote(texts)}. Keep one with --where, or give --ignore."
                table.ask(column, text, ("--where", choice(column)))
        elif date is None:
            _ask_if_several_days(table, column, day)
        elif _is_later(table, column, date):
            text = f"has other dates than {date!r}: {quote(texts, 3)}. Name the appointments' with --date."
            table.ask(column, text, ("--date", "COLUMN"))


def _names_a_day(text: str) -> bool:
    """With no year, as in 16/03 or Mon 16 Mar."""
    names = re.findall(r"[^\W\d]{3,}", text)
    if re.search(r"\b\d\d?[/-]\d\d?\b|\b\d\d?\.\d\d?\.", text) and not names[1:]:
        return bool(dates.readings("/".join([*re.findall(r"\d+", text)[:2], "2024"])))  # a leap year
    has_number = any(map(str.isdigit, text))
    return has_number and any(
        calendar_names.month(name) or calendar_names.weekdays([name]) for name in names[:3]
    )


def _ask_if_several_days(table: Table, column: str, day: str | None) -> None:
    """Dates of birth or referral lie far apart, are nearly all different, and are not the day asked for."""
    found = {dates.readings(text) for text in table.sheet.filled(column)}
    chosen = any(day in each for each in found)
    firsts = [[datetime.date.fromisoformat(pick(each)).toordinal() for each in found] for pick in (min, max)]
    near = min(np.ptp(each) for each in firsts) <= _NEAR_DAYS
    if len(found) == 1 and (
        day is None or chosen or abs(firsts[0][0] - datetime.date.fromisoformat(day).toordinal()) > _NEAR_DAYS
    ):
        return
    if near or chosen or 5 * len(found) <= len(table):
        listed = (
            sorted(map(min, found)) if all(len(each) == 1 for each in found) else table.sheet.filled(column)
        )
        text = (
            f"may hold {'several days' if len(found) > 1 else 'another day'} of appointments: "
            f"{quote(listed, 7)}. If so, name it with --date and choose "
            f"{f'one of the {len(found)} days' if len(found) > 1 else 'the day'} with --day. If not, give "
            "--ignore."
        )
        table.ask(
            column,
            text,
            ("--date", column),
            *[("--day", listed[0] if len(dates.readings(listed[0])) == 1 else "DATE")] * (day is None),
        )


def _is_later(table: Table, column: str, date: str) -> bool:
    """Earlier dates are of booking or referral, unless their heading is an appointment's."""
    usual = (
        values.fold(column) in map(values.fold, columns.LIST["date"].split())
        and words.spaced(column) != "date"
    )
    either = (
        usual
        or column == table.columns.get("time")
        or bool({"new", "rescheduled", "moved"} & set(words.spaced(column).split()))
    )
    pairs = set(zip(table.sheet.cells[date], table.sheet.cells[column], strict=True))
    for own, other in (tuple(map(dates.readings, pair)) for pair in pairs):
        gaps = [
            (datetime.date.fromisoformat(b) - datetime.date.fromisoformat(a)).days for a in own for b in other
        ]
        if (
            gaps
            and 0 not in gaps
            and (gap := min(gaps, key=abs))
            and abs(gap) <= _NEAR_DAYS
            and (either or gap > 0)
        ):
            return True
    return False


def _candidates(table: Table) -> list[str]:
    return [
        column
        for column in table.open_columns()
        if column not in (*table.columns.values(), *table.used)
        and not words.heading_has(column, "other_date", *_NOT_THE_APPOINTMENTS)
    ]


def _is_day_heading(column: str) -> bool:
    return values.fold(column) in map(
        values.fold, (*columns.LIST["date"].split(), "weekday", "day of week", "tag", "jour")
    )


def _holds_times(table: Table, column: str) -> bool:
    texts = table.sheet.filled(column)
    return (
        bool(texts)
        and all(map(dates.is_time, texts))
        and any(dates.time_of_day(text).minute for text in texts)
    )


def _could_be_date(text: str) -> bool:
    return dates.looks_like_date(text) or bool(dates.readings(text))
