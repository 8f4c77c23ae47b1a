"""The plan for a department: a look-up near its optimum, or where it is too large, the best simple rule."""

import bisect
import dataclasses
import functools
import math
from typing import NamedTuple

import exact_dp
from agents.rules.best_rule import best_rule
from agents.rules.heuristics import PAPER_HEURISTICS
from exact_dp.department import outlook
from exact_dp.department.evaluation import DepartmentEvaluation
from exact_dp.department.look_up import LookUp, nearest_to
from exact_dp.progress import Progress
from radiology_clinic.day_plan.control_room import department_page
from radiology_clinic.day_plan.results import PlanContents, describe_limit, savings_over, target_of
from radiology_clinic.day_plan.workbook import department_workbook
from radiology_env import Department
from radiology_env.department.rules import INPATIENT
from radiology_env.department.tables import tabulate

_DAYS = 5000


class _Candidate(NamedTuple):
    look_up: LookUp
    rule: str
    sampled: outlook.Outlook
    evaluation: DepartmentEvaluation


def make_plan(day: Department, title: str, minutes: float | None, on_progress: Progress) -> PlanContents:
    solvable = outlook.fits(day, actions=True, q_values=True, evaluating=True)
    candidate = functools.cache(functools.partial(_candidate, day, solvable))
    free, most = candidate(None), None
    on_progress(0.9 if minutes is None else 0.3)
    if minutes is not None and free.evaluation.inpatient_wait_minutes > minutes:
        most = _most_that_may_meet(day, solvable, minutes, free.look_up.actions.shape[2] - 1)
        on_progress(0.6)
        while most and candidate(most).evaluation.inpatient_wait_minutes > minutes:
            most -= 1
    planned = candidate(most)
    method = (
        f"The plan, as staff look it up, is exactly {planned.evaluation.gap:.2%} above the "
        f"optimum{' without a target' * (most is not None)}."
    )
    if not solvable:
        method = (
            "This department is too large to solve, so the plan is the best simple rule that simulation "
            f"found: {planned.rule}. Its figures are from {_DAYS:,} simulated days."
        )
    # The same days serve every rule, so that their differences are far surer than their costs.
    luck = planned.sampled.figures.expected_cost - planned.evaluation.expected_cost
    costs = {
        name: float(exact_dp.simulate(day, rule, _DAYS).cost.mean()) - luck
        for name, rule in PAPER_HEURISTICS.items()
    }
    remark = f"{describe_limit(most)} {method}".strip()
    made = PlanContents(
        planned.evaluation,
        {}
        if solvable
        else {
            name: each
            for name, each in planned.sampled.intervals.by_name().items()
            if hasattr(planned.evaluation, name)
        },
        method,
        None if minutes is None else target_of(minutes, most, planned.evaluation, free.evaluation),
        savings_over(costs, planned.evaluation.expected_cost),
        department_workbook(day, planned.look_up, title, remark),
        department_page(day, planned.look_up, planned.sampled.queues, title, remark),
    )
    on_progress(1)
    return made


def _candidate(day: Department, solvable: bool, most: int | None) -> _Candidate:
    if solvable:
        look_up = nearest_to(exact_dp.solve(day, max_inpatients_waiting=most), most)
        return _Candidate(
            look_up, "", outlook.sampled(day, look_up, _DAYS, 0), exact_dp.evaluate(day, look_up)
        )
    rule = best_rule(day, most)
    sampled = outlook.sampled(day, rule.look_up, _DAYS, 0)
    fields = {
        field.name: getattr(sampled.figures, field.name, math.nan)
        for field in dataclasses.fields(DepartmentEvaluation)
    }
    return _Candidate(rule.look_up, rule.description, sampled, DepartmentEvaluation(**fields))


def _most_that_may_meet(day: Department, solvable: bool, minutes: float, longest: int) -> int:
    """By bisection on simulated days, with some slack: an exact score for each would take minutes."""

    def misses(most: int) -> bool:
        policy = (
            exact_dp.solve(day, max_inpatients_waiting=most).policy
            if solvable
            else best_rule(day, most).look_up
        )
        return exact_dp.simulate(day, policy, _DAYS).inpatient_wait_minutes.mean() > 1.05 * minutes

    limits = range(min(longest, tabulate(day).room[INPATIENT]))
    return max(0, bisect.bisect_left(limits, True, key=misses) - 1)
