"""What a user asks of a list: targets such as "99% within 6 weeks", and the dates of a what-if."""

import dataclasses
import datetime
import re
from collections.abc import Collection, Sequence
from typing import TypeAlias

from radiology_clinic.backlog.history import MONTH, date_of, in_words
from radiology_clinic.backlog.waits import WEEK
from radiology_clinic.reader import dates, values
from radiology_env.support.errors import InputError, is_number, suggestion

When: TypeAlias = datetime.date | str | float  # a date, or a number of weeks from now
Targets: TypeAlias = str | Sequence[str] | None

DEFAULT_TARGET = "99% within 6 weeks"
MAX_WEEKS = 260

_DAYS_IN_UNIT = {"d": 1.0, "w": WEEK, "m": MONTH}
_NUMBER_WORDS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_TARGET = re.compile(
    r"""
    (?: (?P<before>[^=:]+) [=:] \s* )?
    (?P<percent>\d+(?:[.,]\d+)?) \s* % \s*
    (?P<subject>.*?) \s*
    (?:within|under|in\ under|in\ less\ than|less\ than|in) \s+
    (?P<length>\d+(?:[.,]\d+)?|[a-z]+) [\s-]* (?P<unit>days?|weeks?|months?)
    """,
    re.VERBOSE,
)
_SCANNED = re.compile(r"\b(?:scanned|seen)\b")
_FILLER = re.compile(r"\b(?:of|the|those|all|who|are|still|waiting|wait|patients|referrals|list)\b")


@dataclasses.dataclass(frozen=True)
class Target:
    """A share of a list that is to wait less than so many days.

    Attributes:
        share: The share.
        days: The days.
        priority: The priority that it is about, or None for the whole list.
        of_scanned: Whether it is about the whole waits of those who are scanned, and not about those who
            are still waiting.
    """

    share: float
    days: float
    priority: str | None = None
    of_scanned: bool = False

    def __str__(self) -> str:
        return f"{100 * self.share:g}% of {self.who()} under {self.length()}"

    def who(self) -> str:
        """Return whom the target counts, such as "those waiting"."""
        people = "those" if self.priority is None else f"the {self.priority} referrals"
        return f"{people} {'scanned' if self.of_scanned else 'waiting'}"

    def length(self) -> str:
        """Return the wait, such as "6 weeks"."""
        count, unit = self.days, "day"
        if self.days % WEEK == 0:
            count, unit = self.days / WEEK, "week"
        elif self.days % MONTH == 0:
            count, unit = self.days / MONTH, "month"
        return f"{count:g} {unit}" if count == 1 else f"{count:g} {unit}s"


def read_targets(given: Targets, priorities: Collection[str]) -> list[Target]:
    """Return the user's targets, or else the default one."""
    texts = [given] if isinstance(given, str) else list(given or [DEFAULT_TARGET])
    return [_read_target(str(text), priorities) for text in texts]


def _read_target(text: str, priorities: Collection[str]) -> Target:
    match = _TARGET.fullmatch(" ".join(text.casefold().split()))
    if match is None or not (match["length"][0].isdigit() or match["length"] in _NUMBER_WORDS):
        raise InputError(
            f"--target {text!r} is not understood. Write it like '{DEFAULT_TARGET}', '90% of urgent within "
            "14 days' or '95% scanned within 4 weeks'."
        )
    share = values.number(match["percent"]) / 100
    if match["length"] in _NUMBER_WORDS:
        length = _NUMBER_WORDS.index(match["length"]) + 1.0
    else:
        length = values.number(match["length"])
    if not 0 < share <= 1 or length == 0:
        raise InputError(f"--target {text!r} needs a share above 0% and up to 100%, and a wait above 0.")

    subject = f"{match['before'] or ''} {match['subject']}"
    rest = _SCANNED.sub(" ", subject)
    return Target(
        share=share,
        days=length * _DAYS_IN_UNIT[match["unit"][0]],
        priority=_find_priority(text, rest, priorities),
        of_scanned=rest != subject,
    )


def _find_priority(text: str, subject: str, priorities: Collection[str]) -> str | None:
    """Return the priority that a target's subject names, or None if it names none."""
    wanted = " ".join(_FILLER.sub(" ", subject).split())
    if not wanted:
        return None
    for name in priorities:
        if values.fold(_FILLER.sub(" ", name.casefold())) == values.fold(wanted):
            return name
    advice = suggestion(wanted, priorities) if priorities else "That needs an extract with a column of them."
    raise InputError(f"--target {text!r}: {wanted!r} is not a priority of this list. {advice}")


def weeks_until(flag: str, when: When, today: int) -> float:
    """Return the weeks from the list's last day to a date, or the number of weeks that was given."""
    if isinstance(when, datetime.date):
        weeks = (when.toordinal() - today) / WEEK
    elif is_number(when):
        weeks = float(when)
    elif match := re.fullmatch(r"(?:week )?(\d{1,3})(?: weeks?)?", str(when).strip().casefold()):
        weeks = float(match[1])
    else:
        readings = dates.readings(str(when).strip())
        if len(readings) != 1:
            raise InputError(
                f"{flag} {when!r} is not a clear date. Write it like 2026-03-31, or as '13 weeks'."
            )
        (reading,) = readings
        weeks = (datetime.date.fromisoformat(reading).toordinal() - today) / WEEK
    if not 0 <= weeks <= MAX_WEEKS:
        raise InputError(
            f"{flag} must lie within {MAX_WEEKS} weeks after {in_words(date_of(today))}, the list's last "
            f"day, and {when} does not."
        )
    return weeks
