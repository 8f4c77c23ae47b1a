"""`Scenario`: a day in periods, validated once and immutable after."""

import dataclasses
import datetime
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import NamedTuple, TypeVar

from radiology_env.fixed import day_file
from radiology_env.fixed.costs import Costs
from radiology_env.fixed.limits import MAX_BOOKED_PER_PERIOD, MAX_CAPACITY, MAX_PERIODS
from radiology_env.support.clock import MINUTES_A_DAY, clock_at, clock_time, minute_of_day, minutes_between
from radiology_env.support.errors import InputError, naming, probability, whole_number
from radiology_env.support.files import PathLike

Entry = TypeVar("Entry")


class State(NamedTuple):
    """Who is waiting at the start of a period, after its arrivals. Periods count from 1."""

    period: int
    inpatients: int
    outpatients: int
    emergencies: int


@dataclasses.dataclass(frozen=True, init=False)
class Scenario:
    """One day of a CT department. Every field but the last three reads back with one entry a period.

    Args:
        capacity: Exams that can start in each regular period.
        overtime_capacity: The same for each overtime period; may be empty.
        inpatient_arrival: Probability that an inpatient arrives: a number, or one entry a period.
        emergency_arrival: Probability that an emergency arrives, likewise.
        outpatient_no_show: For each regular period, the no-show probability of each patient booked in it.
        costs: Waiting, overtime and penalty costs.
        opens: Start of period 1, as "HH:MM".
        period_minutes: Length of a period.
    """

    capacity: tuple[int, ...]
    overtime_capacity: tuple[int, ...]
    inpatient_arrival: tuple[float, ...]
    emergency_arrival: tuple[float, ...]
    outpatient_no_show: tuple[tuple[float, ...], ...]
    costs: Costs
    opens: str
    period_minutes: int

    def __init__(
        self,
        *,
        capacity: Sequence[int],
        overtime_capacity: Sequence[int] = (),
        inpatient_arrival: float | Sequence[float],
        emergency_arrival: float | Sequence[float],
        outpatient_no_show: Sequence[Sequence[float]],
        costs: Costs,
        opens: str | datetime.time = "08:00",
        period_minutes: int = 15,
    ) -> None:
        regular = _capacities("capacity", capacity)
        overtime = _capacities("overtime_capacity", overtime_capacity)
        periods = len(regular)
        if periods == 0:
            raise InputError("capacity is empty. Give one entry for each regular period.")
        _check_size("capacity and overtime_capacity", periods + len(overtime), MAX_PERIODS, "periods")
        emergencies = _arrival_rates("emergency_arrival", emergency_arrival, periods)
        for period, (exams, rate) in enumerate(zip(regular, emergencies, strict=True), 1):
            if exams == 0 and rate > 0:
                raise InputError(
                    f"capacity is 0 in period {period}, where emergency_arrival is {rate:g}. An emergency is "
                    "served at once, so give that period capacity or set its emergency_arrival to 0."
                )
        if not isinstance(costs, Costs):
            raise InputError(f"costs must be a radiology_env.Costs, not {costs!r}.")
        vars(self).update(
            capacity=regular,
            overtime_capacity=overtime,
            inpatient_arrival=_arrival_rates("inpatient_arrival", inpatient_arrival, periods),
            emergency_arrival=emergencies,
            outpatient_no_show=_bookings(outpatient_no_show, periods),
            costs=costs,
            opens=clock_time("opens", opens),
            period_minutes=whole_number("period_minutes", period_minutes, 1, MINUTES_A_DAY),
        )

    @property
    def regular_periods(self) -> int:
        return len(self.capacity)

    @property
    def periods(self) -> int:
        """Regular and overtime periods together: the steps in a day."""
        return len(self.capacity) + len(self.overtime_capacity)

    @property
    def bookings_per_period(self) -> tuple[int, ...]:
        return tuple(map(len, self.outpatient_no_show))

    def clock(self, period: int) -> str:
        """The time at which a period starts, as "HH:MM"."""
        return clock_at(minute_of_day(self.opens) + (period - 1) * self.period_minutes)

    @staticmethod
    def load(path: PathLike) -> "Scenario":
        """Read a TOML scenario file."""
        document = day_file.read(path)
        with naming(path):
            return scenario_from(document)

    def save(self, path: PathLike) -> None:
        """Write a TOML scenario file, whole or not at all."""
        day_file.write(path, dataclasses.asdict(self))


def scenario_from(document: Mapping[str, object]) -> Scenario:
    """From the keys of a scenario file, or from `dataclasses.asdict` of a scenario."""
    return Scenario(**day_file.arguments(document))


def check_scenario(scenario: object) -> Scenario:
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"Expected a Scenario, not {type(scenario).__name__}. "
            "Use case_study(), Scenario.load(path) or env.unwrapped.scenario; or where a department will "
            "do, Department.load(path)."
        )
    return scenario


def rebooked(scenario: Scenario, book: Iterable[Iterable[float]]) -> Scenario:
    return dataclasses.replace(scenario, outpatient_no_show=tuple(map(tuple, book)))


def action_count(scenario: Scenario) -> int:
    return max(scenario.capacity + scenario.overtime_capacity) + 1


def periods_between(scenario: Scenario, start: str, end: str) -> list[int]:
    """The regular periods that start from one time of day up to, and not including, another."""
    first, last = clock_time("The start of a span", start), clock_time("The end of a span", end)
    periods = [
        period
        for period in range(1, scenario.regular_periods + 1)
        if minutes_between(first, scenario.clock(period)) < minutes_between(first, last)
    ]
    if not periods:
        raise InputError(f"No regular period starts from {first} to before {last}. Check the times.")
    return periods


def _check_size(field: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(f"{field}: {size:,} {unit} is over the limit of {limit:,}. Use fewer.")


def _entries(
    field: str, values: Sequence[Entry], limit: int = MAX_PERIODS, unit: str = "periods"
) -> Sequence[Entry]:
    if isinstance(values, str | bytes | Mapping | set) or not hasattr(values, "__len__"):
        raise InputError(f"{field} must be a list with an entry for each of its {unit}, not {values!r}.")
    _check_size(field, len(values), limit, unit)
    return values


def _per_period(field: str, values: Sequence[Entry], periods: int) -> Sequence[Entry]:
    if len(_entries(field, values)) != periods:
        raise InputError(
            f"{field} has {len(values)} entries, but the day has {periods} regular periods. "
            "Give one entry a period."
        )
    return values


def _capacities(field: str, values: Sequence[int]) -> tuple[int, ...]:
    return tuple(
        whole_number(f"{field} (entry {entry})", value, 0, MAX_CAPACITY)
        for entry, value in enumerate(_entries(field, values), 1)
    )


def _arrival_rates(field: str, rates: float | Sequence[float], periods: int) -> tuple[float, ...]:
    if isinstance(rates, str) or not isinstance(rates, Sized):
        return (probability(field, rates),) * periods
    return tuple(
        probability(f"{field} (period {period})", rate)
        for period, rate in enumerate(_per_period(field, rates, periods), 1)
    )


def _bookings(book: Sequence[Sequence[float]], periods: int) -> tuple[tuple[float, ...], ...]:
    checked = []
    for period, patients in enumerate(_per_period("outpatient_no_show", book, periods), 1):
        field = f"outpatient_no_show (period {period})"
        patients = _entries(field, patients, MAX_BOOKED_PER_PERIOD, "patients")
        checked.append(tuple(probability(field, risk) for risk in patients))
    return tuple(checked)
