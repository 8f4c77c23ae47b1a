"""Policies side by side, each scored exactly."""

import functools
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path

import agents
import exact_dp
from agents.heuristics import DEPARTMENT_HEURISTICS, HEURISTICS, PAPER_HEURISTICS
from agents.loading import SHIPPED
from exact_dp.fixed.model import build_model, count_states
from exact_dp.progress import Progress, stage, unseen
from exact_dp.verbs import Results, check_scorable
from radiology_env import Department, Policy, Scenario, case_study
from radiology_env.base.arrays import Document
from radiology_env.base.errors import InputError, suggestion
from radiology_env.days import Day

# Finding the best switch time takes one evaluation a period, so long days get it on request only.
_MAX_SWITCH_WORK = 50_000_000


def find_policy(name: str, vec_normalize: Path | None = None) -> Policy:
    """The optimum, a heuristic or a shipped agent by its name, or else the agent in that file."""
    known = {each.casefold(): each for each in ("optimal", *HEURISTICS, *DEPARTMENT_HEURISTICS, *SHIPPED)}
    if name.casefold() not in known and not Path(name).exists():
        raise InputError(
            f"{name!r} is neither a policy's name nor a file. {suggestion(name, known.values())}"
        )
    name = known.get(name.casefold(), name)
    if vec_normalize is not None and name not in SHIPPED and name in known.values():
        raise InputError(f"--vec-normalize is for an SB3 zip, and {name} is none. Leave it out.")
    if name == "optimal":
        solve = functools.lru_cache(maxsize=1)(exact_dp.solve)
        return lambda states: solve(states.scenario).policy(states)
    return (
        agents.heuristic(name)
        if name in HEURISTICS | DEPARTMENT_HEURISTICS
        else agents.load(name, vec_normalize=vec_normalize)
    )


def find_policies(names: Sequence[str], vec_normalize: Sequence[Path] = ()) -> dict[str, Policy]:
    """Any statistics belong to the SB3 zips among the names, in order."""
    zips = [name for name in names if name.casefold().endswith(".zip")]
    if vec_normalize and len(vec_normalize) != len(zips):
        raise InputError(
            f"Give --vec-normalize once for each SB3 zip, in their order. There are {len(zips)}."
        )
    statistics_of = dict(zip(zips, vec_normalize, strict=False))
    return {name: find_policy(name, statistics_of.get(name)) for name in names}


def compare(day: Day, others: Mapping[str, Policy], on_progress: Progress = unseen) -> dict[str, Results]:
    """The optimum, the baselines that suit the day, and the others."""
    check_scorable(day)
    names = ["optimal", *PAPER_HEURISTICS]
    if isinstance(day, Department):
        names.append("by-scanner")
    elif count_states(build_model(day)) * day.periods <= _MAX_SWITCH_WORK:
        names.append("switch-time")
    if day == case_study():
        names.append("maskable-ppo")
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
