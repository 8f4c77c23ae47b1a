"""`plan`: from an appointment list to the day's files, and what to expect of the day."""

import dataclasses
from pathlib import Path
from typing import Unpack

from exact_dp.progress import Progress, ignore_progress
from radiology_clinic.appointments import AppointmentList, read_day
from radiology_clinic.day_plan import for_department, for_scenario
from radiology_clinic.day_plan.results import Plan
from radiology_clinic.no_show.model import load_model
from radiology_clinic.reader.answers import Reading
from radiology_clinic.reader.formats import Source, path_of
from radiology_clinic.reader.shifts import Hours
from radiology_env import Department, InputError, Scenario
from radiology_env.days import Day
from radiology_env.department.case_study import choose_department
from radiology_env.fixed.case_study import choose_scenario
from radiology_env.support import files
from radiology_env.support.arrays import Array
from radiology_env.support.clock import clock_at
from radiology_env.support.errors import amount


def plan(
    appointments: Source,
    *,
    out: files.PathLike,
    scenario: Scenario | files.PathLike | None = None,
    department: Department | files.PathLike | None = None,
    model: files.PathLike | None = None,
    no_show_rate: float | str | None = None,
    history: Source | None = None,
    day: str | None = None,
    skip_outside_hours: bool = False,
    max_inpatient_wait: float | None = None,
    on_progress: Progress = ignore_progress,
    **reading: Unpack[Reading],
) -> Plan:
    """Turn an appointment list into a workbook and a control-room page.

    Args:
        appointments: A row an appointment: a file or a data frame.
        out: The folder for the plan's files.
        scenario: The scanners, hours, arrivals and costs; by default the paper's.
        department: In its place, a day by the minute.
        model: The file that `fit_no_show` wrote.
        no_show_rate: In its place, one rate for all. With neither, the list has its own column.
        history: Past appointments, for the model.
        day: The day to take, like "2026-03-31".
        skip_outside_hours: Name such appointments, and go on without them.
        max_inpatient_wait: A target for their mean wait, in minutes.
        on_progress: Is given the share done, for a department.
        reading: The command's flags for columns, statuses and dates, as keywords.
    """
    if scenario is not None and department is not None:
        raise InputError("scenario and department each choose the day. Give one or the other.")
    usual = choose_scenario(scenario) if department is None else choose_department(department)
    target = None if max_inpatient_wait is None else amount("--max-inpatient-wait", max_inpatient_wait)
    paths = [
        Path(out, name) for name in (f"{type(usual).__name__.lower()}.toml", "plan.xlsx", "control-room.html")
    ]
    inputs = [each for each in (scenario, department) if not isinstance(each, Scenario | Department)]
    for path in paths:
        files.check_output(
            path, [path_of(appointments), model, path_of(history), reading.get("profile"), *inputs]
        )
    listed = read_day(
        appointments, reading, Hours.of(usual), day, skip_outside_hours, load_model(model) if model else None
    )
    risks = listed.risks(no_show_rate, history)
    booked, title = (
        _booked(usual, listed, risks),
        f"CT plan for {listed.day}" if listed.day else "CT day plan",
    )
    if isinstance(booked, Department):
        listed.note_exam_lengths("the department has its own, by scanner and kind of patient")
        made = for_department.make_plan(booked, title, target, on_progress)
    else:
        listed.note_exam_lengths(
            f"each exam takes one of the scenario's places in a period of {booked.period_minutes} minutes"
        )
        made = for_scenario.make_plan(booked, title, target)
    with files.together():
        booked.save(paths[0])
        files.write_atomically(paths[1], made.workbook)
        files.write_atomically(paths[2], made.page)
    listed.table.keep_answers()
    return Plan(
        scenario=booked,
        day=listed.day,
        appointments=len(risks),
        expected_no_shows=float(risks.sum()),
        evaluation=made.evaluation,
        intervals=made.intervals,
        method=made.method,
        target=made.target,
        savings=made.savings,
        columns=listed.table.describe_columns(),
        notes=listed.table.account(),
        rows_left_out=listed.table.counts_left_out(),
        files=paths,
    )


def _booked(usual: Day, listed: AppointmentList, risks: Array) -> Day:
    if isinstance(usual, Scenario):
        return listed.booked_into(usual, risks)
    book = {
        clock_at(int(minute)): sorted(risks[listed.minutes == minute].tolist())
        for minute in set(listed.minutes)
    }
    return dataclasses.replace(
        usual,
        outpatients=dataclasses.replace(
            usual.outpatients, booked=tuple((time, tuple(each)) for time, each in book.items())
        ),
    )
