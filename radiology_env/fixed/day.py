"""The description of a department's day, validated once and immutable after."""

import dataclasses
import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from radiology_env.base.errors import InputError, is_number, whole_number
from radiology_env.base.files import PathLike

MAX_PERIODS = 2_000
MAX_CAPACITY = 100
MAX_BOOKED_PER_PERIOD = 200
MAX_COST = 1e12
MINUTES_A_DAY = 24 * 60
_ROUNDING = 1e-9


class State(NamedTuple):
    """Who is waiting at the start of a period, after its arrivals. Periods count from 1."""

    period: int
    inpatients: int
    outpatients: int
    emergencies: int


@dataclasses.dataclass(frozen=True)
class Costs:
    """Money for one patient: waiting a regular period, served in overtime, or left unserved."""

    inpatient_wait: float
    outpatient_wait: float
    inpatient_overtime: float
    outpatient_overtime: float
    inpatient_penalty: float
    outpatient_penalty: float

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if not (is_number(value) and 0 <= value <= MAX_COST):
                raise InputError(f"costs.{name} must be a number from 0 to {MAX_COST:g}, not {value!r}.")
            object.__setattr__(self, name, float(value))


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
        minutes = (minute_of_day(self.opens) + (period - 1) * self.period_minutes) % MINUTES_A_DAY
        return f"{minutes // 60:02d}:{minutes % 60:02d}"

    @staticmethod
    def load(path: PathLike) -> "Scenario":
        """Read a TOML scenario file."""
        from radiology_env.fixed import day_file

        return day_file.load(path)

    def save(self, path: PathLike) -> None:
        """Write a TOML scenario file, whole or not at all."""
        from radiology_env.fixed import day_file

        day_file.save(self, path)


def check_scenario(scenario: object) -> Scenario:
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"Expected a Scenario, not {type(scenario).__name__}. "
            "Use case_study(), Scenario.load(path) or env.unwrapped.scenario."
        )
    return scenario


def rebooked(scenario: Scenario, book: Iterable[Iterable[float]]) -> Scenario:
    return dataclasses.replace(scenario, outpatient_no_show=tuple(map(tuple, book)))


def action_count(scenario: Scenario) -> int:
    return max(scenario.capacity + scenario.overtime_capacity) + 1


def minute_of_day(clock: str) -> int:
    return int(clock[:2]) * 60 + int(clock[3:])


def minutes_between(start: str, end: str) -> int:
    """From one time of day to the next time that the clock shows the other."""
    return (minute_of_day(end) - minute_of_day(start)) % MINUTES_A_DAY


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


def _entries(field: str, values: Any, limit: int = MAX_PERIODS, unit: str = "periods") -> Sequence[Any]:
    if isinstance(values, str | bytes | Mapping | set) or not hasattr(values, "__len__"):
        raise InputError(f"{field} must be a list with an entry for each of its {unit}, not {values!r}.")
    _check_size(field, len(values), limit, unit)
    return values


def _per_period(field: str, values: Any, periods: int) -> Sequence[Any]:
    if len(_entries(field, values)) != periods:
        raise InputError(
            f"{field} has {len(values)} entries, but the day has {periods} regular periods. "
            "Give one entry a period."
        )
    return values


def _capacities(field: str, values: Any) -> tuple[int, ...]:
    return tuple(
        whole_number(f"{field} (entry {entry})", value, 0, MAX_CAPACITY)
        for entry, value in enumerate(_entries(field, values), 1)
    )


def _probability(field: str, value: Any) -> float:
    if not (is_number(value) and -_ROUNDING <= value <= 1 + _ROUNDING):
        raise InputError(f"{field} must be a probability from 0 to 1 (4.5% is 0.045), not {value!r}.")
    return min(1.0, max(0.0, float(value)))


def _arrival_rates(field: str, rates: Any, periods: int) -> tuple[float, ...]:
    if isinstance(rates, str) or not hasattr(rates, "__len__"):
        return (_probability(field, rates),) * periods
    return tuple(
        _probability(f"{field} (period {period})", rate)
        for period, rate in enumerate(_per_period(field, rates, periods), 1)
    )


def _bookings(book: Any, periods: int) -> tuple[tuple[float, ...], ...]:
    checked = []
    for period, patients in enumerate(_per_period("outpatient_no_show", book, periods), 1):
        field = f"outpatient_no_show (period {period})"
        patients = _entries(field, patients, MAX_BOOKED_PER_PERIOD, "patients")
        checked.append(tuple(_probability(field, risk) for risk in patients))
    return tuple(checked)


def clock_time(field: str, time: Any) -> str:
    match = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?", str(time).strip())
    if match is None:
        raise InputError(f'{field} must be a time of day such as "08:00", not {time!r}.')
    return f"{int(match[1]):02d}:{match[2]}"
