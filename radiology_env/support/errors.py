"""Errors that a user can put right, and the checks that several packages share.

A check takes the name of a field, for its message, and a value. It returns the value in a plain
type, or raises `InputError`.
"""

import contextlib
import difflib
import importlib.util
import math
import numbers
from collections.abc import Collection, Iterable, Iterator
from typing import TypeGuard, TypeVar

Choice = TypeVar("Choice")

MAX_COST = 1e12
_ROUNDING = 1e-9  # how far arithmetic may have carried a probability past 0 or 1

# The modules that show whether each of the project's extras is installed.
_EXTRA_MODULES = {
    "rl": ("torch", "stable_baselines3", "sb3_contrib"),
    "clinic": ("pandas", "sklearn", "openpyxl", "charset_normalizer", "python_calamine", "babel", "simpy"),
    "cluster": ("distributed",),
    "dev": ("quantecon", "ciw"),
}


class InputError(ValueError):
    """An argument or a file is not valid. The message names the cause and the fix."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Start the message of any InputError in this block with the file, or the part of one, at fault."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def require_extra(extra: str, purpose: str) -> None:
    """Raise MissingExtraError, saying that `purpose` needs it, unless an extra is installed."""
    missing = [name for name in _EXTRA_MODULES[extra] if importlib.util.find_spec(name) is None]
    if missing:
        raise MissingExtraError(
            f"{purpose} needs {', '.join(missing)}. "
            f'In your copy of RadiologyCT, run: pip install ".[{extra}]"'
        )


def suggestion(word: object, known: Iterable[object]) -> str:
    """Return a sentence that offers the known word nearest to `word`, or else lists them all."""
    by_lower_case = {str(name).casefold(): name for name in known}
    close_matches = difflib.get_close_matches(str(word).casefold(), by_lower_case, n=1)
    if close_matches:
        nearest = by_lower_case[close_matches[0]]
        return f"Did you mean {nearest!r}?"
    choices = ", ".join(repr(name) for name in by_lower_case.values())
    return f"Choose from {choices}."


def one_of(field: str, value: Choice, known: Collection[Choice]) -> Choice:
    """Return `value` if it is one of the `known` choices."""
    if not any(value == name for name in known):  # `in` would fail on a list looked up in a dict
        raise InputError(f"Unknown {field} {value!r}. {suggestion(value, known)}")
    return value


def is_number(value: object) -> TypeGuard[float]:
    """Return whether a value is a real number. True and False are not."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole_number(field: str, value: object, lowest: int, highest: float = math.inf) -> int:
    """Return `value` as an int if it is a whole number from `lowest` to `highest`."""
    if is_number(value) and lowest <= value <= highest and value % 1 == 0:
        return int(value)
    span = f"of at least {lowest}" if highest == math.inf else f"from {lowest} to {highest:,}"
    raise InputError(f"{field} must be a whole number {span}, not {value!r}.")


def probability(field: str, value: object) -> float:
    """Return `value` as a float from 0 to 1. A rounding error past either end is clipped."""
    if is_number(value) and -_ROUNDING <= value <= 1 + _ROUNDING:
        return min(1.0, max(0.0, float(value)))
    raise InputError(f"{field} must be a probability from 0 to 1 (4.5% is 0.045), not {value!r}.")


def amount(field: str, value: object, highest: float = MAX_COST) -> float:
    """Return `value` as a float if it is a number from 0 to `highest`."""
    if is_number(value) and 0 <= value <= highest:
        return float(value)
    raise InputError(f"{field} must be a number from 0 to {highest:g}, not {value!r}.")
