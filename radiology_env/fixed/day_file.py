"""The scenario file: TOML that a person can edit."""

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

_COST_KEYS = [field.name for field in dataclasses.fields(Costs)]
_KEYS = (
    *("capacity", "overtime_capacity", "inpatient_arrival", "emergency_arrival", "outpatient_no_show"),
    *("costs", "opens", "period_minutes", "scanners", "closes"),
)
_REQUIRED = ("inpatient_arrival", "emergency_arrival", "costs")
_WITHOUT_A_LIST = {
    "outpatient_no_show": "leave it out",
    "capacity": "replace it by one number, or by scanners = [15, 15, 30] or the like",
    "inpatient_arrival": "one number",
    "emergency_arrival": "one number",
}


def scanner_capacity(exam_minutes: Sequence[int], period_minutes: int, periods: int) -> list[int]:
    """Exams that start in each period when every scanner runs back to back from opening time."""

    def started_before(period: int) -> int:
        return sum(-(-period * period_minutes // minutes) for minutes in exam_minutes)

    return [started_before(period + 1) - started_before(period) for period in range(periods)]


def arguments(document: Mapping[str, object]) -> Document:
    """The arguments of `Scenario`, with the file's short forms spelled out."""
    fields: Document = dict(document)
    if fields.keys() & {"emergencies", "inpatients", "outpatients"}:
        raise InputError("This is a department and not a scenario. Use --department, or Department.load.")
    toml_file.check_keys(fields, _KEYS, _REQUIRED, "key")
    if not isinstance(fields["costs"], Mapping):
        raise InputError(f"costs must be a [costs] table with the keys {', '.join(_COST_KEYS)}.")
    if misplaced := [key for key in fields["costs"] if key in _KEYS]:
        raise InputError(f"{misplaced[0]} is inside [costs]. Move it above that line.")
    toml_file.check_keys(fields["costs"], _COST_KEYS, _COST_KEYS, "[costs] key")
    fields["costs"] = Costs(**fields["costs"])
    if ("scanners" in fields) == ("capacity" in fields):
        raise InputError("Give either scanners (exam lengths in minutes) or capacity (one entry a period).")
    minutes = whole_number("period_minutes", fields.get("period_minutes", 15), 1, MINUTES_A_DAY)
    if "closes" in fields:
        _apply_closing_time(fields, minutes)
    book = fields.get("outpatient_no_show")
    if not isinstance(book, list | tuple) or not 1 <= len(book) <= MAX_PERIODS:
        raise InputError(
            f"outpatient_no_show must hold one list a period, for 1 to {MAX_PERIODS:,} periods. "
            'For a day with no bookings yet, leave it out and give closes = "17:15" or the like.'
        )
    if is_number(fields.get("capacity")):
        fields["capacity"] = [fields["capacity"]] * len(book)
    if "scanners" in fields:
        scanners = fields.pop("scanners")
        if not isinstance(scanners, list) or not 1 <= len(scanners) <= 100:
            raise InputError("scanners must list 1 to 100 exam lengths in minutes, such as [15, 15, 30].")
        lengths = [whole_number("Each entry of scanners", each, 1, MINUTES_A_DAY) for each in scanners]
        fields["capacity"] = scanner_capacity(lengths, minutes, len(book))
        if 0 in fields["capacity"] and _always_possible(fields["emergency_arrival"]):
            raise InputError(
                f"These scanners start no exam in period {fields['capacity'].index(0) + 1}, so it has no "
                f"capacity for an emergency. Set period_minutes = {min(lengths)}, with emergency_arrival, "
                "inpatient_arrival and the waiting costs for a period of that length."
            )
    return fields


def _always_possible(rates: object) -> bool:
    return all(is_number(rate) and rate > 0 for rate in (rates if isinstance(rates, list) else [rates]))


def _apply_closing_time(fields: Document, period_minutes: int) -> None:
    opens = clock_time("opens", fields.get("opens", "08:00"))
    closes = clock_time("closes", fields.pop("closes"))
    periods, rest = divmod(minutes_between(opens, closes) or MINUTES_A_DAY, period_minutes)
    if rest:
        raise InputError(
            f"From opens, {opens}, to closes, {closes}, is no whole number of {period_minutes}-minute "
            "periods. Change one of them."
        )
    fields.setdefault("outpatient_no_show", [[]] * periods)
    for key, instead in _WITHOUT_A_LIST.items():
        if isinstance(fields.get(key), list) and len(fields[key]) != periods:
            raise InputError(
                f"closes = {closes} makes {periods} periods, and {key} has {len(fields[key])}. "
                f"Give one entry a period, or {instead}."
            )


def read(path: files.PathLike) -> Document:
    return toml_file.read(path, "scenario file", FORMAT_VERSION)


def write(path: files.PathLike, fields: Document) -> None:
    opens, minutes = minute_of_day(fields["opens"]), fields["period_minutes"]
    lines = [
        f"format_version = {FORMAT_VERSION}",
        f'opens = "{clock_at(opens)}"',
        f"period_minutes = {minutes}",
        "",
        "# Exams that can start in a period: one number, or one entry a period. In its place",
        "# you can list each scanner's exam length in minutes: scanners = [15, 15, 30]",
        f"capacity = {_array(fields['capacity'])}",
        f"overtime_capacity = {_array(fields['overtime_capacity'])}",
        "",
        "# The probability of an arrival in a period: one number, or one entry a period.",
        f"inpatient_arrival = {_rates(fields['inpatient_arrival'])}",
        f"emergency_arrival = {_rates(fields['emergency_arrival'])}",
        "",
        "# A line a period, with the no-show probability of each patient booked in it.",
        '# For `plan`, which brings its own bookings, closes = "17:15" can stand in its place.',
        "outpatient_no_show = [",
        *(
            f"    {list(patients)},  # {clock_at(opens + row * minutes)}"
            for row, patients in enumerate(fields["outpatient_no_show"])
        ),
        "]",
        "",
        "# For one patient: waiting a regular period, served in overtime, left unserved.",
        "[costs]",
        *(f"{name} = {value!r}" for name, value in fields["costs"].items()),
    ]
    files.write_atomically(path, "\n".join(lines) + "\n")


def _array(values: Sequence[float]) -> str:
    lines = textwrap.wrap(", ".join(map(repr, values)), 80, break_on_hyphens=False)
    return f"[{''.join(lines)}]" if len(lines) < 2 else "[\n    " + "\n    ".join(lines) + "\n]"


def _rates(rates: Sequence[float]) -> str:
    return repr(rates[0]) if len(set(rates)) == 1 else _array(rates)
