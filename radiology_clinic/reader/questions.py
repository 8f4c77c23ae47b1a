"""What the reader asks where a file leaves open which rows count, or when they are."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from radiology_env.support.errors import InputError

BLANKS = ("VALUES", "COLUMN", "ZONE", "ORDER", "DATE")  # in a suggested flag, where only the user can know


Flag = tuple[str, str | None]


class Question(NamedTuple):
    text: str  # names the column, its values and the flags that settle it
    flags: Sequence[Flag]  # the likeliest answer


class OpenQuestions(InputError):
    """Every question on a file at once."""

    def __init__(self, path: object, questions: Sequence[Question]) -> None:
        super().__init__(path, questions)
        self.path, self.questions = path, questions

    def __str__(self) -> str:
        return self.ending_in([])

    def ending_in(self, command: Sequence[str]) -> str:
        flags = list(dict.fromkeys(flag for question in self.questions for flag in question.flags))
        words = [*command]
        for flag, value in flags:
            words += (
                [flag] if value is None else [f"{flag}={value}"] if value.startswith("-") else [flag, value]
            )
        blanks = [
            blank for blank in BLANKS if any(str(value).rpartition("=")[2] == blank for _, value in flags)
        ]
        steps = "Check the answers" + f", fill in {' and '.join(blanks)}" * bool(blanks)
        count = len(self.questions)
        return "\n".join(
            [
                f"{self.path} leaves {'a question' if count == 1 else f'{count} questions'} open.",
                *(f"{number}. {each.text}" for number, each in enumerate(self.questions, 1)),
                f"{steps}, and {'run' if command else 'give them as keywords'}. --profile FILE keeps them "
                "for next time.",
                subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words),
            ]
        )


def quote(texts: Iterable[str], most: int = 12) -> str:
    shown = [repr(text[:40]) if text else "an empty cell" for text in texts]
    return ", ".join(shown[:most]) + f" and {len(shown) - most:,} more" * (len(shown) > most)


def choice(column: str, texts: Iterable[str] = ("VALUES",)) -> str:
    """The argument of --where or --where-not."""
    return f"{column}={','.join(texts)}"
