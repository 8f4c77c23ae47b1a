"""`Scenario`, a day in periods that is validated once and immutable after, and its `State`."""

import dataclasses
import datetime
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import NamedTuple

from radiology_env.fixed import day_file
from radiology_env.fixed.costs import Costs
from radiology_env.fixed.limits import MAX_BOOKED_PER_PERIOD, MAX_CAPACITY, MAX_PERIODS
from radiology_env.support.clock import MINUTES_A_DAY, clock_at, clock_time, minute_of_day, minutes_between
from radiology_env.support.errors import InputError, naming, probability, whole_number
from radiology_env.support.files import PathLike


class State(NamedTuple):
    """The patients who are waiting at the start of a period, after its arrivals.

    `RadiologyCT-v0` and `RadiologyCTVaried-v0` give it as `info["state"]`.

    Attributes:
        period: The period, counted from 1. It is `scenario.periods + 1` once the day has ended.
        inpatients: The number of inpatients waiting.
        outpatients: The number of outpatients waiting.
        emergencies: The number of emergencies waiting, which is 0 or 1.

    Example:
        >>> State(period=5, inpatients=2, outpatients=3, emergencies=0).outpatients
        3
    """

    period: int
    inpatients: int
    outpatients: int
    emergencies: int


@dataclasses.dataclass(frozen=True, init=False)
class Scenario:
    """One day of a CT department, divided into periods, with exams of fixed length.

    In each regular period at most one inpatient and one emergency arrive, with each booked outpatient
    who is not a no-show. Overtime periods follow, in which nobody arrives.

    The arguments read back as attributes of the same names. The first five are then tuples with one
    entry a period. A scenario is frozen and hashable, so change one with `dataclasses.replace`.

    Args:
        capacity: The exams that can start in each regular period, from 0 to 100.
        overtime_capacity: The same for each overtime period. It may be empty.
        inpatient_arrival: The probability that an inpatient arrives in a regular period, as one
            number or with one entry a period.
        emergency_arrival: The probability that an emergency arrives, in either of those forms.
        outpatient_no_show: For each regular period, the no-show probability of each patient booked in it.
        costs: The waiting, overtime and penalty costs.
        opens: The start of period 1, as "HH:MM".
        period_minutes: The length of a period.

    Raises:
        InputError: If a value is out of range, the lists differ in length, an emergency may arrive in
            a period without capacity, or there are over 2,000 periods or 200 bookings in a period.

    Example:
        >>> day = Scenario(
        ...     capacity=[3, 2, 3],
        ...     overtime_capacity=[2, 2],
        ...     inpatient_arrival=0.6,
        ...     emergency_arrival=[0.1, 0.2, 0.1],
        ...     outpatient_no_show=[[0.04, 0.11, 0.02], [], [0.3]],
        ...     costs=Costs(0.78, 1.56, 2.76, 2.76, 24.96, 12.48),
        ... )
        >>> day.inpatient_arrival
        (0.6, 0.6, 0.6)
        >>> day.periods
        5
        >>> day.clock(3)
        '08:30'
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
        regular = _checked_capacities("capacity", capacity)
        overtime = _checked_capacities("overtime_capacity", overtime_capacity)
        periods = len(regular)
        if periods == 0:
            raise InputError("capacity is empty. Give one entry for each regular period.")
        _check_size("capacity and overtime_capacity", periods + len(overtime), MAX_PERIODS, "periods")

        emergency_rates = _checked_rates("emergency_arrival", emergency_arrival, periods)
        _check_room_for_emergencies(regular, emergency_rates)
        if not isinstance(costs, Costs):
            raise InputError(f"costs must be a radiology_env.Costs, not {costs!r}.")

        # The class is frozen, so its fields cannot be assigned in the usual way.
        vars(self).update(
            capacity=regular,
            overtime_capacity=overtime,
            inpatient_arrival=_checked_rates("inpatient_arrival", inpatient_arrival, periods),
            emergency_arrival=emergency_rates,
            outpatient_no_show=_checked_book(outpatient_no_show, periods),
            costs=costs,
            opens=clock_time("opens", opens),
            period_minutes=whole_number("period_minutes", period_minutes, 1, MINUTES_A_DAY),
        )

    @property
    def regular_periods(self) -> int:
        """The number of periods before overtime."""
        return len(self.capacity)

    @property
    def periods(self) -> int:
        """The number of regular and overtime periods together, which is the steps in an episode."""
        return len(self.capacity) + len(self.overtime_capacity)

    @property
    def bookings_per_period(self) -> tuple[int, ...]:
        """The number of outpatients booked in each regular period."""
        return tuple(map(len, self.outpatient_no_show))

    def clock(self, period: int) -> str:
        """Return the time at which a period starts.

        Args:
            period: The period, counted from 1.

        Returns:
            The time of day as "HH:MM".
        """
        minutes_since_opening = (period - 1) * self.period_minutes
        return clock_at(minute_of_day(self.opens) + minutes_since_opening)

    @staticmethod
    def load(path: PathLike) -> "Scenario":
        """Read a scenario from a TOML file.

        Args:
            path: A file that `save` wrote, or one written by hand as docs/model.md describes.

        Returns:
            The scenario in the file.

        Raises:
            InputError: If the file cannot be read or does not describe a valid scenario.
        """
        document = day_file.read(path)
        with naming(path):
            return scenario_from(document)

    def save(self, path: PathLike) -> None:
        """Write the scenario to a TOML file, which appears whole or not at all.

        Args:
            path: The file to write. One that is already there is replaced.

        Raises:
            InputError: If the file cannot be written.
        """
        day_file.write(path, dataclasses.asdict(self))


def scenario_from(document: Mapping[str, object]) -> Scenario:
    """Build a scenario from the keys of a scenario file, or from `dataclasses.asdict` of a scenario."""
    return Scenario(**day_file.arguments(document))


def check_scenario(scenario: object) -> Scenario:
    """Return the argument if it is a `Scenario`, and raise `InputError` if it is not."""
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"Expected a Scenario, not {type(scenario).__name__}. "
            "Use case_study(), Scenario.load(path) or env.unwrapped.scenario; or where a department will "
            "do, Department.load(path)."
        )
    return scenario


def rebooked(scenario: Scenario, book: Iterable[Iterable[float]]) -> Scenario:
    """Return the same day with another book: for each period, its patients' no-show probabilities."""
    no_shows = tuple(tuple(patients) for patients in book)
    return dataclasses.replace(scenario, outpatient_no_show=no_shows)


