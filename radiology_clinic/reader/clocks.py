"""Reading a time of day, and the name or offset of a time zone. The patterns expect lower case."""

import datetime
import functools
import math
import re
import zoneinfo
from typing import NamedTuple

from radiology_clinic.reader import calendar_names
from radiology_clinic.reader.values import fold, number
from radiology_env.support.clock import MINUTES_A_DAY
from radiology_env.support.errors import InputError

NOON = MINUTES_A_DAY // 2

_NOT_A_TIME = "is not a time of day. Write it like 08:30"
# Spreadsheets drift from 08:15 to 08:14:59.999. Seconds beyond this round up, and any others are dropped.
_DRIFTED_SECONDS = 59.4
# "08:00-08:15" is a slot, but "09:00-04:00" is a time with its offset from UTC. No slot is longer than this.
_LONGEST_SLOT_MINUTES = 180

_HOURS_AHEAD_OF_UTC = {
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

# 8:30, 08h30, 8:30:00 p.m., 13h, um 8 uhr, 7時30分, 13:00z or 9:00 am edt.
_CLOCK = re.compile(
    r"""
    (?: kl\.?\ ? | at\ | um\ )?                      # "At", in Nordic languages, English and German.
    (?P<hour>\d{1,2})
    (?:
        \s* [:hu時时] \s*
        (?: (?P<minute>\d\d) (?: :(?P<seconds>\d\d(?:[.,:]\d+)?) )? )?
    )?
    \s* (?: h | hs | hrs? | min | uhr | uur | 分 )?   # A unit, which adds nothing.
    \s* (?: (?P<half>[ap]) \.? \s* (?:m\.?)? )?      # p, pm or p. m.
    \s* (?P<zone>
        z | (?:utc|gmt)? \s* [+-]\d\d?(?::?\d\d)? | utc | gmt | [ecmp][sd]t | ces?t | bst
    )?
    """,
    re.VERBOSE,
)
# Excel keeps a time as a share of the day: 0.3333 is 08:00.
_SHARE_OF_DAY = re.compile(r"0[.,]\d+")
# A word and then a time, as Chinese and Korean put AM and PM: 下午 07:30.
_WORD_THEN_TIME = re.compile(r"(?P<word>[^\W\d]+) ?(?P<time>\d.*)")
# 08:00-08:15, 1:00 - 1:15 pm or 8h00 to 8h15.
_SPAN = re.compile(
    r"""
    (?P<start> \d\d?[:h]\d\d (?:\ ?[ap]m)? )
    (?P<joint> \ ?[-\u2013]\ ? | \ to\  )
    (?P<end>   \d\d?[:h]\d\d \ ? (?P<end_half>[ap]m)? )
    """,
    re.VERBOSE,
)
# DICOM and HL7 write no colons: 0830, 083000.000 or 133000+0000.
_PACKED_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?P<minute>\d\d)(?P<seconds>\d\d(?:\.\d+)?)?(?P<zone>z|[+-]\d{4})?"
)
# Excel's dates, such as 46112 and 46112.5. Five digits that end in 00 are a time that lost its first zero.
_EXCEL_DATE = re.compile(r"\d{3}(?!00)\d\d|\d{5}\.\d+")
# A dot is a colon only where the text shows that it is a time: kl. 9.30, 9.30 pm or 9.30 uhr.
_DOTTED_CLOCK = re.compile(
    r"""
    ^ (?P<prefix>kl\.?\ ?)? (?P<hour>\d\d?) \. (?P<minute>\d\d)
    (?(prefix) | (?=\s*[aphu]) )   # With no prefix, am, pm, h or uhr must follow.
    """,
    re.VERBOSE,
)
# The offset at the end of a text: -4, -04:00 or +0530.
_OFFSET = re.compile(r"(?P<sign>[+-])(?P<hours>\d\d??):?(?P<minutes>\d\d)?$")
# A zone with a fixed offset of under 15 hours: utc-4, gmt +05:30, -0400, utc or z.
_FIXED_ZONE = re.compile(r"(utc|gmt)? ?[+-](0?\d|1[0-4])(:?[0-5]\d)?|utc|gmt|z")


class Stamp(NamedTuple):
    """A date, a time of day and an offset from UTC. Each part is NaN where the text lacks it."""

    day: float = math.nan  # as from `datetime.date.toordinal`
    minute: float = math.nan  # since midnight
    offset: float = math.nan  # minutes ahead of UTC


# The columns of an array that has a `Stamp` in each row.
DAY, MINUTE, OFFSET = range(3)


