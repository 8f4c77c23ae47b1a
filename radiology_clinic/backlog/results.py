"""What `forecast_backlog` returns. A share is a fraction, a date is in ISO form, and None is not known."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path


@dataclasses.dataclass(frozen=True, kw_only=True)
class BacklogState:
    """A waiting list on one day.

    Attributes:
        date: The day.
        waiting: The number on the list.
        share_over_target: The share of them who have waited `BacklogForecast.target_weeks` or more.
        median_wait_weeks: How long half of them have waited so far.
        percentile_90_wait_weeks: How long the tenth of them who have waited longest have waited at least.
        scanned_over_target: The share of those who are scanned whose whole wait was that long. Only a row
            for each referral shows it.
        referrals: Referrals a week.
        exams: Exams a week of people from the list.
    """

    date: str
    waiting: float
    share_over_target: float
    median_wait_weeks: float
    percentile_90_wait_weeks: float
    scanned_over_target: float | None
    referrals: float | None
    exams: float | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class BacklogWeek:
    """One week of a forecast.

    Attributes:
        week: The weeks from now.
        date: Its last day.
        waiting: The number on the list, as likely to be too high as too low.
        share_over_target: As in `BacklogState`.
        intervals: The 80% interval of each of those two, by its name.
    """

    week: int
    date: str
    waiting: float
    share_over_target: float
    intervals: Mapping[str, tuple[float, float]]


@dataclasses.dataclass(frozen=True, kw_only=True)
class BacklogTarget:
    """What it takes to meet one target.

    Attributes:
        target: The target in words.
        share_now: The share that is within it now.
        share_at_end: The share that is forecast to be, with the what-if.
        extra_needed: The extra exams a week that give an even chance of meeting it by the deadline, in
            place of any `extra` that was given. It is None if no number of exams would.
        extra_to_be_safe: The same for nine chances in ten.
        met_on: The date from which it is met with the what-if, or None if that is not within five years.
    """

    target: str
    share_now: float
    share_at_end: float
    extra_needed: int | None
    extra_to_be_safe: int | None
    met_on: str | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class RulesOfThumb:
    """The usual rules of thumb for a waiting list, as in Fong and others' NHSRwaitinglist.

    Attributes:
        target_list_size: The referrals of a quarter of the target's wait.
        relief_capacity: The exams a week that bring the list down to that size by the deadline.
        pressure: Twice the mean wait so far, over the target's wait. Above 1, the target is unlikely to be
            met.
    """

    target_list_size: float | None
    relief_capacity: float | None
    pressure: float


@dataclasses.dataclass(frozen=True, kw_only=True)
class BacklogForecast:
    """A waiting list now, its forecast, and what it takes to meet its targets.

    Attributes:
        name: The provider and the test, or an empty text for a list that has no name.
        answer: The answer in a few sentences, with the main one first.
        now: The list on its last known day.
        end: The list that is forecast for the last week, with the what-if.
        intervals: The 80% intervals of `end.waiting` and `end.share_over_target`, by those names.
        weeks: The forecast week by week, from week 0, which is now.
        target_weeks: The wait that `share_over_target` is about.
        deadline: The date by which the targets are to be met.
        targets: What each takes.
        extra_needed: The extra exams a week that meet them all, or None if no number would.
        met_on: The date from which they are all met with the what-if, or None if not within five years.
        holding_rate: The exams a week that then keep the list as it is.
        rules_of_thumb: The usual rules of thumb, for comparison.
        change: The what-if, in sentences.
        assumptions: What the forecast rests on.
        warnings: Why it may be further out than its intervals say.
        doubts: What is odd in the files, and what was done about it.
        notes: What was read from them.
        files: The page and the workbook, if they were written.
    """

    name: str
    answer: Sequence[str] = ()
    now: BacklogState
    end: BacklogState
    intervals: Mapping[str, tuple[float, float]]
    weeks: Sequence[BacklogWeek] = dataclasses.field(repr=False)
    target_weeks: float
    deadline: str
    targets: Sequence[BacklogTarget]
    extra_needed: int | None
    met_on: str | None
    holding_rate: float | None
    rules_of_thumb: RulesOfThumb
    change: Sequence[str] = ()
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()
    doubts: Sequence[str] = ()
    notes: Sequence[str] = ()
    files: Sequence[Path] = ()
