"""Apply a what-if to a department's model."""

import dataclasses

from radiology_clinic.what_if.changes import WhatIf
from radiology_env import Department, InputError, Lognormal, Scanner
from radiology_env.department import demand
from radiology_env.department.day import MAX_OVERTIME_MINUTES, open_minutes
from radiology_env.department.parts import Minutes, Rates
from radiology_env.department.rules import EMERGENCY, INPATIENT, KINDS, OUTPATIENT
from radiology_env.department.time_checks import span_minutes
from radiology_env.support.clock import MINUTES_A_DAY, clock_at, minute_of_day, minutes_between


def with_change(day: Department, what_if: WhatIf) -> Department:
    """Return the department with the change. Longer hours add no patients: they arrive as they did."""
    if any(entry.weekdays is not None for entry in what_if.hours):
        raise InputError(
            "A forecast is of one kind of day. Leave the days of the week out of --hours, or use replay."
        )
    day = _covering(day, [span for entry in what_if.hours for span in entry.spans])
    originals = [*day.scanners, *(day.scanners[like] for like in what_if.added)]
    scanners = []
    for number, (name, scanner) in enumerate(zip(what_if.names, originals, strict=True)):
        for entry in what_if.hours:
            if entry.scanner == number:
                scanner = dataclasses.replace(scanner, hours=entry.spans)
        if number not in what_if.removed:
            scanners.append(dataclasses.replace(_with_exam_length(scanner, what_if.exam_length), name=name))
    return dataclasses.replace(
        day,
        scanners=tuple(scanners),
        emergencies=demand.scale_arrivals(day.emergencies, what_if.demand[EMERGENCY]),
        inpatients=demand.scale_arrivals(day.inpatients, what_if.demand[INPATIENT]),
        outpatients=demand.scale_book(day.outpatients, what_if.demand[OUTPATIENT], day.opens),
    )


def _covering(day: Department, spans: list[str]) -> Department:
    """Return the department with its day long enough for these hours, and its scanners' own hours kept."""
    length = open_minutes(day) + minutes_between(day.closes, day.overtime_until)
    if length >= MINUTES_A_DAY:
        return day
    earlier = later = 0
    for span in spans:
        opens, closes = span.split("-")
        start = minutes_between(day.opens, opens)
        if start > (length + MINUTES_A_DAY) / 2:  # it is nearer to the next opening than to the day's end
            start -= MINUTES_A_DAY
        earlier = max(earlier, -start)
        later = max(later, start + span_minutes(opens, closes) - length)
    if not earlier and not later:
        return day
    earlier = -(-earlier // day.tick_minutes) * day.tick_minutes  # whole ticks, so that the others stay put
    overtime = length - open_minutes(day) + later
    if overtime > MAX_OVERTIME_MINUTES or earlier + length + later > MINUTES_A_DAY:
        raise InputError(
            f"These --hours lie too far outside the model's day, {day.opens} to {day.closes}. Use replay."
        )

    opens = clock_at(minute_of_day(day.opens) - earlier)
    old_hours = (f"{day.opens}-{day.overtime_until}",)
    walk_ins = day.outpatients.walk_ins_per_hour
    return dataclasses.replace(
        day,
        opens=opens,
        overtime_until=clock_at(minute_of_day(day.closes) + overtime),
        scanners=tuple(dataclasses.replace(each, hours=each.hours or old_hours) for each in day.scanners),
        emergencies=dataclasses.replace(
            day.emergencies, per_hour=_none_before(day, day.emergencies.per_hour, opens)
        ),
        inpatients=dataclasses.replace(
            day.inpatients, per_hour=_none_before(day, day.inpatients.per_hour, opens)
        ),
        outpatients=dataclasses.replace(
            day.outpatients, walk_ins_per_hour=walk_ins and _none_before(day, walk_ins, opens)
        ),
    )


def _none_before(day: Department, rates: Rates, new_opening: str) -> Rates:
    """Return the rates with nobody arriving from the new opening until the old one."""
    if new_opening == day.opens:
        return rates
    schedule = dict(rates) if isinstance(rates, tuple) else {day.opens: rates}
    at_opening = schedule[min(schedule, key=lambda time: minutes_between(time, day.opens))]
    in_hours = {
        time: rate for time, rate in schedule.items() if minutes_between(day.opens, time) < open_minutes(day)
    }
    return tuple((in_hours | {new_opening: 0.0, day.opens: at_opening}).items())


def _with_exam_length(scanner: Scanner, factor: float) -> Scanner:
    """Return the scanner with every exam's length multiplied by the factor."""
    fields = [f"{kind}_minutes" for kind in KINDS]
    lengths = {field: _scaled(getattr(scanner, field), factor) for field in fields}
    return dataclasses.replace(scanner, **lengths)  # type: ignore[arg-type]


def _scaled(minutes: Minutes | None, factor: float) -> Minutes | None:
    if minutes is None:
        return None
    if isinstance(minutes, Lognormal):
        return Lognormal(minutes.mean * factor, minutes.sd * factor)
    if isinstance(minutes, tuple):
        return tuple((length * factor, probability) for length, probability in minutes)
    return minutes * factor
