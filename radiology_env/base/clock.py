"""Times of day, written as "HH:MM"."""

import re

from radiology_env.base.errors import InputError

MINUTES_A_DAY = 24 * 60


def clock_time(field: str, time: object) -> str:
    match = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?", str(time).strip())
    if match is None:
        raise InputError(f'{field} must be a time of day such as "08:00", not {time!r}.')
    return f"{int(match[1]):02d}:{match[2]}"


def minute_of_day(clock: str) -> int:
    return int(clock[:2]) * 60 + int(clock[3:])


def clock_at(minute: int) -> str:
    return "{:02d}:{:02d}".format(*divmod(minute % MINUTES_A_DAY, 60))


def minutes_between(start: str, end: str) -> int:
    """From one time of day to the next time that the clock shows the other."""
    return (minute_of_day(end) - minute_of_day(start)) % MINUTES_A_DAY
