"""What `replay` returns."""

import dataclasses
from pathlib import Path

from exact_dp.estimates import Interval


@dataclasses.dataclass(frozen=True, kw_only=True)
class ReplayFigures:
    """The figures of a log's days: as logged, as replayed, with a change, or the difference that it makes.

    Waits are in minutes, and are those of the patients who were scanned. An outpatient's runs from the
    appointment, or from arrival if that is later. The others' run from the order. A wait that the log does
    not give is NaN. A day is a date on which the log has any exam.

    Attributes:
        emergency_wait_minutes: The mean wait of an emergency.
        inpatient_wait_minutes: The mean wait of an inpatient.
        outpatient_wait_minutes: The mean wait of an outpatient.
        emergency_not_ready_minutes: The part of that mean in which the patient was not yet ready.
        inpatient_not_ready_minutes: The same for inpatients.
        outpatient_not_ready_minutes: The same for outpatients.
        emergency_scanner_wait_minutes: The rest of the mean, which is spent waiting for a scanner.
        inpatient_scanner_wait_minutes: The same for inpatients.
        outpatient_scanner_wait_minutes: The same for outpatients.
        emergency_wait_90th_percentile_minutes: The wait that nine in ten emergencies do not exceed.
        inpatient_wait_90th_percentile_minutes: The same for inpatients.
        outpatient_wait_90th_percentile_minutes: The same for outpatients.
        emergencies_a_day: How many emergencies are scanned.
        inpatients_a_day: How many inpatients are scanned.
        outpatients_a_day: How many outpatients are scanned.
        unscanned_a_day: How many patients come and are never scanned.
        overtime_minutes: The minutes of scanning in a day outside regular hours, of all scanners together.
        scanner_use: By the scanner's name, the share of its regular hours spent on exams and changeovers.
    """

    emergency_wait_minutes: float
    inpatient_wait_minutes: float
    outpatient_wait_minutes: float
    emergency_not_ready_minutes: float
    inpatient_not_ready_minutes: float
    outpatient_not_ready_minutes: float
    emergency_scanner_wait_minutes: float
    inpatient_scanner_wait_minutes: float
    outpatient_scanner_wait_minutes: float
    emergency_wait_90th_percentile_minutes: float
    inpatient_wait_90th_percentile_minutes: float
    outpatient_wait_90th_percentile_minutes: float
    emergencies_a_day: float
    inpatients_a_day: float
    outpatients_a_day: float
    unscanned_a_day: float
    overtime_minutes: float
    scanner_use: dict[str, float]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Headroom:
    """How many outpatients can be booked while the wait targets hold.

    Attributes:
        targets: The targets, in words.
        met_now: Whether they hold with today's bookings, and any change.
        share_of_today: The most bookings with which they hold, as a share of today's. It is None if they
            fail even with no outpatients.
        more_bookings_a_day: The same as a number of bookings, on a day that has any. It is negative for
            fewer.
        answer: All this in a sentence.
    """

    targets: list[str]
    met_now: bool
    share_of_today: float | None
    more_bookings_a_day: float | None
    answer: str


@dataclasses.dataclass(frozen=True, kw_only=True)
class Replay:
    """What `replay` returns. All figures but the logged ones are estimates.

    Attributes:
        first_day: The date of the log's first exam.
        last_day: The date of its last.
        days: The number of dates with any exam.
        logged: The figures of the log itself. Its split of the waits is inferred.
        replayed: Those of the same patients, played again with nothing changed.
        change: The what-if, with a sentence for each part. It is empty if there is none.
        changed: The figures with that change, or None.
        difference: `changed` less `replayed`, or None.
        intervals: The 95% interval of each figure of `difference`, by its name. "scanner_use" has one for
            each scanner. They cover the variation between weeks, and not a misreading of the log.
        practice: The rule for who comes first today, as it was given or found.
        other_practices: For each other rule that fits the log, the difference under that rule.
        headroom: The answer to `wait_target`, or None.
        findings: What the log shows of how the department works, in sentences.
        warnings: Reasons to doubt the figures.
        doubts: What is odd in the log's rows, and what was done about it.
        notes: How the log was read. They may quote the log.
        files: The report's page and workbook, if they were asked for.
    """

    first_day: str
    last_day: str
    days: int
    logged: ReplayFigures
    replayed: ReplayFigures
    change: list[str]
    changed: ReplayFigures | None
    difference: ReplayFigures | None
    intervals: dict[str, Interval | dict[str, Interval]]
    practice: str
    other_practices: dict[str, ReplayFigures]
    headroom: Headroom | None
    findings: list[str]
    warnings: list[str]
    doubts: list[str]
    notes: list[str]
    files: list[Path]
