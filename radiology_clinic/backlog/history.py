"""A waiting list's past, in the one form that every kind of file is read into."""

import dataclasses
import datetime
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from radiology_clinic.backlog.waits import WEEK, Waits

MONTH = 365.25 / 12  # days


class Census(NamedTuple):
    """A list at the end of one day.

    Attributes:
        day: The date's ordinal.
        waiting: The number on the list.
        waits: How long they have waited.
        exams: The exams a week since the census before, or NaN if they are not known.
        referrals: The same for referrals.
    """

    day: int
    waiting: float
    waits: Waits
    exams: float = np.nan
    referrals: float = np.nan


@dataclasses.dataclass(frozen=True, eq=False)
class History:
    """One waiting list through time.

    Attributes:
        name: What reports call it, such as a provider and a test. It is empty for a user's own list.
        censuses: From the earliest to the latest, which is "now".
        counts_each_referral: Whether it comes from a row for each referral, so that its flows are counted
            and not inferred.
        scanned_waits: The whole waits of those who were scanned lately, if they are known.
        priorities: The same for each priority's own list, by its name.
        assumptions: What had to be assumed to read it.
    """

    name: str
    censuses: Sequence[Census]
    counts_each_referral: bool = False
    scanned_waits: Waits | None = None
    priorities: Mapping[str, "History"] = dataclasses.field(default_factory=dict)
    assumptions: Sequence[str] = ()

    @property
    def now(self) -> Census:
        return self.censuses[-1]

    def until(self, index: int) -> "History":
        """Return the whole list's history as it was known at the census with this index."""
        return History(self.name, self.censuses[: index + 1], self.counts_each_referral)

    def within(self, weeks: float) -> list[Census]:
        """Return the censuses of the last so many weeks, with the one that they start from."""
        return [census for census in self.censuses if self.now.day - census.day <= weeks * WEEK + WEEK / 2]


def date_of(day: float) -> datetime.date:
    """Return the date with this ordinal."""
    return datetime.date.fromordinal(round(day))


def in_words(date: datetime.date) -> str:
    """Return a date such as "2 January 2026"."""
    return f"{date.day} {date:%B %Y}"
