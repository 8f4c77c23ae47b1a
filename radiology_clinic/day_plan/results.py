"""What `plan` returns, and what its page and workbook say besides their answers."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from exact_dp.api import Results
from exact_dp.department.look_up.questions import SOON_MINUTES
from radiology_env.problems import Day
from radiology_env.support.arrays import Document

SOON_ANSWERS = ("Now", *(f"Within {minutes} min" for minutes in SOON_MINUTES[1:]), "Later")


@dataclasses.dataclass(frozen=True)
class Saving:
    """What the plan saves over a rule.

    Attributes:
        name: The rule's name, such as "P2".
        rule: The rule in words, such as "outpatients first".
        expected_cost: The day's expected cost under the rule.
        saving: That cost less the plan's. A target for the inpatients' wait can make it negative.
        share: The saving as a share of the rule's cost.
    """

    name: str
    rule: str
    expected_cost: float
    saving: float
    share: float


@dataclasses.dataclass(frozen=True, kw_only=True)
class Target:
    """What a target for the inpatients' mean wait led to.

    Attributes:
        max_inpatient_wait: The target, in minutes.
        max_inpatients_waiting: The most that the plan leaves waiting by choice; None if it needs no limit.
        met: Whether the plan meets the target. If not, it comes as near as any can.
        extra_cost: How much more the plan is expected to cost than the plan without a target.
        cost_without: The expected cost of the plan without a target.
        inpatient_wait_minutes_without: The inpatients' mean wait under that plan.
        outpatient_wait_minutes_without: The outpatients' mean wait under that plan.
    """

    max_inpatient_wait: float
    max_inpatients_waiting: int | None
    met: bool
    extra_cost: float
    cost_without: float
    inpatient_wait_minutes_without: float
    outpatient_wait_minutes_without: float


@dataclasses.dataclass(frozen=True, kw_only=True)
class Plan:
    """A planned day.

    Attributes:
        scenario: The `Scenario` or `Department` with the list as its bookings.
        day: Its date, if the list or the caller gave one.
        appointments: The number of appointments that were booked into it.
        expected_no_shows: The sum of their risks of a no-show.
        evaluation: The results of the plan as staff look it up. They are exact unless they have
            `intervals`; the optimum is then NaN, and so is the gap unless it can be estimated.
        savings: What the plan saves over each of the paper's five rules, and over a fitted department's
            own practice. In a department, they come from simulated days. The list is empty if the check of
            a fitted department left its waits in doubt.
        columns: Which columns were read, and which ignored.
        notes: Rows that were left out, and any doubts.
        files: The paths of the day, the workbook and the page.
        rows_left_out: How many rows were left out, by reason.
        method: How the plan was found and scored.
        intervals: The 95% interval of each result that is sampled, by its name in `evaluation`.
        target: What `max_inpatient_wait` led to, or None if it was not given.
        practice_saving: The entry of `savings` for the rule that the department follows today, if a fit found
            it.
        warnings: Reasons to doubt the figures, such as what the check of a fit found wrong.
        advice: What can be done about a long wait of the inpatients, or no text.
    """

    scenario: Day = dataclasses.field(repr=False)
    day: str | None
    appointments: int
    expected_no_shows: float
    evaluation: Results
    savings: list[Saving]
    columns: str
    notes: list[str]
    files: list[Path]
    rows_left_out: dict[str, int] = dataclasses.field(default_factory=dict)
    method: str = ""
    intervals: Document = dataclasses.field(default_factory=dict)
    target: Target | None = None
    practice_saving: Saving | None = None
    warnings: list[str] = dataclasses.field(default_factory=list)
    advice: str = ""


class Notices(NamedTuple):
    """The text of a plan."""

    title: str
    remark: str = ""  # on any limit, and on how the plan was found
    warnings: Sequence[str] = ()
    forecast: Sequence[tuple[str, float]] = ()  # each of the day's figures, after its label
