"""What a cell's text means. Each parser raises `ValueError` with the cause and the fix."""

import datetime
import math
import re
import unicodedata
from decimal import Decimal

YES = frozenset({"yes", "y", "true", "1", "sim", "si", "s", "verdadeiro", "verdadero"})
NO = frozenset({"no", "n", "false", "0", "nao", "falso"})
_BLANKS = frozenset(
    {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "#n/a", "#n/d", "n/d", "nan", "null", "\\n", "unknown"}  # noqa: RUF001
)
_MONTH_NAMES = "jan/ene feb/fev mar apr/abr may/mai jun jul aug/ago sep/set oct/out nov dec/dez/dic"
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES.split(), 1) for name in names.split("/")}
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30).toordinal()

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_CLOCK = re.compile(
    r"(\d{1,2})(?:\s*[:h]\s*(?:(\d\d)(?::(\d\d(?:[.,]\d+)?))?)?)?\s*(?:h|hs|hrs|min)?\s*(?:([ap])\.?\s*m\.?)?"
    r"\s*(?:z|utc|[+-]\d\d(?::?\d\d)?)?"
)
_REST = r"(?:[t\s,]+(.+))?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _REST)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)" + _REST)
YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)" + _REST)
_DAY_MONTH_NAME = re.compile(
    r"(?:[a-z-]+,? )?(\d\d?)(?:[-/. ]+| de )([a-z]{3})[a-z]*(?:[-/., ]+| de )(\d{4}|\d\d)" + _REST
)
_MONTH_NAME_DAY = re.compile(r"(?:[a-z]+,? )?([a-z]{3})[a-z]*\.? (\d\d?),? (\d{4})" + _REST)


def tidy(text: str) -> str:
    """Without odd spaces, invisible marks, and the wrapping that keeps a spreadsheet from converting it."""
    if not text.isascii():
        text = re.sub("[\u200b-\u200f\u202a-\u202e\ufeff\xad]", "", unicodedata.normalize("NFC", text))
        text = re.sub("[\uff01-\uffef]+", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
        text = text.replace("\u2212", "-")
    text = " ".join(text.split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def fold(text: str) -> str:
    """Letters and digits alone, without case or accents: how names and words are compared."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", text).casefold() if letter.isalnum())


def is_blank(text: str) -> bool:
    return text.casefold() in _BLANKS


def label(text: str) -> str:
    """The form in which two spellings of one category or id are equal."""
    if is_blank(text):
        return ""
    if re.fullmatch(r"'?\d+([.,]0+)?", text):
        return re.split("[.,]", text)[0].lstrip("'0") or "0"
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def yes_or_no(text: str) -> bool | None:
    word = label(text)
    return True if word in YES else False if word in NO else None


def number(text: str, grouped: bool = False) -> float:
    """NaN if blank; 1 and 0 for yes and no. `grouped` says whether 1,234 and 1.234 are over a thousand."""
    if is_blank(text):
        return math.nan
    digits = text.removeprefix("'").strip("% ")
    groups = _GROUPED.fullmatch(digits)
    if groups and (grouped or groups[2] or groups[3] or groups[1] in "' "):
        digits = digits.replace(groups[1], "")
    digits = digits.replace(",", ".")
    if (
        _NUMBER.fullmatch(digits)
        and abs(value := float(Decimal(digits) / (100 if "%" in text else 1))) < 1e100
    ):
        return value
    if (answer := yes_or_no(text)) is not None:
        return float(answer)
    raise ValueError("is not a number. Correct it, or leave the cell empty")


def has_one_group(text: str) -> bool:
    return re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text) is not None


def probability(text: str) -> float:
    try:
        value = number(text) if any(map(str.isdigit, text)) else math.nan
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1:
        raise ValueError("is not a probability. Write it like 0.045 or 4.5%")
    return value


def clock(text: str) -> float:
    """The minute of the day."""
    text = text.casefold().removeprefix("'")
    if re.fullmatch(r"0[.,]\d+", text):  # Excel's share of a day
        return round(number(text) * 1440) % 1440
    if re.fullmatch(r"\d{3,4}", text):
        text = f"{text[:-2]}:{text[-2:]}"
    if match := _CLOCK.fullmatch(re.sub(r"^(\d\d?)\.(\d\d)(?=\s*[aph])", r"\1:\2", text)):
        hour, minute, seconds, half = int(match[1]), int(match[2] or 0), number(match[3] or "0"), match[4]
        if minute < 60 and seconds < 61 and (1 <= hour <= 12 if half else hour < 24):
            hour = hour % 12 + 12 * (half == "p") if half else hour
            return (60 * hour + minute + (seconds > 59.4)) % 1440  # spreadsheets drift to 08:14:59.999
    raise ValueError("is not a time of day. Write it like 08:30")


def looks_like_date(text: str) -> bool:
    text = text.casefold()
    return any(form.fullmatch(text) for form in (_YEAR_FIRST, YEAR_LAST, _DAY_MONTH_NAME, _MONTH_NAME_DAY))


def moment(text: str, day_first: bool) -> tuple[float, float]:
    """A date's ordinal and minute of the day, each NaN if absent. Any time zone is the clinic's own."""
    text = text.casefold().removeprefix("'")
    if is_blank(text):
        return math.nan, math.nan
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text):  # Excel's count of days
        days, minute = divmod(round(number(text) * 1440), 1440)
        return _EXCEL_DAY_ZERO + days, minute
    try:
        if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
            year, month, day = map(int, match.groups()[:3])
        elif match := YEAR_LAST.fullmatch(text):
            day, month, year = (int(match[group]) for group in ((1, 2, 3) if day_first else (2, 1, 3)))
        elif match := _DAY_MONTH_NAME.fullmatch(text):
            day, month, year = int(match[1]), _MONTHS[match[2]], int(match[3])
        elif match := _MONTH_NAME_DAY.fullmatch(text):
            day, month, year = int(match[2]), _MONTHS[match[1]], int(match[3])
        else:
            raise ValueError
        date = datetime.date(year + 2000 * (year < 100), month, day)
        return date.toordinal(), clock(match[4]) if match[4] else math.nan
    except (ValueError, KeyError):
        raise ValueError("is not a date. Write it like 2026-03-31") from None


def iso_date(ordinal: float) -> str:
    return datetime.date.fromordinal(int(ordinal)).isoformat()
