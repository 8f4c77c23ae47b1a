"""Make what a plan holds for a booked day: its figures, its workbook and its page."""

import dataclasses
import statistics
from typing import NamedTuple

from agents.department_policy import doubts_about
from agents.rules.plan_search import ChosenPolicy, PlannedPolicy, choose_policy
from exact_dp.api import Results
from exact_dp.progress import Progress, ignore_progress
from radiology_clinic.day_plan.kinds import planner_for
from radiology_clinic.day_plan.results import Notices, Saving, Target
from radiology_env.department.rules import INPATIENT
from radiology_env.problems import Day
from radiology_env.support.arrays import Document

_RULES_IN_WORDS = {
    "P1": "at random",
    "P2": "outpatients first",
    "P3": "inpatients first",
    "P4": "inpatients, then outpatients",
    "P5": "outpatients, then inpatients",
    "in-turn": "first come, first served",
    "by-scanner": "inpatients first on the last scanner",
    "index": "the index rule",
}
_SAVING_DECIMALS = 12  # a rule that is as good as the plan saves 0, and not a rounding error


_FORECAST_LABELS = {
    "emergency_wait_minutes": "Mean wait of emergencies, minutes",
    "inpatient_wait_minutes": "Mean wait of inpatients, minutes",
    "outpatient_wait_minutes": "Mean wait of outpatients, minutes",
    "overtime_minutes": "Overtime, scanner-minutes",
    "overtime_patients": "Patients scanned in overtime",
    "outpatients_who_leave": "Outpatients who give up waiting",
    "unserved_inpatients": "Inpatients left unscanned",
    "unserved_outpatients": "Outpatients left unscanned",
    "expected_cost": "Cost of waiting, overtime and unscanned patients",
}
# Beyond this mean wait of the inpatients, a plan without a target says what can be done about it.
_LONG_WAIT_MINUTES = 60
_MUCH_SHORTER = 0.8  # of that wait


class PlanContents(NamedTuple):
    """A plan before anything is written."""

    policy: PlannedPolicy[object]
    target: Target | None
    savings: list[Saving]
    practice_saving: Saving | None
    warnings: list[str]
    advice: str
    workbook: bytes
    page: str


def make_plan(
    day: Day,
    title: str,
    max_wait_minutes: float | None,
    on_progress: Progress = ignore_progress,
    given: ChosenPolicy | None = None,
) -> PlanContents:
    """Find the day's policy, and lay it out for staff.

    Args:
        day: The day, with its bookings.
        title: The heading of the workbook and the page.
        max_wait_minutes: The target for the inpatients' mean wait, or None.
        on_progress: Is given the share done, for a kind of day that takes long.
        given: A policy to make the plan from, in place of the best that can be found.
    """
    planner = planner_for(day)
    if not planner.reports_progress:
        on_progress = ignore_progress
    record = planner.fit_record(day)
    warnings = [*record.warnings, *doubts_about(given, day)]
    search = planner.search(day, given)
    # The search knows only the wait in the queue, and the target is for the whole wait.
    most_in_queue = None
    if max_wait_minutes is not None:
        most_in_queue = max_wait_minutes - statistics.fmean(record.delays(INPATIENT))
    in_queue = choose_policy(search, most_in_queue, on_progress)
    added = planner.added_waits(in_queue.decisions)
    policy = _with_added_waits(in_queue, added)

    target = None
    if max_wait_minutes is not None:
        target = _target(max_wait_minutes, policy, unlimited=_add(search.evaluate(None), added))
    figures = vars(policy.evaluation)
    notices = Notices(
        title=title,
        remark=planner.remark(_describe_limit(policy.most_inpatients), policy.method),
        warnings=warnings,
        forecast=[(label, figures[name]) for name, label in _FORECAST_LABELS.items() if name in figures],
    )
    workbook, page = planner.workbook_and_page(policy.decisions, notices)
    on_progress(1)

    savings = [] if record.in_doubt else _savings(policy)
    practice_saving = next((saving for saving in savings if saving.name == record.practice), None)
    advice = _advise_on_long_wait(policy) if target is None else ""
    return PlanContents(policy, target, savings, practice_saving, warnings, advice, workbook, page)


def _add(evaluation: Results, added: dict[str, float]) -> Results:
    """Return the results with these minutes added to the named waits."""
    waits: Document = {name: max(getattr(evaluation, name) + minutes, 0.0) for name, minutes in added.items()}
    return dataclasses.replace(evaluation, **waits)


def _with_added_waits(policy: PlannedPolicy[object], added: dict[str, float]) -> PlannedPolicy[object]:
    """Return the policy with its waits counted as a log counts them, from the order or the appointment."""
    intervals: Document = dict(policy.intervals)
    for name in added.keys() & intervals.keys():
        intervals[name] = tuple(max(end + added[name], 0.0) for end in intervals[name])
    return dataclasses.replace(
        policy,
        evaluation=_add(policy.evaluation, added),
        intervals=intervals,
        shortest_inpatient_wait=policy.shortest_inpatient_wait + added.get("inpatient_wait_minutes", 0),
    )


def _advise_on_long_wait(policy: PlannedPolicy[object]) -> str:
    """Return whether another order would shorten the inpatients' wait, or no text if that is not long."""
    wait = policy.evaluation.inpatient_wait_minutes
    shortest = policy.shortest_inpatient_wait
    if wait <= _LONG_WAIT_MINUTES:
        return ""
    if shortest > _MUCH_SHORTER * wait:
        return (
            f"Inpatients would wait {shortest:.0f} minutes even if they always came first, so no plan can "
            "help them much."
        )
    return (
        f"Inpatients would wait {shortest:.0f} minutes if they always came first, but others would wait "
        "longer. To limit their wait, give --max-inpatient-wait MINUTES."
    )


def _target(max_wait_minutes: float, policy: PlannedPolicy[object], unlimited: Results) -> Target:
    """Compare the policy with the target, and with the policy that the day would have without one."""
    return Target(
        max_inpatient_wait=max_wait_minutes,
        max_inpatients_waiting=policy.most_inpatients,
        met=policy.evaluation.inpatient_wait_minutes <= max_wait_minutes,
        extra_cost=policy.evaluation.expected_cost - unlimited.expected_cost,
        cost_without=unlimited.expected_cost,
        inpatient_wait_minutes_without=unlimited.inpatient_wait_minutes,
        outpatient_wait_minutes_without=unlimited.outpatient_wait_minutes,
    )


def _savings(policy: PlannedPolicy[object]) -> list[Saving]:
    """Return what the policy saves over each of the rules that it is compared with."""
    savings = []
    for name, rule_cost in policy.rule_costs.items():
        saving = round(rule_cost - policy.evaluation.expected_cost, _SAVING_DECIMALS)
        saving += 0.0  # turns -0.0 into 0.0
        share = saving / (rule_cost or 1)
        savings.append(Saving(name, _RULES_IN_WORDS[name], rule_cost, saving, share))
    return savings


def _describe_limit(most_inpatients: int | None) -> str:
    """Return the sentence that tells staff of the limit, or no text if there is none."""
    if most_inpatients is None:
        return ""
    return f"To keep their wait down, inpatients come first while more than {most_inpatients} are waiting."
