"""`Department`, the description of a day by the minute. It is checked once and cannot be changed."""

import dataclasses
import datetime
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import TypeVar

from radiology_env.department import day_file, demand, lengths, time_checks
from radiology_env.department.fit_record import FitRecord
from radiology_env.department.parts import Outpatients, Scanner, Unbooked
from radiology_env.support.arrays import Document
from radiology_env.support.clock import clock_at, clock_time, minute_of_day, minutes_between
from radiology_env.support.errors import InputError, amount, naming, whole_number
from radiology_env.support.files import PathLike, write_atomically
from radiology_env.support.toml_file import check_keys

Part = TypeVar("Part", Unbooked, Outpatients, Scanner, FitRecord)
Keys = Mapping[str, object]

MAX_SCANNERS = 20
MAX_TICK_MINUTES = 240
MAX_OVERTIME_MINUTES = 12 * 60
MAX_DEMAND_FACTOR = 100

# The case study's costs, for a table of the file that leaves them out.
_DEFAULT_COSTS: dict[str, Document] = {
    "emergencies": {"wait_per_hour": 62.4, "unserved": 124.8},
    "inpatients": {"wait_per_hour": 3.12, "unserved": 24.96},
    "outpatients": {"wait_per_hour": 6.24, "unserved": 12.48, "leaves": 12.48},
}


class _NoOvertime(str):
    """The `overtime_until` of a department with no overtime: its closing time, marked as only that.

    `dataclasses.replace` passes every field back to the constructor. Without the mark, the old closing
    time would be read as the end of an overtime that follows the new one.
    """

    __slots__ = ()

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """Be copied and pickled as plain text, so that no stored department names this class."""
        return str, (str(self),)


