"""Errors that a user can put right, and the checks that several packages share."""

import contextlib
import difflib
import importlib.util
import math
import numbers
from collections.abc import Collection, Iterable, Iterator
from typing import TypeGuard, TypeVar

Choice = TypeVar("Choice")

MAX_COST = 1e12
_ROUNDING = 1e-9

_EXTRA_MODULES = {
    "rl": ("torch", "stable_baselines3", "sb3_contrib"),
    "clinic": ("pandas", "sklearn", "openpyxl", "charset_normalizer", "python_calamine", "babel"),
    "cluster": ("distributed",),
    "dev": ("quantecon", "ciw"),
}


class InputError(ValueError):
    """Bad input. The message names the cause and the fix."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Say in which file, or which part of one, a mistake lies."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def require_extra(extra: str, purpose: str) -> None:
    missing = [name for name in _EXTRA_MODULES[extra] if importlib.util.find_spec(name) is None]
    if missing:
        raise MissingExtraError(
            f"{purpose} needs {', '.join(missing)}. "
            f'In your copy of RadiologyCT, run: pip install ".[{extra}]"'
        )


def suggestion(word: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    by_folded = {str(name).casefold(): name for name in known}
    near = difflib.get_close_matches(str(word).casefold(), by_folded, n=1)
    if near:
        return f"Did you mean {by_folded[near[0]]!r}?"
    return f"Choose from {', '.join(map(repr, by_folded.values()))}."


def one_of(field: str, value: Choice, known: Collection[Choice]) -> Choice:
    if not any(value == name for name in known):
        raise InputError(f"Unknown {field} {value!r}. {suggestion(value, known)}")
    return value


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole_number(field: str, value: object, lowest: int, highest: float = math.inf) -> int:
    if not (is_number(value) and lowest <= value <= highest and value % 1 == 0):
        span = f"of at least {lowest}" if highest == math.inf else f"from {lowest} to {highest:,}"
        raise InputError(f"{field} must be a whole number {span}, not {value!r}.")
    return int(value)


def probability(field: str, value: object) -> float:
    if not (is_number(value) and -_ROUNDING <= value <= 1 + _ROUNDING):
        raise InputError(f"{field} must be a probability from 0 to 1 (4.5% is 0.045), not {value!r}.")
    return min(1.0, max(0.0, float(value)))


def amount(field: str, value: object, highest: float = MAX_COST) -> float:
    if not (is_number(value) and 0 <= value <= highest):
        raise InputError(f"{field} must be a number from 0 to {highest:g}, not {value!r}.")
    return float(value)
