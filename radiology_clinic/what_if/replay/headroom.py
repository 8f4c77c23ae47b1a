"""How many more or fewer outpatients can be booked while targets for the waits hold."""

import dataclasses
import math
import re
from collections.abc import Callable
from typing import NamedTuple

from radiology_clinic.what_if.changes import WhatIf, find_kind
from radiology_clinic.what_if.replay.results import Headroom
from radiology_clinic.what_if.replay.tally import Tally
from radiology_env import InputError
from radiology_env.department.rules import KINDS, OUTPATIENT, PLURALS

_HIGHEST_SHARE = 3.0  # of today's bookings
_PRECISION = 0.02  # of that share. The noise of a replay is about as large.

_SHARE = re.compile(r"(\d+(?:\.\d+)?) ?%")
_TIME = re.compile(r"(\d+(?:\.\d+)?) ?(h|hours?|hrs?|m|mins?|minutes?)?\b")


class WaitTarget(NamedTuple):
    """A limit on one kind's waits."""

    kind: int
    minutes: float
    share: float | None  # of the patients, who must be scanned within the minutes; None for the mean wait

    def is_met(self, tally: Tally) -> bool:
        if self.share is not None:
            return tally.share_within(self.kind, self.minutes) >= self.share
        mean = getattr(tally.figures(), f"{KINDS[self.kind]}_wait_minutes")
        return math.isnan(mean) or mean <= self.minutes

    def __str__(self) -> str:
        if self.share is None:
            return f"a mean wait of at most {self.minutes:g} minutes for {PLURALS[self.kind]}"
        return f"{100 * self.share:g}% of {PLURALS[self.kind]} within {self.minutes:g} minutes"


def read_target(text: str) -> WaitTarget:
    """Read a target for a share of a kind, or else for its mean wait. A time with no unit is in minutes.

    >>> print(read_target("90% of inpatients within 2 hours"))
    90% of inpatients within 120 minutes
    """
    lowered = str(text).casefold()
    kinds = [kind for kind in map(find_kind, re.findall("[a-z]+", lowered)) if kind is not None]
    shares = [float(share) / 100 for share in _SHARE.findall(lowered)]
    times = _TIME.findall(_SHARE.sub("", lowered))
    if len(kinds) != 1 or len(times) != 1 or len(shares) > 1 or not all(0 < share <= 1 for share in shares):
        raise InputError(
            f"--wait-target {text!r} is not a target. "
            'Write it like "90% of inpatients within 2 hours", or "outpatients within 15 minutes" for a mean.'
        )
    number, unit = times[0]
    minutes = float(number) * (60 if unit.startswith("h") else 1)
    return WaitTarget(kinds[0], minutes, shares[0] if shares else None)


def find_headroom(
    targets: list[WaitTarget], what_if: WhatIf, play: Callable[[WhatIf], Tally], bookings_a_day: float
) -> Headroom:
    """Search by bisection for the most outpatients with which every target holds.

    Args:
        targets: The targets.
        what_if: Any other changes. Its demand from outpatients is replaced.
        play: Replays the log with a what-if.
        bookings_a_day: Today's bookings, no-shows included.
    """

    def holds_at(share: float) -> bool:
        demand = list(what_if.demand)
        demand[OUTPATIENT] = share
        tally = play(dataclasses.replace(what_if, demand=tuple(demand)))
        return all(target.is_met(tally) for target in targets)

    met_now = holds_at(1)
    low, high = (1.0, _HIGHEST_SHARE) if met_now else (0.0, 1.0)
    described = [str(target) for target in targets]
    goal = " and ".join(described)
    if not met_now and not holds_at(0):
        answer = f"The target of {goal} is missed even with no outpatients, so bookings are not the cause."
        return Headroom(
            targets=described, met_now=False, share_of_today=None, more_bookings_a_day=None, answer=answer
        )
    while high - low > _PRECISION:
        middle = (low + high) / 2
        if holds_at(middle):
            low = middle
        else:
            high = middle

    more = (low - 1) * bookings_a_day
    count = f"{abs(more):.0f} {'more' if met_now else 'fewer'} outpatients a day"
    size = f"{low:.0%} of today's {bookings_a_day:.0f} bookings"
    if high == _HIGHEST_SHARE:
        answer = f"The target of {goal} still holds with {count} ({size}), which is the most that was tried."
    elif met_now:
        answer = f"The target of {goal} holds, and still does with about {count} ({size})."
    else:
        answer = f"The target of {goal} is missed. It would hold with about {count} ({size})."
    return Headroom(
        targets=described, met_now=met_now, share_of_today=low, more_bookings_a_day=more, answer=answer
    )