# A log has thousands of stamps, but few times of day. Reading each anew was half of the work on a stamp.
@functools.lru_cache(maxsize=2 * MINUTES_A_DAY)
def clock(text: str) -> Stamp:
    """Read a time of day that has no date. A span such as "08:00-08:15" gives its start.

    >>> clock("9:00 AM EDT")
    Stamp(day=nan, minute=540, offset=-240)

    Raises:
        ValueError: The text is not a time. The message is the end of a sentence about the cell.
    """
    text = text.casefold().removeprefix("'")
    if _SHARE_OF_DAY.fullmatch(text):
        return Stamp(minute=round(number(text) * MINUTES_A_DAY) % MINUTES_A_DAY)
    text = _with_half_of_day_last(text)
    start = _start_of_span(text)
    if start is not None:
        return start
    match = _CLOCK.fullmatch(_with_colons(text))
    if not match:
        raise ValueError(_NOT_A_TIME)
    if match["zone"] and not match["minute"]:  # "8-12" is not 08:00 at UTC-12.
        raise ValueError(_NOT_A_TIME)
    return Stamp(minute=_minute_of_day(match), offset=_minutes_ahead_of_utc(match["zone"]))


def _with_half_of_day_last(text: str) -> str:
    """Rewrite the likes of "下午 07:30" as "07:30pm", and return any other text as it is."""
    if text.isascii():
        return text
    match = _WORD_THEN_TIME.fullmatch(text)
    if not match:
        return text
    is_pm = calendar_names.halves_of_the_day().get(fold(match["word"]))
    if is_pm is None:
        return text
    return match["time"] + ("pm" if is_pm else "am")


def _start_of_span(text: str) -> Stamp | None:
    """Return the start of a span such as "08:00-08:15", or None if the text is not a span."""
    span = _SPAN.fullmatch(text)
    if not span:
        return None
    start = clock(span["start"])
    end = clock(span["end"])
    length = end.minute - start.minute
    if span["end_half"] and not span["start"].endswith("m"):
        # In "1:00-1:15 pm" only the end says AM or PM, so count back from it by less than 12 hours.
        return Stamp(minute=(end.minute - length % NOON) % MINUTES_A_DAY)
    is_offset = span["joint"] == "-" and length % MINUTES_A_DAY > _LONGEST_SLOT_MINUTES
    return None if is_offset else start


def _with_colons(text: str) -> str:
    """Rewrite the likes of "0830" and "kl. 8.30" with colons, and return any other text as it is."""
    packed = _PACKED_CLOCK.fullmatch(text)
    if packed and not _EXCEL_DATE.fullmatch(text):
        seconds = packed["seconds"] or "00"
        zone = packed["zone"] or ""
        return f"{packed['hour']}:{packed['minute']}:{seconds}{zone}"
    return _DOTTED_CLOCK.sub(r"\g<hour>:\g<minute>", text)


def _minute_of_day(match: re.Match[str]) -> int:
    """Return the minutes since midnight of a match of `_CLOCK`, or raise if a part is out of range."""
    hour = int(match["hour"])
    minute = int(match["minute"] or 0)
    seconds_text = match["seconds"] or "0"
    seconds = float(seconds_text.replace(",", ".").replace(":", "."))
    half = match["half"]

    valid_hours = range(1, 13) if half else range(24)
    if hour not in valid_hours or minute >= 60 or seconds >= 61:  # A leap second is second 60.
        raise ValueError(_NOT_A_TIME)
    if half:
        hour %= 12
    if half == "p":
        hour += 12
    if seconds > _DRIFTED_SECONDS:
        minute += 1
    return min(60 * hour + minute, MINUTES_A_DAY - 1)


def _minutes_ahead_of_utc(zone: str | None) -> float:
    """Return the offset of a zone such as "edt", "-04:00" or "z", or NaN if there is no zone."""
    if not zone:
        return math.nan
    if zone in _HOURS_AHEAD_OF_UTC:
        return 60 * _HOURS_AHEAD_OF_UTC[zone]
    match = _OFFSET.search(zone)
    if not match:  # Z, UTC or GMT
        return 0
    minutes = 60 * int(match["hours"]) + int(match["minutes"] or 0)
    return -minutes if match["sign"] == "-" else minutes


def zone_named(name: str) -> datetime.tzinfo | None:
    """Return the zone for an IANA name such as "europe/lisbon" or an offset such as "UTC-4", or else None."""
    if _FIXED_ZONE.fullmatch(name.casefold()):
        return datetime.timezone(datetime.timedelta(minutes=_minutes_ahead_of_utc(name)))
    if "/" not in name:  # The database has names such as EST too, but they ignore summer time.
        return None
    iana_name = _iana_names().get(name.casefold().replace(" ", "_"))
    return zoneinfo.ZoneInfo(iana_name) if iana_name else None


@functools.cache
def _iana_names() -> dict[str, str]:
    return {name.casefold(): name for name in zoneinfo.available_timezones()}


def clinic_zone(name: str) -> datetime.tzinfo:
    """Return the zone that the user gave with --time-zone, or raise `InputError` if it is unknown."""
    zone = zone_named(name)
    if zone is None:
        raise InputError(f"--time-zone {name} is not known. Write it like Europe/Lisbon, or like UTC-4.")
    return zone
