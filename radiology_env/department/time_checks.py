"""Spans of the day, and the checks that a department's times agree with its opening hours."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from radiology_env.department.parts import Outpatients, Scanner, Unbooked
from radiology_env.support.clock import MINUTES_A_DAY, clock_at, clock_time, minute_of_day, minutes_between
from radiology_env.support.errors import InputError

# A time such as 5:00, with neither a leading zero nor "am" or "pm" to say which half of the day it is in.
_ONE_DIGIT_HOUR = re.compile(r"[1-9][:.]\d\d")


class OpeningHours(NamedTuple):
    """A department's three times of day, as "HH:MM"."""

    opens: str
    closes: str
    overtime_until: str

    @property
    def open_minutes(self) -> int:
        return span_minutes(self.opens, self.closes)

    @property
    def overtime_minutes(self) -> int:
        return minutes_between(self.closes, self.overtime_until)

    def is_open_at(self, time: str) -> bool:
        """Return whether a time is at or after opening, and before closing."""
        return minutes_between(self.opens, time) < self.open_minutes


def span_minutes(start: str, end: str) -> int:
    """Return the length of a span of the day. One that ends as it starts lasts 24 hours."""
    return minutes_between(start, end) or MINUTES_A_DAY


def in_span(span: str, minute: int) -> bool:
    """Return whether a minute of the day, or of the next day, lies in a span such as "08:00-12:00"."""
    start, end = span.split("-")
    since_start = (minute - minute_of_day(start)) % MINUTES_A_DAY
    return since_start < span_minutes(start, end)


def check_twelve_hour_clock(hours: OpeningHours, closes: object, **unbooked: object) -> None:
    """Refuse a time that lies before opening as written, but may be meant for the afternoon.

    Read as the morning's, a 5:00 would make a day of 21 hours, or a rate that never holds.

    Args:
        hours: The day's times, as they were read.
        closes: The closing time, as it was written.
        unbooked: Each unbooked kind of patient by its name, as it was written.
    """
    _refuse_if_ambiguous(hours, "closes", closes)
    for name, table in unbooked.items():
        if isinstance(table, Mapping) and isinstance(table.get("per_hour"), Mapping):
            for time in _times_of_unused_rates(hours, name, table["per_hour"]):
                _refuse_if_ambiguous(hours, f"[{name}] per_hour", time)


def _times_of_unused_rates(hours: OpeningHours, name: str, rates: Mapping[object, object]) -> list[object]:
    """Return the times, as written, of the rates that a later one replaces by opening."""
    clocks = {written: clock_time(name, written) for written in rates}
    last_by_opening = max((clock for clock in clocks.values() if clock <= hours.opens), default="")
    return [
        written
        for written, clock in clocks.items()
        if clock < last_by_opening and not hours.is_open_at(clock)
    ]


def _refuse_if_ambiguous(hours: OpeningHours, key: str, written: object) -> None:
    """Raise if the department opens between a time's two readings, in the morning and after noon."""
    if not _ONE_DIGIT_HOUR.fullmatch(str(written)):
        return
    morning = clock_time(key, written)
    afternoon = clock_at(minute_of_day(morning) + MINUTES_A_DAY // 2)
    if morning < hours.opens < afternoon:
        raise InputError(
            f'{key}: {written} may be in the morning or after noon. Write "{morning}" or "{afternoon}".'
        )


def check_bookings(hours: OpeningHours, outpatients: Outpatients) -> None:
    """Refuse a booking outside opening hours."""
    for time, _ in outpatients.booked:
        if not hours.is_open_at(time):
            raise InputError(
                f"[outpatients.booked]: {time} is outside opening hours, {hours.opens} to {hours.closes}. "
                "Move or delete it, or change opens or closes."
            )


def check_rate_at_opening(hours: OpeningHours, name: str, patients: Unbooked) -> None:
    """Refuse a table of arrival rates that does not say what the rate is at opening."""
    if not isinstance(patients.per_hour, tuple):
        return
    runs_on_from_last_rate = hours.opens == hours.closes  # as a 24-hour day does
    for time, _ in patients.per_hour:
        starts_during_day = 0 < minutes_between(hours.opens, time) <= hours.open_minutes
        if runs_on_from_last_rate or not starts_during_day:
            return
    raise InputError(f'[{name}]: per_hour has no rate at opening. Add one, such as "{hours.opens}" = 0.')


def check_scanner_hours(hours: OpeningHours, scanner: Scanner) -> None:
    """Refuse a span of a scanner's hours that lies wholly outside the day and its overtime."""
    day_minutes = hours.open_minutes + hours.overtime_minutes
    for span in scanner.hours or ():
        start, _ = span.split("-")
        covers_opening = in_span(span, minute_of_day(hours.opens))
        starts_during_day = minutes_between(hours.opens, start) < day_minutes
        if not (covers_opening or starts_during_day):
            raise InputError(
                f"[[scanners]] {scanner.name!r}: the hours {span} lie outside the day, {hours.opens} to "
                f"{hours.overtime_until}. Correct them, on the 24-hour clock."
            )
