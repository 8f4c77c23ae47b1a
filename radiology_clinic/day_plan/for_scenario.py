"""The plan for the paper's kind of day: its optimum, with every choice's cost."""

import functools

import exact_dp
from agents.rules.heuristics import PAPER_HEURISTICS
from exact_dp.fixed.decisions import check_size, list_decisions
from radiology_clinic.day_plan.control_room import control_room_page
from radiology_clinic.day_plan.results import PlanContents, describe_limit, savings_over, target_of
from radiology_clinic.day_plan.workbook import workbook
from radiology_env import Scenario


def make_plan(day: Scenario, title: str, minutes: float | None) -> PlanContents:
    @functools.cache
    def results(most: int | None) -> exact_dp.Evaluation:
        return exact_dp.evaluate(day, exact_dp.solve(day, max_inpatients_waiting=most).policy)

    check_size(day)
    most = None
    if minutes is not None and results(None).inpatient_wait_minutes > minutes:
        most = next(
            (
                most
                for most in range(day.regular_periods, 0, -1)
                if results(most).inpatient_wait_minutes <= minutes
            ),
            0,
        )
    decisions, planned, remark = list_decisions(day, most), results(most), describe_limit(most)
    costs = {name: exact_dp.evaluate(day, rule).expected_cost for name, rule in PAPER_HEURISTICS.items()}
    return PlanContents(
        planned,
        {},
        f"The plan is the best policy{' within that limit' * (most is not None)}, and its figures are exact.",
        None if minutes is None else target_of(minutes, most, planned, results(None)),
        savings_over(costs, planned.expected_cost),
        workbook(decisions, title, remark),
        control_room_page(decisions, title, remark),
    )
