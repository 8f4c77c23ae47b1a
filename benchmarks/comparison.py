"""Policies side by side, each scored exactly."""

import functools
import statistics
from collections.abc import Callable, Sequence
from pathlib import Path

import agents
import exact_dp
from agents.heuristics import HEURISTICS, PAPER_HEURISTICS
from agents.loading import SHIPPED
from exact_dp.fixed.model import build_model, count_states
from radiology_env import Policy, Scenario, case_study, held_out_days
from radiology_env.base.arrays import Document
from radiology_env.base.errors import InputError, suggestion

# Finding the best switch time takes one evaluation a period, so long days get it on request only.
_MAX_SWITCH_WORK = 50_000_000


def find_policy(name: str) -> Policy:
    """The optimum, a heuristic or a shipped agent by its name, or else the agent in that file."""
    known = {each.casefold(): each for each in ("optimal", *HEURISTICS, *SHIPPED)}
    if name.casefold() not in known and not Path(name).exists():
        raise InputError(
            f"{name!r} is neither a policy's name nor a file. {suggestion(name, known.values())}"
        )
    name = known.get(name.casefold(), name)
    if name == "optimal":
        solve = functools.lru_cache(maxsize=1)(exact_dp.solve)
        return lambda states: solve(states.scenario).policy(states)
    return agents.heuristic(name) if name in HEURISTICS else agents.load(name)


def compare(scenario: Scenario, others: Sequence[str] = ()) -> dict[str, exact_dp.Evaluation]:
    """The optimum, the baselines that suit the scenario, and the named others."""
    names = ["optimal", *PAPER_HEURISTICS]
    if count_states(build_model(scenario)) * scenario.periods <= _MAX_SWITCH_WORK:
        names.append("switch-time")
    if scenario == case_study():
        names.append("maskable-ppo")
    policies = {name: find_policy(name) for name in (*names, *others)}
    return {name: exact_dp.evaluate(scenario, policy) for name, policy in policies.items()}


def compare_on_varied_days(
    others: Sequence[str], on_progress: Callable[[float], object]
) -> dict[str, exact_dp.Score]:
    """The baselines, the shipped agents and the named others, on the held-out days."""
    policies, scores = {name: find_policy(name) for name in (*HEURISTICS, *SHIPPED, *others)}, {}
    for name, policy in policies.items():
        scores[name] = exact_dp.evaluate_many(held_out_days(), policy)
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
