"""Policies side by side, each scored exactly."""

from collections.abc import Sequence
from pathlib import Path

import agents
import exact_dp
from agents.agent_file import SHIPPED
from agents.heuristics import HEURISTICS, PAPER_HEURISTICS
from radiology_env import Policy, Scenario, case_study
from radiology_env.errors import InputError, suggestion

# Finding the best switch time takes one evaluation a period, so long days get it on request only.
_MAX_SWITCH_WORK = 50_000_000


def find_policy(name: str, scenario: Scenario) -> Policy:
    """The optimum, a heuristic or a shipped agent by its name, or else the agent in that file."""
    known = {each.casefold(): each for each in ("optimal", *HEURISTICS, *SHIPPED)}
    if name.casefold() not in known and not Path(name).exists():
        raise InputError(
            f"{name!r} is neither a policy's name nor a file. {suggestion(name, known.values())}"
        )
    name = known.get(name.casefold(), name)
    if name == "optimal":
        return exact_dp.solve(scenario).policy
    return agents.heuristic(name) if name in HEURISTICS else agents.load(name)


def compare(scenario: Scenario, others: Sequence[str] = ()) -> dict[str, exact_dp.Evaluation]:
    """The optimum, the baselines that suit the scenario, and the named others."""
    given = {name: find_policy(name, scenario) for name in others}
    solution = exact_dp.solve(scenario)
    policies: dict[str, Policy] = {"optimal": solution.policy, **PAPER_HEURISTICS}
    if solution.state_count * scenario.periods <= _MAX_SWITCH_WORK:
        policies["switch-time"] = agents.heuristic("switch-time")
    if scenario == case_study():
        policies["maskable-ppo"] = agents.load("maskable-ppo")
    return {name: exact_dp.evaluate(scenario, policy) for name, policy in (policies | given).items()}