@dataclasses.dataclass(frozen=True, init=False)
class Department:
    """A CT department's day: its hours, its scanners, the patients who come, and what delays cost.

    The arguments are the keys of a department file (see docs/department.md). A table of the file is
    given as a dict, and reads back as a frozen dataclass. Each argument is also an attribute, and
    times read back as "HH:MM". A department is hashable and cannot be changed: `dataclasses.replace`
    makes a changed copy.

    Args:
        opens: The time of day at which patients start to arrive, such as "08:00" or "8 am".
        closes: The time after which nobody arrives. A day may run over midnight, and lasts 24 hours
            if this equals `opens`.
        scanners: From 1 to 20 scanners, in the order in which they are offered patients. Each is a
            `Scanner` or a dict of its arguments. Names left out become "Scanner 1", "Scanner 2" and so on.
        overtime_until: The time until which exams may start, at most 12 hours after `closes`. By
            default there is no overtime, and this reads back as `closes`. A department with no
            overtime still has none when `dataclasses.replace` moves its `closes`.
        tick_minutes: The model's time step, from 1 to 240 minutes. No exam lasts less than one
            tick, so a tick longer than the shortest exams lengthens them and overloads the department.
            There is a warning if it changes an exam's mean length by over 2%.
        overtime_per_hour: The cost of one busy scanner for an hour after `closes`.
        emergencies: An `Unbooked`, or a dict of its arguments that needs only `per_hour`. The default
            costs are `wait_per_hour=62.4` and `unserved=124.8`. If it is left out, none come.
        inpatients: The same for inpatients, with `wait_per_hour=3.12` and `unserved=24.96`.
        outpatients: An `Outpatients`, or a dict of any of its arguments. The default costs are
            `wait_per_hour=6.24`, `unserved=12.48` and `leaves=12.48`. If it is left out, none come.
        fit: A `FitRecord` or a dict of its arguments, for a department that was fitted to a log. It plays
            no part in whether two departments are equal.

    Raises:
        InputError: If a key is unknown, a value is out of range, or the times disagree, as with a
            booking outside opening hours. The message names the key and the fix.

    Example:
        >>> from radiology_env import Department
        >>> department = Department(
        ...     opens="08:00",
        ...     closes="10:00",
        ...     inpatients={"per_hour": 2},
        ...     outpatients={"booked": {"08:00": [0.05, 0.1], "09:00": [0.05, 0.2]}},
        ...     scanners=[{"inpatient_minutes": {"mean": 20, "sd": 6}, "outpatient_minutes": 12}],
        ... )
        >>> department.ticks, department.clock(3)
        (24, '08:15')
        >>> department.scanners[0].inpatient_minutes
        Lognormal(mean=20.0, sd=6.0)
    """

    opens: str
    closes: str
    overtime_until: str
    tick_minutes: int
    overtime_per_hour: float
    emergencies: Unbooked
    inpatients: Unbooked
    outpatients: Outpatients
    scanners: tuple[Scanner, ...]
    fit: FitRecord | None = dataclasses.field(default=None, compare=False, repr=False)

    def __init__(
        self,
        *,
        opens: str | datetime.time,
        closes: str | datetime.time,
        scanners: Sequence[Scanner | Keys],
        overtime_until: str | datetime.time | None = None,
        tick_minutes: int = 5,
        overtime_per_hour: float = 11.04,
        emergencies: Unbooked | Keys | None = None,
        inpatients: Unbooked | Keys | None = None,
        outpatients: Outpatients | Keys | None = None,
        fit: FitRecord | Keys | None = None,
    ) -> None:
        if overtime_until is None or isinstance(overtime_until, _NoOvertime):
            overtime_until = closes
        if emergencies is None:
            emergencies = {"per_hour": 0}
        if inpatients is None:
            inpatients = {"per_hour": 0}
        if outpatients is None:
            outpatients = {}
        # The class is frozen, so its fields cannot be assigned in the usual way.
        vars(self).update(
            opens=clock_time("opens", opens),
            closes=clock_time("closes", closes),
            overtime_until=clock_time("overtime_until", overtime_until),
            tick_minutes=whole_number("tick_minutes", tick_minutes, 1, MAX_TICK_MINUTES),
            overtime_per_hour=amount("overtime_per_hour", overtime_per_hour),
            emergencies=_read_patients(Unbooked, "emergencies", emergencies),
            inpatients=_read_patients(Unbooked, "inpatients", inpatients),
            outpatients=_read_patients(Outpatients, "outpatients", outpatients),
            scanners=_read_scanners(scanners),
            fit=_read_fit(fit),
        )
        self._mark_no_overtime()
        hours = _opening_hours(self)
        time_checks.check_twelve_hour_clock(hours, closes, emergencies=emergencies, inpatients=inpatients)
        _check_overtime(hours)
        time_checks.check_bookings(hours, self.outpatients)
        time_checks.check_rate_at_opening(hours, "emergencies", self.emergencies)
        time_checks.check_rate_at_opening(hours, "inpatients", self.inpatients)
        for scanner in self.scanners:
            time_checks.check_scanner_hours(hours, scanner)
        long_tick = lengths.describe_long_tick(self.scanners, self.tick_minutes)
        if long_tick is not None:
            warnings.warn(long_tick, stacklevel=2)

    def __setstate__(self, fields: Mapping[str, object]) -> None:
        """Restore a copied or pickled department, whose `overtime_until` is plain text."""
        vars(self).update(fields)
        self._mark_no_overtime()

    def _mark_no_overtime(self) -> None:
        if self.overtime_until == self.closes:
            vars(self)["overtime_until"] = _NoOvertime(self.closes)

    @property
    def regular_ticks(self) -> int:
        """The number of ticks that begin before `closes`."""
        return math.ceil(open_minutes(self) / self.tick_minutes)

    @property
    def ticks(self) -> int:
        """The number of ticks in the day, overtime included."""
        minutes = open_minutes(self) + minutes_between(self.closes, self.overtime_until)
        return math.ceil(minutes / self.tick_minutes)

    def clock(self, tick: int) -> str:
        """Return the time of day at which a tick begins.

        Args:
            tick: The tick, counted from 0 at opening.

        Returns:
            The time, as "HH:MM".
        """
        return clock_at(minute_of_day(self.opens) + tick * self.tick_minutes)

    def with_demand(self, factor: float) -> "Department":
        """Return this department with more or fewer patients of every kind.

        The arrival rates are multiplied by the factor. The book is thinned or filled evenly, by dropping
        or repeating patients at the times that it has. The scanners, the costs and any `room` that was
        given stay as they are.

        Args:
            factor: The new demand as a multiple of the present one, such as 0.8 or 1.2.

        Returns:
            A new department.

        Raises:
            InputError: If the factor is not from 0 to 100, or takes a rate or the book past its limit.

        Example:
            >>> from radiology_env import department_suite
            >>> department_suite()["trauma"].with_demand(2).inpatients.per_hour
            2.2
        """
        factor = amount("The factor of with_demand", factor, MAX_DEMAND_FACTOR)
        with naming(f"At {factor:g} times the demand"):
            return dataclasses.replace(
                self,
                emergencies=demand.scale_arrivals(self.emergencies, factor),
                inpatients=demand.scale_arrivals(self.inpatients, factor),
                outpatients=demand.scale_book(self.outpatients, factor, self.opens),
            )

    @staticmethod
    def load(path: PathLike) -> "Department":
        """Read a department from a TOML file.

        Args:
            path: A file that `save` wrote, or that a person typed.

        Returns:
            The department.

        Raises:
            InputError: If the file cannot be read, has a newer format, or holds a mistake.
        """
        document = day_file.read(path)
        with naming(path):
            return department_from(document)

    def save(self, path: PathLike) -> None:
        """Write this department to a TOML file, which appears whole or not at all.

        Args:
            path: Where to write. A file that is already there is replaced.
        """
        write_atomically(path, day_file.to_text(day_file.to_document(self)))


