"""Reading and writing the scenario file, which is TOML that a person can edit.

Its keys are the arguments of `Scenario`, with three short forms: `capacity` may be one number,
`scanners` may list exam lengths in place of `capacity`, and `closes` may stand for an empty book.
"""

import dataclasses
import textwrap
from collections.abc import Mapping, Sequence

from radiology_env.fixed.costs import Costs
from radiology_env.fixed.limits import MAX_PERIODS
from radiology_env.support import files, toml_file
from radiology_env.support.arrays import Document
from radiology_env.support.clock import MINUTES_A_DAY, clock_at, clock_time, minute_of_day, minutes_between
from radiology_env.support.errors import InputError, is_number, whole_number

FORMAT_VERSION = 1

_MAX_SCANNERS = 100  # all start an exam in period 1, so more would pass the limit on capacity
_LINE_WIDTH = 80

_KEYS = (
    "capacity",
    "overtime_capacity",
    "inpatient_arrival",
    "emergency_arrival",
    "outpatient_no_show",
    "costs",
    "opens",
    "period_minutes",
    "scanners",
    "closes",
)
_REQUIRED_KEYS = ("inpatient_arrival", "emergency_arrival", "costs")
_COST_KEYS = [field.name for field in dataclasses.fields(Costs)]
_DEPARTMENT_KEYS = {"emergencies", "inpatients", "outpatients"}
# What an error suggests in place of a list whose length does not agree with `closes`.
_INSTEAD_OF_A_LIST = {
    "outpatient_no_show": "leave it out",
    "capacity": "replace it by one number, or by scanners = [15, 15, 30] or the like",
    "inpatient_arrival": "one number",
    "emergency_arrival": "one number",
}


