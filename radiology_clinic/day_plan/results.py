"""What `plan` returns, and what each kind of day contributes to it."""

import dataclasses
from pathlib import Path
from typing import NamedTuple

from exact_dp.api import Results
from radiology_env.days import Day
from radiology_env.support.arrays import Document

_RULES = {
    "P1": "at random",
    "P2": "outpatients first",
    "P3": "inpatients first",
    "P4": "inpatients, then outpatients",
    "P5": "outpatients, then inpatients",
}


@dataclasses.dataclass(frozen=True)
class Saving:
    """What the plan saves over a rule, in money and as a share of that rule's cost.

    A target can make it negative.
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
        max_inpatients_waiting: The most that the plan leaves waiting by choice; None if it needs no limit.
        met: If not, the plan comes as near as any can.
        extra_cost: Over the plan without a target, whose figures follow.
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
        evaluation: The results of the plan as staff look it up. They are exact unless they have
            `intervals`; the optimum and the gap are then NaN.
        method: How the plan was found and scored.
        savings: Over each of the paper's five rules; in a department, from simulated days.
        columns: Which columns were read, and which ignored.
        notes: Rows that were left out, and any doubts.
        files: The day, the workbook and the page.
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


class PlanContents(NamedTuple):
    evaluation: Results
    intervals: Document
    method: str
    target: Target | None
    savings: list[Saving]
    workbook: bytes
    page: str


def savings_over(costs: dict[str, float], planned_cost: float) -> list[Saving]:
    savings = {name: round(cost - planned_cost, 12) + 0.0 for name, cost in costs.items()}
    return [
        Saving(name, _RULES[name], cost, savings[name], savings[name] / (cost or 1))
        for name, cost in costs.items()
    ]


def target_of(minutes: float, most: int | None, planned: Results, free: Results) -> Target:
    return Target(
        max_inpatient_wait=minutes,
        max_inpatients_waiting=most,
        met=planned.inpatient_wait_minutes <= minutes,
        extra_cost=planned.expected_cost - free.expected_cost,
        cost_without=free.expected_cost,
        inpatient_wait_minutes_without=free.inpatient_wait_minutes,
        outpatient_wait_minutes_without=free.outpatient_wait_minutes,
    )


def describe_limit(most: int | None) -> str:
    return (
        ""
        if most is None
        else f"To keep their wait down, inpatients come first while more than {most} are waiting."
    )
