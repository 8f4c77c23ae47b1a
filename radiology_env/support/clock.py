"""Times of day, written as "HH:MM"."""

import re

from radiology_env.support.errors import InputError, is_number

MINUTES_A_DAY = 24 * 60

_TIME = re.compile(
    r"""
    (?P<hour>\d\d?)
    (?:
        [:.h] (?P<minute>\d\d) (?::00)?  # 8:30, 8.30, 8h30 or 8:30:00
        | h                              # 8h
        | (?=[ ]?[ap])                   # a bare hour, but only before am or pm
    )
    [ ]?
    (?: (?P<half>[ap]) \.? m \.? )?      # am, pm, a.m. or p.m.
    """,
    re.VERBOSE,
)


def clock_time(field: str, time: object) -> str:
    """Return as "HH:MM" a time that is written like 8:00, 08h00 or 8 pm. 24:00 is midnight.

    Raises:
        InputError: If `time` is not a time of day. The message calls it `field`.
    """
    minute = _read_minute_of_day(time)
    if minute is None:
        raise InputError(f'{field} must be a time of day such as "08:00", not {time!r}.')
    return clock_at(minute)


def _read_minute_of_day(time: object) -> int | None:
    """Return the minutes after midnight that a user's time stands for, or None if it is no time."""
    if is_number(time):  # 8.25 could be 08:15 or 08:25
        return None
    text = " ".join(str(time).casefold().split())
    match = _TIME.fullmatch(text)
    if match is None:
        return None

    hour = int(match["hour"])
    minute = int(match["minute"] or 0)
    if minute >= 60:
        return None
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour %= 12
        if match["half"] == "p":
            hour += 12
    after_midnight = 60 * hour + minute
    if after_midnight > MINUTES_A_DAY:
        return None
    return after_midnight


def minute_of_day(clock: str) -> int:
    """Return the minutes from midnight to a time "HH:MM"."""
    return int(clock[:2]) * 60 + int(clock[3:])


def clock_at(minute: int) -> str:
    """Return the time "HH:MM" so many minutes after midnight, going round the clock if need be."""
    hours, minutes = divmod(minute % MINUTES_A_DAY, 60)
    return f"{hours:02d}:{minutes:02d}"


def minutes_between(start: str, end: str) -> int:
    """Return the minutes from `start` until the clock next shows `end`, or 0 if they are the same."""
    return (minute_of_day(end) - minute_of_day(start)) % MINUTES_A_DAY
