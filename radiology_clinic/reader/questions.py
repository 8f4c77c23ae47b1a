"""What the reader asks where a file leaves open which rows count, or when they are."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from radiology_env.support.errors import InputError

# These stand in a suggested flag where only the user can know the value.
PLACEHOLDERS = ("VALUES", "COLUMN", "ZONE", "ORDER", "DATE", "UNIT", "NUMBER", "MINUTES")

# A quoted cell is cut to this many characters, so that a long remark does not bury the message.
_LONGEST_QUOTE = 40

# A flag and its value, such as ("--where", "modality=CT"). The value is None if the flag takes none.
Flag = tuple[str, str | None]


class Question(NamedTuple):
    text: str  # names the column, its values and the flags that settle it
    flags: Sequence[Flag]  # the likeliest answer


class OpenQuestions(InputError):
    """An error that lists every question on a file at once, and ends in the flags that would answer them."""

    def __init__(self, path: object, questions: Sequence[Question]) -> None:
        super().__init__(path, questions)
        self.path = path
        self.questions = questions

    def __str__(self) -> str:
        return self.ending_in([])

    def ending_in(self, command: Sequence[str]) -> str:
        """Return the message. Its last line is `command` with the suggested flags added, ready to paste."""
        suggested = [flag for question in self.questions for flag in question.flags]
        flags = list(dict.fromkeys(suggested))

        count = len(self.questions)
        how_many = "a question" if count == 1 else f"{count} questions"
        lines = [f"{self.path} leaves {how_many} open."]
        for number, question in enumerate(self.questions, start=1):
            lines.append(f"{number}. {question.text}")
        lines.append(_instructions(flags, has_command=bool(command)))
        lines.append(_command_line(command, flags))
        return "\n".join(lines)


def _instructions(flags: Sequence[Flag], has_command: bool) -> str:
    """Return the sentences that tell the user what to do with the suggested flags."""
    suggested_values = {str(value).rpartition("=")[2] for _, value in flags}
    to_fill_in = [placeholder for placeholder in PLACEHOLDERS if placeholder in suggested_values]
    check = "Check the suggested answers below"
    if to_fill_in:
        check += f" and fill in {' and '.join(to_fill_in)}"
    if has_command:
        return f"{check}, then run the command. Add --profile FILE to keep the answers for next time."
    return f"{check}, then give them as keyword arguments. Add profile=FILE to keep them for next time."


def _command_line(command: Sequence[str], flags: Sequence[Flag]) -> str:
    """Return the command and the flags as one line, quoted for this system's shell."""
    arguments = list(command)
    for flag, value in flags:
        if value is None:
            arguments.append(flag)
        elif value.startswith("-"):  # On its own it would be taken for another flag.
            arguments.append(f"{flag}={value}")
        else:
            arguments += [flag, value]
    if os.name == "nt":
        return subprocess.list2cmdline(arguments)
    return shlex.join(arguments)


def quote(texts: Iterable[str], most: int = 12) -> str:
    """List up to `most` texts for a message, and count the rest.

    >>> print(quote(["CT", "", "MR", "US"], most=2))
    'CT', an empty cell and 2 more
    """
    quoted = [repr(text[:_LONGEST_QUOTE]) if text else "an empty cell" for text in texts]
    listed = ", ".join(quoted[:most])
    if len(quoted) > most:
        listed += f" and {len(quoted) - most:,} more"
    return listed


def choice(column: str, texts: Iterable[str] = ("VALUES",)) -> str:
    """Return an argument for --where or --where-not, such as "modality=CT,CTA"."""
    return f"{column}={','.join(texts)}"
