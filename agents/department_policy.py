"""Choose the policy that a department runs: the caller's own, or the best that can be found."""

import os

import exact_dp
from agents.by_name import find_policy
from agents.rules.heuristics import heuristic
from agents.rules.plan_search import ChosenPolicy
from agents.saved.agent import Agent
from exact_dp.department import limits
from exact_dp.progress import Progress, ignore_progress
from radiology_env import Department, Policy
from radiology_env.problems import Day
from radiology_env.support.files import PathLike


def given_policy(given: Policy | PathLike) -> ChosenPolicy:
    """Return the policy with a name or in a file, or the policy object itself."""
    if isinstance(given, str | os.PathLike):
        name = os.fspath(given)
        return ChosenPolicy(find_policy(name), name)
    if isinstance(given, Agent):
        return ChosenPolicy(given, f"a trained {given.algorithm} agent")
    return ChosenPolicy(given, "the policy that was given")


def doubts_about(chosen: ChosenPolicy | None, day: Day) -> list[str]:
    """Return the warning of a saved agent for which this day lies outside its training, if there is one."""
    if chosen is None or not isinstance(chosen.policy, Agent):
        return []
    doubt = chosen.policy.doubt_about(day)
    return [] if doubt is None else [doubt]


def choose_policy(
    day: Department, wanted: Policy | PathLike | None, on_progress: Progress = ignore_progress
) -> ChosenPolicy:
    """Return the wanted policy. For None or "optimal", return the best that can be found.

    That is the optimum, or for a department that is too large to solve, the index rule.
    `on_progress` hears only of solving.
    """
    wants_optimum = isinstance(wanted, str) and wanted.casefold() == "optimal"
    if wanted is not None and not wants_optimum:
        return given_policy(wanted)
    if limits.fits(day, actions=True):
        return ChosenPolicy(exact_dp.solve(day, on_progress=on_progress).policy, "optimal", solved=True)
    return ChosenPolicy(heuristic("index"), "the index rule, a simple rule, since it is too large to solve")
