"""`department simulate`: a synthetic exam log."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd

from agents.by_name import find_policy
from exact_dp.department import patients, simulation
from radiology_clinic import spreadsheets
from radiology_clinic.reader.grids import MAX_ROWS
from radiology_env import Department, InputError
from radiology_env.department.case_study import choose_department
from radiology_env.department.rules import KINDS, OUTPATIENT
from radiology_env.department.tables import expected_arrivals, tabulate
from radiology_env.support import files
from radiology_env.support.clock import minute_of_day, minutes_between
from radiology_env.support.errors import whole_number

_FIRST_DAY = np.datetime64("2026-01-05T00:00")
_STATUSES = (
    "completed",
    "left without being seen",
    "turned away",
    "unserved",
    "no-show",
)  # `patients`' outcomes, and one more
_ID = "synthetic_exam_id"


@dataclasses.dataclass(frozen=True, kw_only=True)
class SyntheticLog:
    """`rows` is a data frame of what was written."""

    rows: pd.DataFrame = dataclasses.field(repr=False, compare=False)
    days: int
    files: list[Path]


def simulate_department(
    department: Department | files.PathLike | None = None,
    *,
    out: files.PathLike | None = None,
    days: int = 200,
    policy: str = "P2",
    seed: int = 0,
) -> SyntheticLog:
    """Make a synthetic exam log, in the form that `fit_department` reads.

    Args:
        department: A `Department` or its file; by default the case study.
        out: A .csv or .xlsx file. Only an earlier synthetic .csv is replaced.
        policy: Who is scanned first: "optimal", a rule or an agent.
    """
    day = choose_department(department)
    most = expected_arrivals(tabulate(day)).sum() + sum(sum(risks) for _, risks in day.outpatients.booked)
    days, seed = (
        whole_number("days", days, 1, min(36_500, int(MAX_ROWS / 2 / (most + 1)))),
        whole_number("seed", seed, 0),
    )
    if out:
        spreadsheets.check_output(
            Path(out), [None if isinstance(department, Department) else department, policy]
        )
        if Path(out).is_file() and _ID.encode() not in Path(out).read_bytes()[:40]:
            raise InputError(
                f"{out} exists already, and may be a real log. Delete it, or choose another name."
            )
    coins, parts, done = np.random.default_rng([seed, 1]), [], 0
    for batch in simulation.play(day, find_policy(policy), days, seed):
        came = pd.DataFrame(patients.list_patients(batch.log, coins))
        parts.append(
            _with_no_shows(day, came, len(batch.log), coins).assign(
                day=lambda rows, done=done: rows["day"] + done
            )
        )
        done += len(batch.log)
    rows = _as_exported(
        day, pd.concat(parts).sort_values(["day", "arrives"], kind="stable", ignore_index=True)
    )
    if out:
        spreadsheets.save(rows, Path(out))
    return SyntheticLog(rows=rows, days=days, files=[Path(out)] if out else [])


def _with_no_shows(
    day: Department, came: pd.DataFrame, days: int, coins: np.random.Generator
) -> pd.DataFrame:
    """Each outpatient gets a place in their tick's book, and the places that are left are no-shows."""
    minutes = [minutes_between(day.opens, time) for time, risks in day.outpatients.booked for _ in risks]
    book = pd.DataFrame(
        {"day": np.repeat(range(days), len(minutes)), "booked": np.tile(minutes, days).astype(int)}
    ).sample(frac=1, random_state=coins)
    book = book.assign(kind=OUTPATIENT, arrives=book["booked"] // day.tick_minutes)
    keys = ["day", "kind", "arrives"]
    numbered = [each.assign(place=each.groupby(keys).cumcount()) for each in (came, book)]
    return numbered[0].merge(numbered[1], "outer", [*keys, "place"]).fillna({"outcome": len(_STATUSES) - 1})


def _as_exported(day: Department, rows: pd.DataFrame) -> pd.DataFrame:
    outcome = rows["outcome"].astype(int)
    scanned = outcome == patients.SCANNED
    dates = (
        rows["day"] if day.opens == day.closes else rows["day"] + 2 * (rows["day"] // 5)
    )  # Monday to Friday

    def stamps(minutes: pd.Series) -> pd.Series:
        moments = _FIRST_DAY + pd.to_timedelta(1440 * dates + minute_of_day(day.opens) + minutes, "m")
        return moments.dt.strftime("%Y-%m-%d %H:%M").fillna("")

    return pd.DataFrame(
        {
            _ID: [f"SYN{number:06d}" for number in range(1, len(rows) + 1)],
            "patient_class": np.take(KINDS, rows["kind"]),
            "scanner": np.where(
                scanned,
                np.take([each.name for each in day.scanners], rows["scanner"].fillna(0).astype(int)),
                "",
            ),
            "appointment": stamps(rows["booked"]),
            "arrival": stamps(rows["arrives"].where(rows["until"].notna()) * day.tick_minutes),
            "begin": stamps(rows["until"].where(scanned) * day.tick_minutes),
            "end": stamps((rows["until"] + rows["length"]).where(scanned) * day.tick_minutes),
            "left_at": stamps(rows["until"].where(~scanned) * day.tick_minutes),
            "status": np.take(_STATUSES, outcome),
        }
    )
