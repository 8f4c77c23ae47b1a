"""Reading a cell's date, with any time after it. The patterns expect lower case.

A parser that fails raises `ValueError` with the end of a sentence, such as "is not a date. ...".
`Sheet.convert` puts the file, the row and the cell in front of it.
"""

import contextlib
import datetime
import functools
import math
import re
from collections.abc import Mapping

from radiology_clinic.reader import calendar_names
from radiology_clinic.reader.clocks import Stamp, clock
from radiology_clinic.reader.values import is_blank, number
from radiology_env.support.clock import MINUTES_A_DAY

Months = Mapping[str, int]

# The days from which most spreadsheets, those with the 1904 date system, and Unix count.
DAY_ZERO = datetime.date(1899, 12, 30).toordinal()
DAY_ZERO_1904 = datetime.date(1904, 1, 1).toordinal()
UNIX_DAY_ZERO = datetime.date(1970, 1, 1).toordinal()

# Pieces of the patterns below.
_WEEKDAY = r"(?: [^\W\d][^\s\d]* ,? \ )?"  # Any word before the date, such as "monday, ". It is not checked.
_MONTH_NAME = r"(?P<month_name> [^\W\d_]{3,} )"  # Three or more letters.
_TIME = r"\.? (?: (?:[t\s,]+|:) (?P<time>.+) )?"  # Whatever follows a T, a space, a comma or a colon.


def _date_pattern(date: str) -> re.Pattern[str]:
    """Compile a verbose pattern for a date, allowing a weekday before it and a time after it."""
    return re.compile(f"{_WEEKDAY} {date} {_TIME}", re.VERBOSE)


# 2026-03-31, 2026/3/31 or 2026年3月31日.
_YEAR_FIRST = _date_pattern(r"(?P<year>\d{4}) [-/.年]\ ? (?P<month>\d\d?) [-/.月]\ ? (?P<day>\d\d?) 日?")
# 31/03/2026, 03/31/2026 or 31.3.26. Either of the first two numbers may be the day.
YEAR_LAST = _date_pattern(r"(?P<first>\d\d?) [-/.]\ ? (?P<second>\d\d?) [-/.]\ ? (?P<year>\d{4}|\d\d)")
# 31-mar-26, 31mar2026, 31st march 2026, 31 de março de 2026 or 3 d'abril del 2026.
_DAY_THEN_MONTH_NAME = _date_pattern(
    rf"""
    (?P<day>\d\d?) (?:st|nd|rd|th|er)?
    (?: [-/.\ ]* | \ de\  | \ d['\u2019] )
    {_MONTH_NAME}
    (?: [-/.,\ ]* | \.?\ del?\  )
    (?P<year>\d{{4}}|\d\d)
    """
)
# march 31, 2026 or mar. 31st 2026.
_MONTH_NAME_THEN_DAY = _date_pattern(
    _MONTH_NAME + r"\.? [\ -]+ (?P<day>\d\d?) (?:st|nd|rd|th)? ,? [\ -] (?P<year>\d{4})"
)
# DICOM and HL7 write no separators: 20260331 or 20260331133000+0000.
_PACKED = re.compile(r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)[t\s,]*(?P<time>\d\d.+)?")

# The commonest stamps in a log, such as 2026-03-31 08:30:15 or 3/31/2026 8:30 am. The seconds are dropped.
_USUAL_STAMP = re.compile(r"(\d+[-/.]\d+[-/.]\d+)[ t](\d\d?:\d\d)(?::[0-5]\d)?( [ap]m|)", re.ASCII)

# A spreadsheet's count of days, from 1927 to 2119, with any share of a day: 46112 or 46112.5.
_SPREADSHEET_DAYS = re.compile(r"[1-7]\d{4}([.,]\d+)?")
# Unix time from 2001 to 2033, in seconds or milliseconds: 1774915200 or 1774915200000.
_UNIX_TIME = re.compile(r"(?P<seconds>1\d{9})(\d{3})?")
# After a date, dots can only be a time's: 08.30, or Oracle's 08.30.00.000000. The seconds are dropped.
_DOTTED_TIME = re.compile(r"^(?P<hour>\d\d?)\.(?P<minute>\d\d)(\.\d\d(\.\d+)?)?\b")
# 830 or 0.35, say. Twelve digits are long enough for a packed date and time, such as 202603310830.
_PLAIN_NUMBER = re.compile(r"[\d.,]{,11}")


def looks_like_date(text: str) -> bool:
    """Return whether the text has the shape of a date, even that of an impossible one such as 31/02/2026.

    Plain numbers do not, though a column of dates may hold them.
    """
    text = text.casefold()
    if _YEAR_FIRST.fullmatch(text) or YEAR_LAST.fullmatch(text):
        return True
    # These patterns take any word for a month, so the text must also read as a date.
    if _DAY_THEN_MONTH_NAME.fullmatch(text) or _MONTH_NAME_THEN_DAY.fullmatch(text):
        return bool(readings(text))
    return False


def is_date(text: str) -> bool:
    """Return whether the text is a real date. Of plain numbers, only the likes of 20260331 are."""
    if looks_like_date(text) or _PACKED.fullmatch(text):
        return bool(readings(text))
    return False


