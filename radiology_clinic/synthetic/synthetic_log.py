"""`department simulate`: write a synthetic exam log."""

import dataclasses
import os
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from agents.department_policy import given_policy
from exact_dp.department import patients, simulation
from radiology_clinic.output import spreadsheets
from radiology_clinic.reader.grids import MAX_ROWS
from radiology_clinic.synthetic import realism
from radiology_env import Department, Policy
from radiology_env.department.demand import scale_arrivals
from radiology_env.department.kind import DEPARTMENT
from radiology_env.department.rules import KINDS, OUTPATIENT
from radiology_env.department.tables import expected_arrivals, tabulate
from radiology_env.support import edits, files
from radiology_env.support.clock import MINUTES_A_DAY, minute_of_day, minutes_between
from radiology_env.support.errors import InputError, whole_number

_FIRST_DAY = np.datetime64("2026-01-05T00:00")  # a Monday
_MOST_DAYS = 36_500  # a century
_NO_SHOW = patients.UNSERVED + 1  # an outcome beyond those of the patients who came
_STATUSES = {
    patients.SCANNED: "completed",
    patients.GAVE_UP: "left without being seen",
    patients.NO_ROOM: "turned away",
    patients.UNSERVED: "unserved",
    _NO_SHOW: "no-show",
}
_ID_HEADING = "synthetic_exam_id"
_START_BYTES = 1000  # enough of a CSV file for its headings and its first row
_SYNTHETIC_START = re.compile(rf'{_ID_HEADING}|^"?SYN\d{{6}}\b', re.MULTILINE)


@dataclasses.dataclass(frozen=True, kw_only=True)
class SyntheticLog:
    """What `simulate_department` returns.

    Attributes:
        rows: A data frame of text, with a row for each patient and each no-show. Its columns are
            synthetic_exam_id, patient_class, scanner, appointment, arrival, begin, end, left_at and status. A
            realistic log has a hospital's headings instead.
        days: How many days were simulated.
        files: The log's file, if one was asked for.
    """

    rows: pd.DataFrame = dataclasses.field(repr=False, compare=False)
    days: int
    files: list[Path]


def simulate_department(
    department: Department | files.PathLike | None = None,
    *,
    out: files.PathLike | None = None,
    days: int = 200,
    policy: Policy | files.PathLike = "P2",
    realistic: bool = False,
    seed: int = 0,
) -> SyntheticLog:
    """Make a synthetic exam log, in the form that `fit_department` reads.

    Args:
        department: A `Department` or its file. By default it is the case study.
        out: A .csv or .xlsx file to write. Only this function's own unedited output is replaced.
        days: How many days to simulate. They are weekdays, or every day if the department never closes.
        policy: Who is scanned first: "optimal", the name of a rule or an agent, an agent's file, or any
            policy object.
        realistic: Whether to add what a real log has and the model lacks: times to the minute, busy and quiet
            days, early outpatients, transport, changeover, cancellations and a hospital's own headings.
        seed: The seed of the simulated days.

    Returns:
        The log's rows, and the files that were written.

    Raises:
        InputError: If the department or policy cannot be read, the policy does not fit the department,
            the days would give too many rows, or `out` cannot be written or may be a real log.

    Example:
        >>> import radiology_clinic
        >>> log = radiology_clinic.simulate_department(days=2)
        >>> sorted(set(log.rows["patient_class"]))
        ['emergency', 'inpatient', 'outpatient']
    """
    day = DEPARTMENT.choose(department)
    days = whole_number("days", days, 1, _most_days(day))
    seed = whole_number("seed", seed, 0)
    if out:
        input_files = [given for given in (department, policy) if isinstance(given, str | os.PathLike)]
        spreadsheets.check_output(Path(out), input_files)
        _check_no_real_log(Path(out))
    rule = given_policy(policy).policy
    if realistic:
        day = dataclasses.replace(day, tick_minutes=1)
        rows = realism.as_a_hospital_exports(
            _as_exported(day, _simulate_uneven_days(day, rule, days, seed)), seed
        )
    else:
        rows = _as_exported(day, _simulate_visits(day, rule, days, seed))
    if out:
        with files.keeping_edits():
            spreadsheets.save(rows, Path(out))
    return SyntheticLog(rows=rows, days=days, files=[Path(out)] if out else [])


def _check_no_real_log(out: Path) -> None:
    """Refuse to put made-up exams under the name of a file that other commands may take for a real log."""
    if out.is_file() and not edits.is_unedited(out) and not _SYNTHETIC_START.search(_start_of(out)):
        raise InputError(f"{out} exists already, and may be a real log. Delete it, or choose another name.")


def _start_of(table: Path) -> str:
    """Return the start of a CSV file, or a workbook's first two ids, as lines. It is empty if unreadable."""
    try:
        with table.open("rb") as file:
            if table.suffix.lower() != ".xlsx":
                return file.read(_START_BYTES).decode(errors="replace")
            sheet = openpyxl.load_workbook(file, read_only=True).worksheets[0]
            return "\n".join(str(cell) for (cell,) in sheet.iter_rows(1, 2, 1, 1, values_only=True))
    except Exception:  # a damaged workbook can raise anything
        return ""


