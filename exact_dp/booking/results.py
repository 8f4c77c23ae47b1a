"""The books that a search returns, with what each leads to."""

import dataclasses
from typing import Self

from exact_dp.estimates import Interval, ratio_with_margin
from exact_dp.results import in_field_order
from radiology_env import Department, Scenario
from radiology_env.problems import Day
from radiology_env.support.arrays import Floats


@dataclasses.dataclass(frozen=True, kw_only=True)
class DayBook:
    """An appointment book and its expected results: the base of `Book` and `DepartmentBook`.

    Attributes:
        scenario: The day with this book.
        expected_cost: The day's cost, under the policy that the search was given or else the optimal one.
        unserved: The patients who come and are not scanned.
        served: The patients who are scanned, emergencies included.
        interrupted: Whether Ctrl-C ended the search early.
    """

    scenario: Day = dataclasses.field(repr=False)
    expected_cost: float
    unserved: float
    served: float
    interrupted: bool = False

    @property
    def booked(self) -> int:
        """The number of outpatients who are booked."""
        raise NotImplementedError

    def saving_interval(self, other: Self) -> Interval | None:
        """Return the 95% interval of the share of another book's cost that this one saves. None if exact."""
        return None


@in_field_order(
    "scenario",
    "expected_cost",
    "unserved",
    "served",
    "overtime_patients",
    "riskier_half_queue",
    "safer_half_queue",
    "interrupted",
)
@dataclasses.dataclass(frozen=True, kw_only=True)
class Book(DayBook):
    """A book for a `Scenario`, with exact results. It has the fields of `DayBook`, and those below.

    The book itself is in `scenario.outpatient_no_show`.

    Attributes:
        overtime_patients: The patients who are scanned in overtime.
        riskier_half_queue: How many others an outpatient who comes finds waiting, on average over the
            half of the outpatients who are likelier to miss their appointments.
        safer_half_queue: The same for the other half.
    """

    scenario: Scenario = dataclasses.field(repr=False)
    overtime_patients: float
    riskier_half_queue: float
    safer_half_queue: float

    @property
    def booked(self) -> int:
        """The number of outpatients who are booked."""
        return sum(self.bookings_per_period)

    @property
    def bookings_per_period(self) -> tuple[int, ...]:
        """The number of outpatients who are booked in each regular period."""
        return self.scenario.bookings_per_period


@dataclasses.dataclass(frozen=True, kw_only=True)
class DepartmentBook(DayBook):
    """A book for a `Department`. It has the fields of `DayBook`, and those below.

    The book itself is in `scenario.outpatients.booked`. `unserved` counts those who give up or are turned
    away, as well as those who are still waiting when the day ends.

    Attributes:
        overtime_minutes: The minutes of scanning after closing time, of all scanners together.
        emergency_wait_minutes: The emergencies' mean wait in the queue.
        inpatient_wait_minutes: The same for inpatients.
        outpatient_wait_minutes: The same for outpatients.
        intervals: The 95% interval of each figure that is an estimate, by its name. The others are exact.
            Estimates come from simulated days that the search never saw, which are the same for every book.
        daily_costs: The cost of each of those days, or None if the expected cost is exact.
    """

    scenario: Department = dataclasses.field(repr=False)
    overtime_minutes: float
    emergency_wait_minutes: float
    inpatient_wait_minutes: float
    outpatient_wait_minutes: float
    intervals: dict[str, Interval] = dataclasses.field(default_factory=dict)
    daily_costs: Floats | None = dataclasses.field(default=None, repr=False, compare=False)

    @property
    def booked(self) -> int:
        """The number of outpatients who are booked."""
        return sum(len(risks) for _, risks in self.scenario.outpatients.booked)

    def saving_interval(self, other: Self) -> Interval | None:
        """Return the 95% interval of the share of another book's cost that this one saves. None if exact."""
        if self.daily_costs is None or other.daily_costs is None or not other.daily_costs.any():
            return None
        saving, margin = ratio_with_margin(other.daily_costs - self.daily_costs, other.daily_costs)
        return saving - margin, saving + margin
