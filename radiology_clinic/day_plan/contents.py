"""Make what a plan holds for a booked day: its figures, its workbook and its page."""

from typing import NamedTuple

from agents.rules.plan_search import PlannedPolicy, choose_policy
from exact_dp.api import Results
from exact_dp.progress import Progress, ignore_progress
from radiology_clinic.day_plan.kinds import planner_for
from radiology_clinic.day_plan.results import Saving, Target
from radiology_env.days import Day

_RULES_IN_WORDS = {
    "P1": "at random",
    "P2": "outpatients first",
    "P3": "inpatients first",
    "P4": "inpatients, then outpatients",
    "P5": "outpatients, then inpatients",
}
_SAVING_DECIMALS = 12  # a rule that is as good as the plan saves 0, and not a rounding error


class PlanContents(NamedTuple):
    """A plan before anything is written."""

    policy: PlannedPolicy[object]
    target: Target | None
    savings: list[Saving]
    workbook: bytes
    page: str


def make_plan(
    day: Day, title: str, max_wait_minutes: float | None, on_progress: Progress = ignore_progress
) -> PlanContents:
    """Find the day's policy, and lay it out for staff.

    Args:
        day: The day, with its bookings.
        title: The heading of the workbook and the page.
        max_wait_minutes: The target for the inpatients' mean wait, or None.
        on_progress: Is given the share done, for a kind of day that takes long.
    """
    planner = planner_for(day)
    if not planner.reports_progress:
        on_progress = ignore_progress
    search = planner.search(day)
    policy = choose_policy(search, max_wait_minutes, on_progress)

    target = None
    if max_wait_minutes is not None:
        target = _target(max_wait_minutes, policy, unlimited=search.evaluate(None))
    remark = planner.remark(_describe_limit(policy.most_inpatients), policy.method)
    workbook = planner.workbook(policy.decisions, title, remark)
    page = planner.page(policy.decisions, title, remark)
    on_progress(1)
    return PlanContents(policy, target, _savings(policy), workbook, page)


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
    """Return what the policy saves over each of the paper's rules."""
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