def scanner_capacity(exam_minutes: Sequence[int], period_minutes: int, periods: int) -> list[int]:
    """Return the exams that start in each period when every scanner runs back to back from opening time.

    Args:
        exam_minutes: The length of an exam on each scanner.
        period_minutes: The length of a period.
        periods: The number of periods.
    """

    def started_before(minute: int) -> int:
        # The division rounds up, since an exam counts as soon as it has started.
        return sum((minute + length - 1) // length for length in exam_minutes)

    capacity = []
    for row in range(periods):
        start = row * period_minutes
        capacity.append(started_before(start + period_minutes) - started_before(start))
    return capacity


def read(path: files.PathLike) -> Document:
    """Read the keys of a scenario file, as they are written."""
    return toml_file.read(path, "scenario file", FORMAT_VERSION)


def arguments(document: Mapping[str, object]) -> Document:
    """Return the arguments of `Scenario` for a file's keys, with the short forms spelled out."""
    fields: Document = dict(document)
    if "horizon" in fields:
        raise InputError(
            "This is a waiting list and not a scenario. Use --waiting-list, or WaitingList.load."
        )
    if fields.keys() & _DEPARTMENT_KEYS:
        raise InputError("This is a department and not a scenario. Use --department, or Department.load.")
    toml_file.check_keys(fields, _KEYS, _REQUIRED_KEYS, "key")
    fields["costs"] = _read_costs(fields["costs"])
    if ("scanners" in fields) == ("capacity" in fields):
        raise InputError("Give either scanners (exam lengths in minutes) or capacity (one entry a period).")

    period_minutes = whole_number("period_minutes", fields.get("period_minutes", 15), 1, MINUTES_A_DAY)
    if "closes" in fields:
        _replace_closing_time(fields, period_minutes)
    periods = _count_periods(fields.get("outpatient_no_show"))
    if "scanners" in fields:
        _replace_scanners(fields, period_minutes, periods)
    elif is_number(fields["capacity"]):
        fields["capacity"] = [fields["capacity"]] * periods
    return fields


def _read_costs(table: object) -> Costs:
    """Return the costs in the file's [costs] table."""
    if not isinstance(table, Mapping):
        raise InputError(f"costs must be a [costs] table with the keys {', '.join(_COST_KEYS)}.")
    # TOML puts a key that is added at the end of the file into the last table.
    for key in table:
        if key in _KEYS:
            raise InputError(f"{key} is inside [costs]. Move it above that line.")
    toml_file.check_keys(table, _COST_KEYS, _COST_KEYS, "[costs] key")
    return Costs(**table)


def _count_periods(book: object) -> int:
    """Return the number of regular periods, which the length of `outpatient_no_show` sets."""
    if not isinstance(book, list | tuple) or not 1 <= len(book) <= MAX_PERIODS:
        raise InputError(
            f"outpatient_no_show must hold one list a period, for 1 to {MAX_PERIODS:,} periods. "
            'For a day with no bookings yet, leave it out and give closes = "17:15" or the like.'
        )
    return len(book)


def _replace_closing_time(fields: Document, period_minutes: int) -> None:
    """Take `closes` out of `fields`, add an empty book if there is none, and check the lists' lengths."""
    opens = clock_time("opens", fields.get("opens", "08:00"))
    closes = clock_time("closes", fields.pop("closes"))
    open_minutes = minutes_between(opens, closes)
    if open_minutes == 0:  # open around the clock
        open_minutes = MINUTES_A_DAY
    periods, spare_minutes = divmod(open_minutes, period_minutes)
    if spare_minutes:
        raise InputError(
            f"From opens, {opens}, to closes, {closes}, is no whole number of {period_minutes}-minute "
            "periods. Change one of them."
        )

    fields.setdefault("outpatient_no_show", [[]] * periods)
    for key, instead in _INSTEAD_OF_A_LIST.items():
        value = fields.get(key)
        if isinstance(value, list) and len(value) != periods:
            raise InputError(
                f"closes = {closes} makes {periods} periods, and {key} has {len(value)}. "
                f"Give one entry a period, or {instead}."
            )


def _replace_scanners(fields: Document, period_minutes: int, periods: int) -> None:
    """Replace `scanners` in `fields` by the `capacity` that they give."""
    scanners = fields.pop("scanners")
    if not isinstance(scanners, list) or not 1 <= len(scanners) <= _MAX_SCANNERS:
        raise InputError(
            f"scanners must list 1 to {_MAX_SCANNERS} exam lengths in minutes, such as [15, 15, 30]."
        )
    exam_minutes = [whole_number("Each entry of scanners", length, 1, MINUTES_A_DAY) for length in scanners]
    capacity = scanner_capacity(exam_minutes, period_minutes, periods)
    # `Scenario` refuses this too, but in terms of `capacity`, which this file does not have.
    if 0 in capacity and _possible_in_every_period(fields["emergency_arrival"]):
        raise InputError(
            f"These scanners start no exam in period {capacity.index(0) + 1}, so it has no "
            f"capacity for an emergency. Set period_minutes = {min(exam_minutes)}, with emergency_arrival, "
            "inpatient_arrival and the waiting costs for a period of that length."
        )
    fields["capacity"] = capacity


def _possible_in_every_period(arrival: object) -> bool:
    """Return whether an arrival probability, or each one in a list, is above 0."""
    rates = arrival if isinstance(arrival, list) else [arrival]
    return all(is_number(rate) and rate > 0 for rate in rates)


def write(path: files.PathLike, fields: Document) -> None:
    """Write a scenario file, with comments for whoever edits it, from `dataclasses.asdict` of a scenario."""
    opening_minute = minute_of_day(fields["opens"])
    period_minutes = fields["period_minutes"]
    book_lines = []
    for row, patients in enumerate(fields["outpatient_no_show"]):
        start = clock_at(opening_minute + row * period_minutes)
        book_lines.append(f"    {list(patients)},  # {start}")
    cost_lines = [f"{name} = {value!r}" for name, value in fields["costs"].items()]

    lines = [
        f"format_version = {FORMAT_VERSION}",
        f'opens = "{clock_at(opening_minute)}"',
        f"period_minutes = {period_minutes}",
        "",
        "# Exams that can start in a period: one number, or one entry a period. In its place",
        "# you can list each scanner's exam length in minutes: scanners = [15, 15, 30]",
        f"capacity = {_format_array(fields['capacity'])}",
        f"overtime_capacity = {_format_array(fields['overtime_capacity'])}",
        "",
        "# The probability of an arrival in a period: one number, or one entry a period.",
        f"inpatient_arrival = {_format_rates(fields['inpatient_arrival'])}",
        f"emergency_arrival = {_format_rates(fields['emergency_arrival'])}",
        "",
        "# A line a period, with the no-show probability of each patient booked in it.",
        '# For `plan`, which brings its own bookings, closes = "17:15" can stand in its place.',
        "outpatient_no_show = [",
        *book_lines,
        "]",
        "",
        "# For one patient: waiting a regular period, served in overtime, left unserved.",
        "[costs]",
        *cost_lines,
    ]
    files.write_atomically(path, "\n".join(lines) + "\n")


def _format_array(values: Sequence[float]) -> str:
    """Return a TOML array, on one line if it fits and otherwise on several indented ones."""
    text = ", ".join(map(repr, values))
    lines = textwrap.wrap(text, _LINE_WIDTH, break_on_hyphens=False)  # 1e-05 must stay in one piece
    if len(lines) <= 1:
        return f"[{text}]"
    indented = textwrap.indent("\n".join(lines), "    ")
    return f"[\n{indented}\n]"


def _format_rates(rates: Sequence[float]) -> str:
    """Return arrival probabilities as TOML: one number if they are all the same, and otherwise an array."""
    if len(set(rates)) == 1:
        return repr(rates[0])
    return _format_array(rates)