def readings(text: str) -> frozenset[str]:
    """Return the ISO dates that a text can mean, with the day or the month first.

    >>> sorted(readings("03/04/2026"))
    ['2026-03-04', '2026-04-03']
    """
    found = set()
    for day_first in (True, False):
        with contextlib.suppress(ValueError):
            found.add(iso_date(moment(text, day_first).day))
    return frozenset(found)


def month_name(text: str) -> str | None:
    """Return the word in a date that names its month, or None if the date has no such word."""
    text = text.casefold().removeprefix("'")
    match = _DAY_THEN_MONTH_NAME.fullmatch(text) or _MONTH_NAME_THEN_DAY.fullmatch(text)
    return match["month_name"] if match else None


def moment(text: str, day_first: bool, day_zero: int = DAY_ZERO, months: Months | None = None) -> Stamp:
    """Read a date, with any time and zone after it. A blank gives a stamp that is all NaN.

    Args:
        text: The cell, such as "31/03/2026 08:30", "31-Mar-26" or a spreadsheet's "46112".
        day_first: Whether 03/04/2026 is 3 April and not 4 March.
        day_zero: The day from which the file's spreadsheet counts.
        months: The number of each month's name in the column's language, if that is known.
    """
    text = text.casefold().removeprefix("'")
    if text.startswith("0000-00-00"):  # MySQL writes zeros for no date.
        return Stamp()
    try:
        usual = _USUAL_STAMP.fullmatch(text)
        if usual:  # A log's stamps all differ, but their dates and minutes recur, and those are remembered.
            date, time, half_of_day = usual.groups()
            return Stamp(_day_of(date, day_first), clock(time + half_of_day).minute)
        if is_blank(text):
            return Stamp()
        if _SPREADSHEET_DAYS.fullmatch(text):
            return _from_spreadsheet_days(text, day_zero)
        unix_time = _UNIX_TIME.fullmatch(text)
        if unix_time and not _PACKED.fullmatch(text):  # 13 digits that begin with 19 could be either.
            days, minute = divmod(int(unix_time["seconds"]) // 60, MINUTES_A_DAY)
            return Stamp(UNIX_DAY_ZERO + days, minute, offset=0)
        return _from_written_date(text, day_first, months or {})
    except ValueError:
        raise ValueError("is not a date. Write it like 2026-03-31") from None


@functools.lru_cache(maxsize=4096)
def _day_of(date: str, day_first: bool) -> float:
    return _from_written_date(date, day_first, {}).day


def _from_spreadsheet_days(text: str, day_zero: int) -> Stamp:
    """Read a spreadsheet's count of days. "46112" has no time, whereas "46112.0" is at midnight."""
    days, minute = divmod(round(number(text) * MINUTES_A_DAY), MINUTES_A_DAY)
    if text.isdigit():
        return Stamp(day_zero + days)
    return Stamp(day_zero + days, minute)


def _from_written_date(text: str, day_first: bool, months: Months) -> Stamp:
    """Read a date that is written as a year, a month and a day in some order, with any time after it."""
    match = (
        _YEAR_FIRST.fullmatch(text)
        or _PACKED.fullmatch(text)
        or YEAR_LAST.fullmatch(text)
        or _DAY_THEN_MONTH_NAME.fullmatch(text)
        or _MONTH_NAME_THEN_DAY.fullmatch(text)
    )
    if not match:
        raise ValueError("The text has no known form of date.")
    year = int(match["year"])
    if year < 100:
        year += 2000
    month, day = _month_and_day(match, day_first, months)
    ordinal = datetime.date(year, month, day).toordinal()
    if not match["time"]:
        return Stamp(ordinal)
    time = clock(_DOTTED_TIME.sub(r"\g<hour>:\g<minute>", match["time"]))
    return Stamp(ordinal, time.minute, time.offset)


def _month_and_day(match: re.Match[str], day_first: bool, months: Months) -> tuple[int, int]:
    """Return the numbers of the month and the day from a match of any of the date patterns."""
    parts = match.groupdict()
    if "month" in parts:
        return int(parts["month"]), int(parts["day"])
    if "month_name" in parts:
        month = months.get(parts["month_name"]) or calendar_names.month(parts["month_name"])
        if month is None:
            raise ValueError("The name of the month is not known.")
        return month, int(parts["day"])
    if day_first:
        return int(parts["second"]), int(parts["first"])
    return int(parts["first"]), int(parts["second"])


def time_of_day(text: str) -> Stamp:
    """Read a time, alone or after a date. Do not trust that date: its day and month may be swapped."""
    try:
        return clock(text)
    except ValueError:
        for day_first in (True, False):
            with contextlib.suppress(ValueError):
                stamp = moment(text, day_first)
                if not math.isnan(stamp.minute):
                    return stamp
        raise


def is_time(text: str) -> bool:
    """Return whether the text has a time of day. Plain numbers do not, though times may be written so."""
    if _PLAIN_NUMBER.fullmatch(text):
        return False
    try:
        time_of_day(text)
    except ValueError:
        return False
    return True


def iso_date(ordinal: float) -> str:
    """Write the `day` of a stamp like 2026-03-31."""
    return datetime.date.fromordinal(int(ordinal)).isoformat()
