"""`plan`: from an appointment list to the day's files, and what to expect of the day."""

import dataclasses
from pathlib import Path
from typing import Unpack

import exact_dp
from agents.heuristics import PAPER_HEURISTICS
from radiology_clinic.appointments import Hours, read_day
from radiology_clinic.day_plan.export import check_folder, export_plan
from radiology_clinic.no_show.model import load_model
from radiology_clinic.reader.answers import Reading
from radiology_clinic.reader.formats import Source, path_of
from radiology_env import Scenario
from radiology_env.base.files import PathLike
from radiology_env.fixed.case_study import choose_scenario
from radiology_env.fixed.day import rebooked

_RULES = (
    "at random",
    "outpatients first",
    "inpatients first",
    "inpatients, then outpatients",
    "outpatients, then inpatients",
)


@dataclasses.dataclass(frozen=True)
class Saving:
    """What the plan saves over a rule, in money and as a share of that rule's cost."""

    name: str
    rule: str
    expected_cost: float
    saving: float
    share: float


@dataclasses.dataclass(frozen=True, kw_only=True)
class Plan:
    """A planned day.

    Attributes:
        scenario: The day with the list as its bookings.
        day: Its date, if the list or the caller gave one.
        evaluation: The plan's exact results.
        savings: Over each of the paper's five rules.
        columns: Which columns were read.
        notes: Rows that were left out, and any doubts.
        files: The scenario, the workbook and the page.
    """

    scenario: Scenario = dataclasses.field(repr=False)
    day: str | None
    appointments: int
    expected_no_shows: float
    evaluation: exact_dp.Evaluation
    savings: list[Saving]
    columns: str
    notes: list[str]
    rows_left_out: dict[str, int] = dataclasses.field(default_factory=dict)
    files: list[Path]


def plan(
    appointments: Source,
    *,
    out: PathLike,
    scenario: Scenario | PathLike | None = None,
    model: PathLike | None = None,
    no_show_rate: float | str | None = None,
    history: Source | None = None,
    day: str | None = None,
    skip_outside_hours: bool = False,
    **reading: Unpack[Reading],
) -> Plan:
    """Turn an appointment list into a workbook and a control-room page.

    Args:
        appointments: A row an appointment: a file or a data frame.
        out: The folder for the plan's files.
        scenario: The scanners, hours, arrivals and costs; by default the paper's.
        model: The file that `fit_no_show` wrote.
        no_show_rate: In its place, one rate for all. With neither, the list has its own column.
        history: Past appointments, for the model.
        day: The day to take, like "2026-03-31".
        skip_outside_hours: Name such appointments, and go on without them.
        reading: The command's flags for columns, statuses and dates, as keywords.
    """
    hours = choose_scenario(scenario)
    scenario_file = None if isinstance(scenario, Scenario) else scenario
    check_folder(
        Path(out), [path_of(appointments), model, path_of(history), scenario_file, reading.get("profile")]
    )
    listed = read_day(
        appointments, reading, Hours.of(hours), day, skip_outside_hours, load_model(model) if model else None
    )
    risks = listed.risks(no_show_rate, history)
    listed.note_exam_lengths(
        f"each exam takes one of the scenario's places in a period of {hours.period_minutes} minutes"
    )
    periods = Hours.of(hours).since_opening(listed.minutes) // hours.period_minutes
    # Their order in a period says nothing of who is who.
    booked = rebooked(
        hours, [sorted(risks[periods == period].tolist()) for period in range(hours.regular_periods)]
    )
    files = export_plan(booked, listed.day, Path(out))
    listed.table.keep_answers()
    evaluation = exact_dp.evaluate(booked, exact_dp.solve(booked).policy)
    return Plan(
        scenario=booked,
        day=listed.day,
        appointments=len(risks),
        expected_no_shows=float(risks.sum()),
        evaluation=evaluation,
        savings=_savings(booked, evaluation.expected_cost),
        columns=listed.table.describe_columns(),
        notes=listed.table.account(),
        rows_left_out=listed.table.counts_left_out(),
        files=files,
    )


def _savings(scenario: Scenario, planned_cost: float) -> list[Saving]:
    savings = []
    for (name, policy), rule in zip(PAPER_HEURISTICS.items(), _RULES, strict=True):
        cost = exact_dp.evaluate(scenario, policy).expected_cost
        saving = max(0.0, cost - planned_cost)
        savings.append(Saving(name, rule, cost, saving, saving / (cost or 1)))
    return savings
