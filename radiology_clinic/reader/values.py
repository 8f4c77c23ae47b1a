"""Cleaning and comparing the text of cells, and reading it as a number or as yes or no.

A parser that fails raises `ValueError` with the end of a sentence, such as "is not a number. ...".
`Sheet.convert` puts the file, the row and the cell in front of it.
"""

import math
import re
import unicodedata
from decimal import Decimal

YES = frozenset({"yes", "y", "true", "1", "sim", "si", "s", "verdadeiro", "verdadero"})
NO = frozenset({"no", "n", "false", "0", "nao", "falso"})
_BLANKS = frozenset(
    {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "#n/a", "#n/d", "n/d", "nan", "null", "\\n", "unknown"}  # noqa: RUF001
)

# Larger numbers are refused, so that their sums and squares stay finite.
_NUMBER_LIMIT = 1e100

# Zero-width spaces, marks of writing direction, the byte order mark and the soft hyphen.
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\ufeff\xad]")
# The full-width and half-width forms of letters and digits that East Asian keyboards type.
_EAST_ASIAN_FORMS = re.compile("[\uff01-\uffef]+")
_MINUS_SIGN = "\u2212"

# A whole number as a spreadsheet may have rewritten it: 7, 007, '007, 7.0 or 7,00.
_WHOLE_NUMBER = re.compile(r"'?(?P<digits>\d+)([.,]0+)?")
# A number as Python writes it: 12, -1.5, .5 or 4.5E-02.
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE)
# A number with its thousands set apart: 1,234 or 1.234.567 or 1 234,5 or 1'234.5.
_GROUPED = re.compile(
    r"""
    [+-]? [1-9]\d{0,2}
    (?P<separator>[.,'\ ]) \d{3}
    (?P<more_groups>(?P=separator)\d{3})*
    (?!(?P=separator))                      # The decimal mark differs from the separator.
    (?P<decimals>[.,]\d+)?
    """,
    re.VERBOSE,
)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 or 12.345


def tidy(text: str) -> str:
    """Return the text without extra spaces and invisible marks.

    This also removes the wrapping that keeps a spreadsheet from converting a cell: `="007"` becomes `007`.
    """
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
        text = _INVISIBLE.sub("", text)
        text = _EAST_ASIAN_FORMS.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
        text = text.replace(_MINUS_SIGN, "-")
    text = " ".join(text.split())
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text


def fold(text: str) -> str:
    """Return only the letters and digits, without case or accents. Names and words are compared so.

    >>> fold("Não-compareceu")
    'naocompareceu'
    """
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(filter(str.isalnum, letters))


def has_letter(text: str) -> bool:
    return any(map(str.isalpha, text))


def has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def is_blank(text: str) -> bool:
    """Return whether the cell is empty or has a placeholder, such as "-", "N/A" or "NULL"."""
    return text.casefold() in _BLANKS


def label(text: str) -> str:
    """Return the form in which two spellings of one category or id are equal.

    Unlike `fold`, this keeps punctuation, so that "A+" and "A-" stay apart.

    >>> [label(text) for text in ("007", "7.0", "Inês", "N/A")]
    ['7', '7', 'ines', '']
    """
    if is_blank(text):
        return ""
    whole_number = _WHOLE_NUMBER.fullmatch(text)
    if whole_number:
        return whole_number["digits"].lstrip("0") or "0"
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def yes_or_no(text: str) -> bool | None:
    """Return True for the likes of "Y" and "1", False for "N" and "0", and None for any other text."""
    word = label(text)
    if word in YES:
        return True
    if word in NO:
        return False
    return None


def number(text: str, grouped: bool = False) -> float:
    """Read a number, with either decimal mark. A blank is NaN, yes is 1 and no is 0.

    `grouped` says whether 1,234 and 1.234 are over a thousand, which the text alone cannot tell.

    >>> number("4,5%"), number("1.234,5"), number("1,234"), number("1,234", grouped=True)
    (0.045, 1234.5, 1.234, 1234.0)
    """
    if is_blank(text):
        return math.nan
    digits = text.removeprefix("'").strip("% ")
    digits = _without_thousands_separators(digits, grouped)
    digits = digits.replace(",", ".")
    if _NUMBER.fullmatch(digits):
        divisor = 100 if "%" in text else 1
        value = float(Decimal(digits) / divisor)
        if abs(value) < _NUMBER_LIMIT:
            return value
    answer = yes_or_no(text)
    if answer is None:
        raise ValueError("is not a number. Correct it, or leave the cell empty")
    return float(answer)


def _without_thousands_separators(digits: str, grouped: bool) -> str:
    """Remove the marks between thousands. One that may be a decimal mark goes only if `grouped`."""
    match = _GROUPED.fullmatch(digits)
    if not match:
        return digits
    separator = match["separator"]
    cannot_be_decimal_mark = match["more_groups"] or match["decimals"] or separator in "' "
    if grouped or cannot_be_decimal_mark:
        return digits.replace(separator, "")
    return digits


def is_number(text: str) -> bool:
    """Return whether `number` can read the text. It can read a blank, a yes and a no too."""
    try:
        number(text)
    except ValueError:
        return False
    return True


def has_one_group(text: str) -> bool:
    """Return whether the text is like 1,234, whose one mark may set off either thousands or decimals."""
    return _ONE_GROUP.fullmatch(text) is not None


def probability(text: str) -> float:
    """Read a probability such as "0.045" or "4.5%". A blank, "yes" and "no" are refused."""
    try:
        value = number(text)
    except ValueError:
        value = math.nan
    if not (has_digit(text) and 0 <= value <= 1):
        raise ValueError("is not a probability. Write it like 0.045 or 4.5%")
    return value