def action_count(scenario: Scenario) -> int:
    """Return the number of actions, which serve from no inpatients up to the largest capacity."""
    return max(scenario.capacity + scenario.overtime_capacity) + 1


def periods_between(scenario: Scenario, start: str, end: str) -> list[int]:
    """Return the regular periods that start from one time of day up to, and not including, another."""
    start = clock_time("The start of a span", start)
    end = clock_time("The end of a span", end)
    span_minutes = minutes_between(start, end)
    periods = []
    for period in range(1, scenario.regular_periods + 1):
        if minutes_between(start, scenario.clock(period)) < span_minutes:
            periods.append(period)
    if not periods:
        raise InputError(f"No regular period starts from {start} to before {end}. Check the times.")
    return periods


def _check_size(field: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(f"{field}: {size:,} {unit} is over the limit of {limit:,}. Use fewer.")


def _check_list(field: str, values: Sized, limit: int, unit: str) -> None:
    """Raise unless `values` is a list, or something like one, with at most `limit` entries."""
    if isinstance(values, str | bytes | Mapping | set) or not hasattr(values, "__len__"):
        raise InputError(f"{field} must be a list with an entry for each of its {unit}, not {values!r}.")
    _check_size(field, len(values), limit, unit)


def _check_one_entry_a_period(field: str, values: Sized, periods: int) -> None:
    """Raise unless `values` is a list with an entry for each regular period."""
    _check_list(field, values, MAX_PERIODS, "periods")
    if len(values) != periods:
        raise InputError(
            f"{field} has {len(values)} entries, but the day has {periods} regular periods. "
            "Give one entry a period."
        )


def _check_room_for_emergencies(capacity: Sequence[int], emergency_rates: Sequence[float]) -> None:
    """Raise if an emergency may arrive in a period in which no exam can start."""
    for period, (exams, rate) in enumerate(zip(capacity, emergency_rates, strict=True), 1):
        if exams == 0 and rate > 0:
            raise InputError(
                f"capacity is 0 in period {period}, where emergency_arrival is {rate:g}. An emergency is "
                "served at once, so give that period capacity or set its emergency_arrival to 0."
            )


def _checked_capacities(field: str, values: Sequence[int]) -> tuple[int, ...]:
    """Validate a list of capacities, and return it as a tuple of integers."""
    _check_list(field, values, MAX_PERIODS, "periods")
    capacities = []
    for entry, value in enumerate(values, 1):
        capacities.append(whole_number(f"{field} (entry {entry})", value, 0, MAX_CAPACITY))
    return tuple(capacities)


def _checked_rates(field: str, rates: float | Sequence[float], periods: int) -> tuple[float, ...]:
    """Validate one arrival probability or a list of them, and return one for each period."""
    if isinstance(rates, str) or not isinstance(rates, Sized):
        rate = probability(field, rates)
        return (rate,) * periods
    _check_one_entry_a_period(field, rates, periods)
    checked = []
    for period, rate in enumerate(rates, 1):
        checked.append(probability(f"{field} (period {period})", rate))
    return tuple(checked)


def _checked_book(book: Sequence[Sequence[float]], periods: int) -> tuple[tuple[float, ...], ...]:
    """Validate each period's no-show probabilities, and return them as tuples."""
    _check_one_entry_a_period("outpatient_no_show", book, periods)
    checked = []
    for period, patients in enumerate(book, 1):
        field = f"outpatient_no_show (period {period})"
        _check_list(field, patients, MAX_BOOKED_PER_PERIOD, "patients")
        checked.append(tuple(probability(field, no_show) for no_show in patients))
    return tuple(checked)
