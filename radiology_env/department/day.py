"""`Department`: a day by the minute, validated once and immutable after."""

import dataclasses
import datetime
import re
from collections.abc import Mapping, Sequence
from typing import TypeVar

from radiology_env.department import day_file
from radiology_env.department.parts import Outpatients, Scanner, Unbooked
from radiology_env.support.arrays import Document
from radiology_env.support.clock import MINUTES_A_DAY, clock_at, clock_time, minute_of_day, minutes_between
from radiology_env.support.errors import InputError, amount, naming, whole_number
from radiology_env.support.files import PathLike, write_atomically
from radiology_env.support.toml_file import check_keys

Part = TypeVar("Part", Unbooked, Outpatients, Scanner)
Keys = Mapping[str, object]

MAX_SCANNERS = 20
MAX_TICK_MINUTES = 240
MAX_OVERTIME_MINUTES = 12 * 60

# The case study's.
_COSTS: dict[str, Document] = {
    "emergencies": {"wait_per_hour": 62.4, "unserved": 124.8},
    "inpatients": {"wait_per_hour": 3.12, "unserved": 24.96},
    "outpatients": {"wait_per_hour": 6.24, "unserved": 12.48, "leaves": 12.48},
}


@dataclasses.dataclass(frozen=True, init=False)
class Department:
    """A CT department's day. The arguments are the keys of its file, which docs/department.md lists.

    A table of the file is a dict here, and reads back as a frozen dataclass. A kind of patient
    that is left out never comes.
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
    ) -> None:
        nobody = {"per_hour": 0}
        vars(self).update(
            opens=clock_time("opens", opens),
            closes=clock_time("closes", closes),
            overtime_until=clock_time("overtime_until", closes if overtime_until is None else overtime_until),
            tick_minutes=whole_number("tick_minutes", tick_minutes, 1, MAX_TICK_MINUTES),
            overtime_per_hour=amount("overtime_per_hour", overtime_per_hour),
            emergencies=_patients(Unbooked, "emergencies", nobody if emergencies is None else emergencies),
            inpatients=_patients(Unbooked, "inpatients", nobody if inpatients is None else inpatients),
            outpatients=_patients(Outpatients, "outpatients", {} if outpatients is None else outpatients),
            scanners=_scanners(scanners),
        )
        _check_twelve_hour_clock(self, closes, emergencies=emergencies, inpatients=inpatients)
        _check_times(self)

    @property
    def regular_ticks(self) -> int:
        """The ticks that begin before `closes`."""
        return -(-open_minutes(self) // self.tick_minutes)

    @property
    def ticks(self) -> int:
        """Those and the ticks of overtime."""
        return -(
            -(open_minutes(self) + minutes_between(self.closes, self.overtime_until)) // self.tick_minutes
        )

    def clock(self, tick: int) -> str:
        """The time at which a tick begins, as "HH:MM". Ticks count from 0."""
        return clock_at(minute_of_day(self.opens) + tick * self.tick_minutes)

    @staticmethod
    def load(path: PathLike) -> "Department":
        """Read a TOML department file."""
        document = day_file.read(path)
        with naming(path):
            return department_from(document)

    def save(self, path: PathLike) -> None:
        """Write a TOML department file, whole or not at all."""
        write_atomically(path, day_file.to_text(day_file.to_document(self)))


def department_from(document: Keys) -> Department:
    """From the keys of a department file."""
    if "outpatient_no_show" in document or "inpatient_arrival" in document:
        raise InputError("This is a scenario and not a department. Use --scenario, or Scenario.load.")
    check_keys(document, _keys(Department), ("opens", "closes", "scanners"), "key")
    return Department(**Document(document))


def open_minutes(department: Department) -> int:
    return minutes_between(department.opens, department.closes) or MINUTES_A_DAY


def in_span(span: str, minute: int) -> bool:
    """Whether a minute of the day, or of the next, lies in a span. One that ends as it starts is all day."""
    start, end = span.split("-")
    return (minute - minute_of_day(start)) % MINUTES_A_DAY < (minutes_between(start, end) or MINUTES_A_DAY)


def _keys(kind: type) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]


def _part(kind: type[Part], given: object, defaults: Document) -> Part:
    if isinstance(given, kind):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"It must be a table with keys among {', '.join(_keys(kind))}, not {given!r}.")
    if misplaced := [key for key in given if key in _keys(Department)]:
        raise InputError(f"{misplaced[0]} belongs to the whole day. Move it above the first [table].")
    check_keys(given, _keys(kind), ["per_hour"] if kind is Unbooked else [], "key")
    return kind(**defaults | dict(given))


def _patients(kind: type[Part], name: str, given: object) -> Part:
    with naming(f"[{name}]"):
        return _part(kind, given, _COSTS[name])


def _scanners(scanners: object) -> tuple[Scanner, ...]:
    if not isinstance(scanners, list | tuple) or not 1 <= len(scanners) <= MAX_SCANNERS:
        raise InputError(f"scanners must be 1 to {MAX_SCANNERS} tables, each under the line [[scanners]].")
    made: list[Scanner] = []
    for number, scanner in enumerate(scanners, 1):
        name = scanner.get("name") if isinstance(scanner, Mapping) else None
        with naming(f"[[scanners]] {number}" + f" ({name!r})" * bool(name)):
            made.append(_part(Scanner, scanner, {"name": f"Scanner {number}"}))
            if made[-1].name in [each.name for each in made[:-1]]:
                raise InputError("An earlier scanner has this name. Give each its own.")
    return tuple(made)


def _check_twelve_hour_clock(day: Department, closes: object, **unbooked: object) -> None:
    """Read as the morning's, a 5:00 would make a day of 21 hours, or a rate that never holds."""
    written = [("closes", closes)]
    for name, given in unbooked.items():
        rates = given.get("per_hour") if isinstance(given, Mapping) else None
        if isinstance(rates, Mapping):
            clocks = {time: clock_time(name, time) for time in rates}
            at_opening = max((each for each in clocks.values() if each <= day.opens), default="")
            written += [
                (f"[{name}] per_hour", time)
                for time, clock in clocks.items()
                if clock < at_opening and minutes_between(day.opens, clock) >= open_minutes(day)
            ]
    for key, time in written:
        if re.fullmatch(r"[1-9][:.]\d\d", str(time)):
            morning = clock_time(key, time)
            if morning < day.opens < (later := clock_at(minute_of_day(morning) + MINUTES_A_DAY // 2)):
                raise InputError(
                    f'{key}: {time} may be in the morning or after noon. Write "{morning}" or "{later}".'
                )


def _check_times(day: Department) -> None:
    hours, overtime = f"{day.opens} to {day.closes}", minutes_between(day.closes, day.overtime_until)
    if overtime > MAX_OVERTIME_MINUTES:
        raise InputError(
            f"overtime_until, {day.overtime_until}, must be from 0 to 12 hours after closes, {day.closes}. "
            "Correct it, or leave it out for no overtime."
        )
    for time, _ in day.outpatients.booked:
        if minutes_between(day.opens, time) >= open_minutes(day):
            raise InputError(
                f"[outpatients.booked]: {time} is outside opening hours, {hours}. Move or delete it, or "
                "change opens or closes."
            )
    for name, rates in (("emergencies", day.emergencies.per_hour), ("inpatients", day.inpatients.per_hour)):
        # A 24-hour day runs on from its last rate.
        if isinstance(rates, tuple) and not any(
            day.opens == day.closes or not 0 < minutes_between(day.opens, time) <= open_minutes(day)
            for time, _ in rates
        ):
            raise InputError(
                f'[{name}]: per_hour has no rate at opening. Add one, such as "{day.opens}" = 0.'
            )
    first = minute_of_day(day.opens)
    for scanner in day.scanners:
        for span in scanner.hours or ():
            if not (
                in_span(span, first) or minutes_between(day.opens, span[:5]) < open_minutes(day) + overtime
            ):
                raise InputError(
                    f"[[scanners]] {scanner.name!r}: the hours {span} lie outside the day, {day.opens} to "
                    f"{day.overtime_until}. Correct them, on the 24-hour clock."
                )
