"""Times of day, written as "HH:MM"."""

import re

from radiology_env.support.errors import InputError, is_number

MINUTES_A_DAY = 24 * 60

_TIME = re.compile(r"(\d\d?)(?:[:.h](\d\d)(?::00)?|h|(?= ?[ap])) ?(?:([ap])\.?m\.?)?")


def clock_time(field: str, time: object) -> str:
    """From 8:00, 08h00, 8 pm and the like. 24:00 is midnight."""
    match = None if is_number(time) else _TIME.fullmatch(" ".join(str(time).casefold().split()))
    if match:
        hour, minute, half = int(match[1]), int(match[2] or 0), match[3]
        if minute < 60 and (1 <= hour <= 12 if half else 60 * hour + minute <= MINUTES_A_DAY):
            return clock_at(60 * (hour % 12 + 12 * (half == "p") if half else hour) + minute)
    raise InputError(f'{field} must be a time of day such as "08:00", not {time!r}.')


def minute_of_day(clock: str) -> int:
    return int(clock[:2]) * 60 + int(clock[3:])


def clock_at(minute: int) -> str:
    return "{:02d}:{:02d}".format(*divmod(minute % MINUTES_A_DAY, 60))


def minutes_between(start: str, end: str) -> int:
    """From one time of day to the next time that the clock shows the other."""
    return (minute_of_day(end) - minute_of_day(start)) % MINUTES_A_DAY