def department_from(document: Keys) -> Department:
    """Make a department from the keys of a department file."""
    if "outpatient_no_show" in document or "inpatient_arrival" in document:
        raise InputError("This is a scenario and not a department. Use --scenario, or Scenario.load.")
    if "horizon" in document:
        raise InputError(
            "This is a waiting list and not a department. Use --waiting-list, or WaitingList.load."
        )
    check_keys(document, _field_names(Department), ("opens", "closes", "scanners"), "key")
    return Department(**Document(document))


def open_minutes(department: Department) -> int:
    """Return the minutes from opening to closing."""
    return time_checks.span_minutes(department.opens, department.closes)


def _opening_hours(department: Department) -> time_checks.OpeningHours:
    return time_checks.OpeningHours(department.opens, department.closes, department.overtime_until)


def _check_overtime(hours: time_checks.OpeningHours) -> None:
    """Refuse overtime so long that its end was probably meant to lie before closing."""
    if hours.overtime_minutes > MAX_OVERTIME_MINUTES:
        raise InputError(
            f"overtime_until, {hours.overtime_until}, must be from 0 to 12 hours after closes, "
            f"{hours.closes}. Correct it, or leave it out for no overtime."
        )


def _field_names(dataclass: type) -> list[str]:
    return [field.name for field in dataclasses.fields(dataclass)]


def _read_part(part_type: type[Part], given: object, defaults: Document) -> Part:
    """Return a part of a department, from the part itself or from its table in the file."""
    if isinstance(given, part_type):
        return given
    known_keys = _field_names(part_type)
    if not isinstance(given, Mapping):
        raise InputError(f"It must be a table with keys among {', '.join(known_keys)}, not {given!r}.")
    # TOML gives a key to the table above it, so one added at the end of a file lands in a part.
    day_keys = _field_names(Department)
    for key in given:
        if key in day_keys:
            raise InputError(f"{key} belongs to the whole day. Move it above the first [table].")
    required_keys = ["per_hour"] if part_type is Unbooked else []
    check_keys(given, known_keys, required_keys, "key")
    arguments = defaults | dict(given)
    return part_type(**arguments)


def _read_patients(part_type: type[Part], name: str, given: object) -> Part:
    """Return one kind of patient, with the default for each cost that is left out."""
    with naming(f"[{name}]"):
        return _read_part(part_type, given, _DEFAULT_COSTS[name])


def _read_fit(given: object) -> FitRecord | None:
    if given is None:
        return None
    with naming("[fit]"):
        return _read_part(FitRecord, given, {})


def _read_scanners(entries: object) -> tuple[Scanner, ...]:
    """Return the scanners, each with a name of its own."""
    if not isinstance(entries, list | tuple) or not 1 <= len(entries) <= MAX_SCANNERS:
        raise InputError(f"scanners must be 1 to {MAX_SCANNERS} tables, each under the line [[scanners]].")
    scanners: list[Scanner] = []
    for number, entry in enumerate(entries, 1):
        place_in_file = f"[[scanners]] {number}"
        if isinstance(entry, Mapping) and entry.get("name"):
            place_in_file += f" ({entry['name']!r})"
        with naming(place_in_file):
            scanner = _read_part(Scanner, entry, {"name": f"Scanner {number}"})
            if any(earlier.name == scanner.name for earlier in scanners):
                raise InputError("An earlier scanner has this name. Give each its own.")
        scanners.append(scanner)
    return tuple(scanners)
