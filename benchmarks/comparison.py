"""Policies side by side, each scored exactly."""

import statistics
from collections.abc import Mapping, Sequence

import exact_dp
from agents.by_name import find_policies
from agents.rules.heuristics import HEURISTICS, PAPER_HEURISTICS
from exact_dp.api import Results, check_scorable
from exact_dp.fixed.model import build_model, count_states
from exact_dp.progress import Progress, ignore_progress, stage
from radiology_env import Department, Policy, Scenario, case_study, case_study_department
from radiology_env.days import Day
from radiology_env.support.arrays import Document

# Finding the best switch time takes one evaluation a period, so long days get it on request only.
_MAX_SWITCH_WORK = 50_000_000


def compare(
    day: Day, others: Mapping[str, Policy], on_progress: Progress = ignore_progress
) -> dict[str, Results]:
    """The optimum, the baselines that suit the day, and the others."""
    check_scorable(day)
    names = ["optimal", *PAPER_HEURISTICS]
    if isinstance(day, Department):
        names.append("by-scanner")
    elif count_states(build_model(day)) * day.periods <= _MAX_SWITCH_WORK:
        names.append("switch-time")
    if day == case_study():
        names.append("maskable-ppo")
    if day == case_study_department():
        names.append("department")
    policies = find_policies(names) | dict(others)
    return {
        name: exact_dp.evaluate(
            day, policy, on_progress=stage(on_progress, done / len(policies), (done + 1) / len(policies))
        )
        for done, (name, policy) in enumerate(policies.items())
    }


def compare_on_varied_days(
    others: Mapping[str, Policy], days: Sequence[Scenario], on_progress: Progress
) -> dict[str, exact_dp.Score]:
    """The baselines, the shipped agents for scenarios, and the others."""
    policies, scores = find_policies([*HEURISTICS, "maskable-ppo", "maskable-ppo-varied"]) | dict(others), {}
    for name, policy in policies.items():
        scores[name] = exact_dp.evaluate_many(days, policy)
        on_progress(len(scores) / len(policies))
    return scores


def score_record(score: exact_dp.Score) -> Document:
    """A score as plain data, in which `gap` is that of the total cost."""
    return {
        "gap": score.total_gap,
        "mean_gap": score.mean_gap,
        "percentile_95_gap": score.percentile_95_gap,
        "worst_gap": score.worst_gap,
        "expected_cost": statistics.fmean(day.expected_cost for day in score.days),
        "invalid_action_rate": statistics.fmean(day.invalid_action_rate for day in score.days),
        "day_gaps": [day.gap for day in score.days],
    }
