"""`plan`: from an appointment list to the day's files, and what to expect of the day."""

import os
from pathlib import Path
from typing import Unpack

from agents.department_policy import given_policy
from exact_dp.progress import Progress, ignore_progress
from radiology_clinic.day_plan.contents import make_plan
from radiology_clinic.day_plan.kinds import planner_for
from radiology_clinic.day_plan.results import Plan
from radiology_clinic.lists.appointments import read_day
from radiology_clinic.no_show.model import load_model
from radiology_clinic.output.plan_data import PAGE_NAME
from radiology_clinic.reader.answers import Reading
from radiology_clinic.reader.formats import Source, path_of
from radiology_env import Department, Policy, Scenario
from radiology_env.problems import choose_day
from radiology_env.support import files
from radiology_env.support.errors import amount
from radiology_env.support.write_errors import reporting_full_temporary_folder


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
    policy: Policy | files.PathLike | None = None,
    on_progress: Progress = ignore_progress,
    **reading: Unpack[Reading],
) -> Plan:
    """Turn an appointment list into a workbook and a control-room page.

    Args:
        appointments: A file or a data frame with a row for each appointment.
        out: The folder for the plan's files.
        scenario: The scanners, hours, arrivals and costs, or their file; by default the paper's.
        department: In place of `scenario`, a day by the minute, or its file.
        model: The file that `fit_no_show` wrote.
        no_show_rate: In place of `model`, one rate for all. With neither, the list needs its own column
            of probabilities.
        history: Past appointments, for the model.
        day: The day to take from the list, like "2026-03-31".
        skip_outside_hours: Whether to name appointments outside the day's hours and go on without them,
            which is otherwise an error.
        max_inpatient_wait: A target for the inpatients' mean wait, in minutes.
        policy: For a department, what to make the plan from: an agent, its file, or a rule's name. The
            default is the optimum, or the index rule if that is out of reach.
        on_progress: Is given the share done, for a department.
        **reading: The command's flags for columns, statuses and dates, as keywords.

    Returns:
        What to expect of the day, and the paths of its three files: the booked day, `plan.xlsx` and
        `control-room.html`. They are written together or not at all.

    Raises:
        InputError: If the list cannot be read or does not fit the day, both `scenario` and `department`
            are given, a scenario has too many states for a workbook, or a file would replace an input.

    Example:
        >>> import pandas as pd, radiology_clinic
        >>> appointments = pd.DataFrame({"time": ["08:00", "08:15", "09:30"]})
        >>> planned = radiology_clinic.plan(appointments, no_show_rate=0.1, out="plan")  # doctest: +SKIP
        >>> [file.name for file in planned.files]  # doctest: +SKIP
        ['scenario.toml', 'plan.xlsx', 'control-room.html']
    """
    usual_day = choose_day(scenario=scenario, department=department)
    planner = planner_for(usual_day)
    if max_inpatient_wait is not None:
        max_inpatient_wait = amount("--max-inpatient-wait", max_inpatient_wait)

    day_path = Path(out, planner.day_file)
    workbook_path = Path(out, "plan.xlsx")
    page_path = Path(out, PAGE_NAME)
    inputs = [path_of(appointments), model, path_of(history), reading.get("profile")]
    inputs += [given for given in (scenario, department, policy) if isinstance(given, str | os.PathLike)]
    for path in (day_path, workbook_path, page_path):
        files.check_output(path, inputs)
    imitated = None if policy is None or policy == "optimal" else given_policy(policy)

    no_show_model = load_model(model) if model else None
    listed = read_day(appointments, reading, planner.hours(usual_day), day, skip_outside_hours, no_show_model)
    risks = listed.risks(no_show_rate, history)
    booked_day = planner.book(usual_day, listed, risks)
    listed.note_exam_lengths(planner.exam_lengths_note(booked_day))

    title = f"CT plan for {listed.day}" if listed.day else "CT day plan"
    with reporting_full_temporary_folder():
        contents = make_plan(booked_day, title, max_inpatient_wait, on_progress, imitated)
    with files.keeping_edits():
        booked_day.save(day_path)
        files.write_atomically(workbook_path, contents.workbook)
        files.write_atomically(page_path, contents.page)
    listed.table.keep_answers()
    return Plan(
        scenario=booked_day,
        day=listed.day,
        appointments=len(risks),
        expected_no_shows=float(risks.sum()),
        evaluation=contents.policy.evaluation,
        intervals=contents.policy.intervals,
        method=contents.policy.method,
        target=contents.target,
        savings=contents.savings,
        practice_saving=contents.practice_saving,
        warnings=contents.warnings,
        advice=contents.advice,
        columns=listed.table.describe_columns(),
        notes=listed.table.account(),
        rows_left_out=listed.table.counts_left_out(),
        files=[day_path, workbook_path, page_path],
    )