def _most_days(day: Department) -> int:
    """Return how many days are expected to fill half the rows that a log may have."""
    no_shows = sum(sum(risks) for _, risks in day.outpatients.booked)
    rows_a_day = expected_arrivals(tabulate(day)).sum() + no_shows
    return min(_MOST_DAYS, int(MAX_ROWS / 2 / (rows_a_day + 1)))


def _simulate_visits(day: Department, policy: Policy, days: int, seed: int) -> pd.DataFrame:
    """Return the patients and no-shows in order of arrival.

    The columns are the fields of `patients.PATIENT`, and "booked": an appointment's minutes from opening.
    """
    rng = np.random.default_rng([seed, 1])
    batches = []
    days_done = 0
    for batch in simulation.play(day, policy, days, seed):
        came = pd.DataFrame(patients.list_patients(batch.log, rng))
        visits = _with_no_shows(day, came, len(batch.log), rng)
        visits["day"] += days_done
        batches.append(visits)
        days_done += len(batch.log)
    return pd.concat(batches).sort_values(["day", "arrives"], kind="stable", ignore_index=True)


def _simulate_uneven_days(day: Department, policy: Policy, days: int, seed: int) -> pd.DataFrame:
    """Return visits as `_simulate_visits` does, with more inpatients on some days than on others."""
    levels = np.random.default_rng([seed, 2]).integers(len(realism.INPATIENT_DEMANDS), size=days)
    parts = []
    for level in np.unique(levels).tolist():
        numbers = np.flatnonzero(levels == level)
        inpatients = scale_arrivals(day.inpatients, realism.INPATIENT_DEMANDS[level])
        own_seed = len(realism.INPATIENT_DEMANDS) * seed + level
        visits = _simulate_visits(
            dataclasses.replace(day, inpatients=inpatients), policy, len(numbers), own_seed
        )
        parts.append(visits.assign(day=numbers[visits["day"]]))
    return pd.concat(parts).sort_values(["day", "arrives"], kind="stable", ignore_index=True)


def _with_no_shows(day: Department, came: pd.DataFrame, days: int, rng: np.random.Generator) -> pd.DataFrame:
    """Give each outpatient a random place in their tick's book, and add the other places as no-shows."""
    minutes = [minutes_between(day.opens, time) for time, risks in day.outpatients.booked for _ in risks]
    booked = np.tile(minutes, days).astype(int)
    book = pd.DataFrame(
        {
            "day": np.repeat(range(days), len(minutes)),
            "booked": booked,
            "kind": OUTPATIENT,
            "arrives": booked // day.tick_minutes,
        }
    )
    book = book.sample(frac=1, random_state=rng)

    same_tick = ["day", "kind", "arrives"]
    came = came.assign(place=came.groupby(same_tick).cumcount())
    book = book.assign(place=book.groupby(same_tick).cumcount())
    visits = came.merge(book, how="outer", on=[*same_tick, "place"])
    return visits.fillna({"outcome": _NO_SHOW})


def _as_exported(day: Department, visits: pd.DataFrame) -> pd.DataFrame:
    """Return the visits as a hospital's system would export them, with names and times as text."""
    outcome = visits["outcome"].astype(int)
    scanned = outcome == patients.SCANNED
    came = outcome != _NO_SHOW
    scanner_names = np.take(
        [scanner.name for scanner in day.scanners], visits["scanner"].fillna(0).astype(int)
    )

    calendar_day = visits["day"]
    if day.opens != day.closes:
        weekends_passed = visits["day"] // 5
        calendar_day = visits["day"] + 2 * weekends_passed
    opening = MINUTES_A_DAY * calendar_day + minute_of_day(day.opens)

    def as_text(minutes_from_opening: pd.Series) -> pd.Series:
        moments = _FIRST_DAY + pd.to_timedelta(opening + minutes_from_opening, "m")
        return moments.dt.strftime("%Y-%m-%d %H:%M").fillna("")

    arrives = visits["arrives"] * day.tick_minutes
    wait_ends = visits["until"] * day.tick_minutes
    exam_ends = wait_ends + visits["length"] * day.tick_minutes
    return pd.DataFrame(
        {
            _ID_HEADING: [f"SYN{number:06d}" for number in range(1, len(visits) + 1)],
            "patient_class": np.take(KINDS, visits["kind"]),
            "scanner": np.where(scanned, scanner_names, ""),
            "appointment": as_text(visits["booked"]),
            "arrival": as_text(arrives.where(came)),
            "begin": as_text(wait_ends.where(scanned)),
            "end": as_text(exam_ends.where(scanned)),
            "left_at": as_text(wait_ends.where(~scanned)),
            "status": np.array([_STATUSES[code] for code in outcome], str),
        }
    )
