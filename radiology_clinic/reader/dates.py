"""What a cell's date or time means. Each parser raises `ValueError` with the cause and the fix."""

import contextlib
import datetime
import functools
import math
import re
import zoneinfo
from typing import NamedTuple

from radiology_clinic.reader import calendar_names
from radiology_clinic.reader.values import fold, is_blank, number
from radiology_env.support.clock import MINUTES_A_DAY
from radiology_env.support.errors import InputError

DAY_ZERO, DAY_ZERO_1904 = datetime.date(1899, 12, 30).toordinal(), datetime.date(1904, 1, 1).toordinal()
UNIX_DAY_ZERO = datetime.date(1970, 1, 1).toordinal()

_CLOCK = re.compile(
    r"(?:kl\.? ?|at |um )?(\d{1,2})(?:\s*[:hu時时]\s*(?:(\d\d)(?::(\d\d(?:[.,:]\d+)?))?)?)?"
    r"\s*(?:h|hs|hrs?|min|uhr|uur|分)?\s*(?:([ap])\.?\s*(?:m\.?)?)?"
    r"\s*(z|(?:utc|gmt)?\s*[+-]\d\d?(?::?\d\d)?|utc|gmt|[ecmp][sd]t|ces?t|bst)?"
)
_PACKED_CLOCK = re.compile(r"(\d\d?)(\d\d)(\d\d(?:\.\d+)?)?(z|[+-]\d{4})?")  # DICOM's and HL7's
_HALF_FIRST = re.compile(r"([^\W\d]+) ?(\d.*)")  # as in Chinese and Korean
_SPAN = re.compile(r"(\d\d?[:h]\d\d(?: ?[ap]m)?)( ?[-\u2013] ?| to )(\d\d?[:h]\d\d ?([ap]m)?)")
_REST = r"\.?(?:(?:[t\s,]+|:)(.+))?"
_WEEKDAY, _NAME = r"(?:[^\W\d][^\s\d]*,? )?", r"([^\W\d_]{3,})"
_YEAR_FIRST = re.compile(_WEEKDAY + r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)日?" + _REST)
_PACKED = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)[t\s,]*(\d\d.+)?")
YEAR_LAST = re.compile(_WEEKDAY + r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)" + _REST)
_DAY_MONTH_NAME = re.compile(
    _WEEKDAY
    + r"(\d\d?)(?:st|nd|rd|th|er)?(?:[-/. ]*| de )"
    + _NAME
    + r"(?:[-/., ]*|\.? de )(\d{4}|\d\d)"
    + _REST
)
_MONTH_NAME_DAY = re.compile(_WEEKDAY + _NAME + r"\.?[ -]+(\d\d?)(?:st|nd|rd|th)?,?[ -](\d{4})" + _REST)


_ZONE_HOURS = {
    "est": -5,
    "cst": -6,
    "mst": -7,
    "pst": -8,
    "edt": -4,
    "cdt": -5,
    "mdt": -6,
    "pdt": -7,
    "cet": 1,
    "cest": 2,
    "bst": 1,
}


class Stamp(NamedTuple):
    """Each part is NaN where the text lacks it."""

    day: float = math.nan  # an ordinal
    minute: float = math.nan
    offset: float = math.nan  # minutes ahead of UTC


def clock(text: str) -> Stamp:
    text = text.casefold().removeprefix("'")
    if re.fullmatch(r"0[.,]\d+", text):  # Excel's share of a day
        return Stamp(minute=round(number(text) * MINUTES_A_DAY) % MINUTES_A_DAY)
    if not text.isascii() and (named := _HALF_FIRST.fullmatch(text)):
        later = calendar_names.halves_of_the_day().get(fold(named[1]))
        text = text if later is None else named[2] + ("pm" if later else "am")
    if span := _SPAN.fullmatch(text):
        start, end = clock(span[1]), clock(span[3])
        if span[4] and not span[1].endswith("m"):  # 1:00-1:15 pm
            return Stamp(minute=(end.minute - (end.minute - start.minute) % 720) % MINUTES_A_DAY)
        if span[2] != "-" or (end.minute - start.minute) % MINUTES_A_DAY <= 180:  # or else it is an offset
            return start
    # Five digits are a time that lost its first zero only if they end in 00. Others are Excel's dates.
    if (packed := _PACKED_CLOCK.fullmatch(text)) and not re.fullmatch(r"\d{3}(?!00)\d\d|\d{5}\.\d+", text):
        text = f"{packed[1]}:{packed[2]}:{packed[3] or '00'}{packed[4] or ''}"
    text = re.sub(r"^(kl\.? ?)?(\d\d?)\.(\d\d)(?(1)|(?=\s*[aphu]))", r"\2:\3", text)
    if match := _CLOCK.fullmatch(text):
        hour, minute, half = int(match[1]), int(match[2] or 0), match[4]
        seconds = float(re.sub("[,:]", ".", match[3] or "0"))
        if minute < 60 and seconds < 61 and (1 <= hour <= 12 if half else hour < 24):
            hour = hour % 12 + 12 * (half == "p") if half else hour
            minute += seconds > 59.4  # spreadsheets drift to 08:14:59.999
            if not match[5] or match[2]:
                return Stamp(math.nan, min(60 * hour + minute, MINUTES_A_DAY - 1), _offset(match[5]))
    raise ValueError("is not a time of day. Write it like 08:30")


