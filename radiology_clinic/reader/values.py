"""What a cell's text means. Each parser raises `ValueError` with the cause and the fix."""

import math
import re
import unicodedata
from decimal import Decimal

YES = frozenset({"yes", "y", "true", "1", "sim", "si", "s", "verdadeiro", "verdadero"})
NO = frozenset({"no", "n", "false", "0", "nao", "falso"})
_BLANKS = frozenset(
    {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "#n/a", "#n/d", "n/d", "nan", "null", "\\n", "unknown"}  # noqa: RUF001
)

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")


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


def is_number(text: str) -> bool:
    try:
        number(text)
    except ValueError:
        return False
    return True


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
