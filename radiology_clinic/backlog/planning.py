"""Work out a forecast's figures: the list week by week, and what each target takes."""

import bisect
import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from radiology_clinic.backlog.history import History, date_of
from radiology_clinic.backlog.projection import HIGH, LOW, MIDDLE, Change, Projection
from radiology_clinic.backlog.results import (
    BacklogForecast,
    BacklogState,
    BacklogTarget,
    BacklogWeek,
    RulesOfThumb,
)
from radiology_clinic.backlog.targets import MAX_WEEKS, Target
from radiology_clinic.backlog.waits import WEEK
from radiology_env.support.arrays import Floats
from radiology_env.support.errors import InputError

_ROUNDING = 1e-9
_LISTS_IN_TARGET = 4  # by the rule of thumb, the mean wait is this many times shorter than the target


def main_target(targets: Sequence[Target]) -> Target:
    """Return the target whose wait the whole list is shown against: the first that is about all of it."""
    return next((target for target in targets if target.priority is None), targets[0])


def rules_of_thumb(
    waiting: float, referrals: float, mean_wait_weeks: float, target_weeks: float, weeks: float
) -> RulesOfThumb:
    """Return the rules of thumb for a list that has so many weeks to meet its target."""
    size = referrals * target_weeks / _LISTS_IN_TARGET
    relief = referrals + max(waiting - size, 0) / weeks
    return RulesOfThumb(
        target_list_size=_known(size),
        relief_capacity=_known(relief),
        pressure=2 * mean_wait_weeks / target_weeks,
    )


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


@dataclasses.dataclass(frozen=True)
class Planner:
    """A list, a what-if, and the targets that are to be met by the week `deadline` of `weeks`."""

    projection: Projection
    change: Change
    targets: Sequence[Target]
    weeks: int
    deadline: int

    def forecast(self) -> BacklogForecast:
        """Return the figures, with no sentences yet."""
        history = self.projection.history
        flows = self.projection.flows
        days = main_target(self.targets).days
        sizes = self.projection.sizes(self.weeks, self.change)
        shares = self.projection.shares_over(days, sizes, self.change)
        weeks = [self._week(week, sizes[:, week], shares[:, week]) for week in range(self.weeks + 1)]
        answers = [self._answer(target) for target in self.targets]
        needed = [answer.extra_needed for answer in answers]
        met_on = [answer.met_on for answer in answers]
        referrals = flows.referrals * self.change.demand
        return BacklogForecast(
            name=history.name,
            now=self._state(weeks[0], sizes, flows.referrals, flows.exams),
            end=self._state(weeks[-1], sizes, referrals, flows.exams + self._extra_in_last_week()),
            intervals=weeks[-1].intervals,
            weeks=weeks,
            target_weeks=days / WEEK,
            deadline=self._date(self.deadline),
            targets=answers,
            extra_needed=None if None in needed else max(extra or 0 for extra in needed),
            met_on=None if None in met_on else max(date or "" for date in met_on),
            holding_rate=_known(flows.exams + flows.growth + referrals - flows.referrals),
            rules_of_thumb=rules_of_thumb(
                history.now.waiting, referrals, history.now.waits.mean() / WEEK, days / WEEK, self.deadline
            ),
        )

    def _date(self, week: int) -> str:
        return date_of(self.projection.history.now.day + week * WEEK).isoformat()

    def _extra_in_last_week(self) -> float:
        is_running = self.change.extra_from < self.weeks <= self.change.extra_until
        return self.change.extra if is_running else 0.0

    def _week(self, week: int, sizes: Floats, shares: Floats) -> BacklogWeek:
        return BacklogWeek(
            week=week,
            date=self._date(week),
            waiting=float(sizes[MIDDLE]),
            share_over_target=float(shares[MIDDLE]),
            intervals={
                "waiting": (float(sizes[LOW]), float(sizes[HIGH])),
                "share_over_target": (float(shares[LOW]), float(shares[HIGH])),
            },
        )

    def _state(self, week: BacklogWeek, sizes: Floats, referrals: float, exams: float) -> BacklogState:
        history = self.projection.history
        stretch = float(self.projection.stretches(sizes, self.change, history)[MIDDLE, week.week])
        scanned_over = None
        if history.scanned_waits is not None:
            scanned_over = float(history.scanned_waits.share_over(main_target(self.targets).days / stretch))
        return BacklogState(
            date=week.date,
            waiting=week.waiting,
            share_over_target=week.share_over_target,
            median_wait_weeks=stretch * history.now.waits.quantile(0.5) / WEEK,
            percentile_90_wait_weeks=stretch * history.now.waits.quantile(0.9) / WEEK,
            scanned_over_target=scanned_over,
            referrals=_known(referrals),
            exams=_known(exams),
        )

    def _shares_within(self, target: Target, weeks: int, change: Change) -> Floats:
        """Return the share within a target (3, weeks + 1), at each side of the list's size."""
        history = self.projection.history
        part: History = history if target.priority is None else history.priorities[target.priority]
        sizes = self.projection.sizes(weeks, change)
        if not target.of_scanned:
            return 1 - self.projection.shares_over(target.days, sizes, change, part)
        if part.scanned_waits is None:
            raise InputError(
                f"The target of {target} needs the waits of recent exams, from a row for each referral. "
                "Leave out the word 'scanned' to count those who are still waiting."
            )
        return 1 - part.scanned_waits.share_over(target.days / self.projection.stretches(sizes, change, part))

    def _answer(self, target: Target) -> BacklogTarget:
        shares = self._shares_within(target, MAX_WEEKS, self.change)[MIDDLE]
        # It counts as met from the week after which it holds, to the end of the forecast at least.
        is_met = shares >= target.share - _ROUNDING
        missed = np.flatnonzero(~is_met[: self.weeks + 1])
        first_week = missed[-1] + 1 if len(missed) else 0
        later_weeks_met = first_week + np.flatnonzero(is_met[first_week:])
        return BacklogTarget(
            target=str(target),
            share_now=float(shares[0]),
            share_at_end=float(shares[self.weeks]),
            extra_needed=self._extra_needed(target, MIDDLE),
            extra_to_be_safe=self._extra_needed(target, HIGH),
            met_on=self._date(int(later_weeks_met[0])) if len(later_weeks_met) else None,
        )

    def _extra_needed(self, target: Target, side: int) -> int | None:
        """Return the fewest extra exams a week that meet a target by the deadline, short of an empty list."""
        without_extra = dataclasses.replace(self.change, extra=0.0)

        def meets_target(extra: int) -> bool:
            change = dataclasses.replace(without_extra, extra=extra)
            return bool(
                self._shares_within(target, self.deadline, change)[side, -1] >= target.share - _ROUNDING
            )

        if meets_target(0):
            return 0
        weeks_of_extra = min(self.deadline, self.change.extra_until) - self.change.extra_from
        if weeks_of_extra <= 0:
            return None
        size = self.projection.sizes(self.deadline, without_extra)[side, -1]
        emptying = math.ceil(size / weeks_of_extra)
        extra = bisect.bisect_left(range(emptying), True, key=meets_target)
        if extra < emptying or (target.priority is None and meets_target(emptying)):
            return extra
        return None