def _offset(text: str | None) -> float:
    if not text:
        return math.nan
    if text in _ZONE_HOURS:
        return 60 * _ZONE_HOURS[text]
    match = re.search(r"([+-])(\d\d??):?(\d\d)?$", text)
    return int(f"{match[1]}1") * (60 * int(match[2]) + int(match[3] or 0)) if match else 0


def looks_like_date(text: str) -> bool:
    """Plain numbers do not, though a column of dates may hold them."""
    text = text.casefold()
    if _YEAR_FIRST.fullmatch(text) or YEAR_LAST.fullmatch(text):
        return True
    return bool((_DAY_MONTH_NAME.fullmatch(text) or _MONTH_NAME_DAY.fullmatch(text)) and readings(text))


def is_date(text: str) -> bool:
    return bool((looks_like_date(text) or _PACKED.fullmatch(text)) and readings(text))


def readings(text: str) -> frozenset[str]:
    """The dates that a text can mean, with the day or the month first."""
    found = set()
    for day_first in (True, False):
        with contextlib.suppress(ValueError):
            found.add(iso_date(moment(text, day_first).day))
    return frozenset(found)


def moment(text: str, day_first: bool, day_zero: int = DAY_ZERO) -> Stamp:
    """A date, with any time. `day_zero` is where a spreadsheet's count of days starts."""
    text = text.casefold().removeprefix("'")
    if is_blank(text) or text.startswith("0000-00-00"):
        return Stamp()
    try:
        if match := _YEAR_FIRST.fullmatch(text) or _PACKED.fullmatch(text):
            year, month, day = map(int, match.groups()[:3])
        elif re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):
            days, minute = divmod(round(number(text) * MINUTES_A_DAY), MINUTES_A_DAY)
            return Stamp(day_zero + days, minute if minute or not text.isdigit() else math.nan)
        elif re.fullmatch(r"1\d{9}(\d{3})?", text):  # Unix time, in seconds or milliseconds
            days, minute = divmod(int(text[:10]) // 60, MINUTES_A_DAY)
            return Stamp(UNIX_DAY_ZERO + days, minute, 0)
        elif match := YEAR_LAST.fullmatch(text):
            day, month, year = (int(match[group]) for group in ((1, 2, 3) if day_first else (2, 1, 3)))
        elif match := _DAY_MONTH_NAME.fullmatch(text):
            day, month, year = int(match[1]), calendar_names.month(match[2]) or 0, int(match[3])
        elif match := _MONTH_NAME_DAY.fullmatch(text):
            day, month, year = int(match[2]), calendar_names.month(match[1]) or 0, int(match[3])
        else:
            raise ValueError
        date = datetime.date(year + 2000 * (year < 100), month, day).toordinal()
        return (
            Stamp(date, *clock(re.sub(r"^(\d\d?)\.(\d\d)(\.\d\d(\.\d+)?)?\b", r"\1:\2", match[4]))[1:])
            if match[4]
            else Stamp(date)
        )
    except ValueError:
        raise ValueError("is not a date. Write it like 2026-03-31") from None


def time_of_day(text: str) -> Stamp:
    """A time, alone or after a date, whose day and month may be swapped here."""
    try:
        return clock(text)
    except ValueError:
        for day_first in (True, False):
            with contextlib.suppress(ValueError):
                if not math.isnan((stamp := moment(text, day_first)).minute):
                    return stamp
        raise


def is_time(text: str) -> bool:
    """Plain numbers are not, though a column of times may hold them."""
    try:
        return re.fullmatch(r"[\d.,]{,11}", text) is None and time_of_day(text) is not None
    except ValueError:
        return False


def iso_date(ordinal: float) -> str:
    return datetime.date.fromordinal(int(ordinal)).isoformat()


def zone_named(name: str) -> datetime.tzinfo | None:
    """One of the IANA database, in any case, or an offset such as UTC-4."""
    if re.fullmatch(r"(utc|gmt)? ?[+-](0?\d|1[0-4])(:?[0-5]\d)?|utc|gmt|z", name.casefold()):
        return datetime.timezone(datetime.timedelta(minutes=_offset(name)))
    if "/" not in name:  # EST, for one, would ignore summer time
        return None
    found = _zones().get(name.casefold().replace(" ", "_"))
    return zoneinfo.ZoneInfo(found) if found else None


@functools.cache
def _zones() -> dict[str, str]:
    return {name.casefold(): name for name in zoneinfo.available_timezones()}


def clinic_zone(name: str) -> datetime.tzinfo:
    if (zone := zone_named(name)) is None:
        raise InputError(f"--time-zone {name} is not known. Write it like Europe/Lisbon, or like UTC-4.")
    return zone
