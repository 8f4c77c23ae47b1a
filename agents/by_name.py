"""A policy from the name or file that a user gives."""

import functools
from collections.abc import Sequence
from pathlib import Path

import exact_dp
from agents.rules.heuristics import DEPARTMENT_HEURISTICS, HEURISTICS, PAPER_HEURISTICS, heuristic
from agents.saved.loading import SHIPPED, load
from exact_dp.fixed.model import build_model, count_states
from radiology_env import Department, Policy, case_study, case_study_department
from radiology_env.days import Day
from radiology_env.support.errors import InputError, suggestion

# Finding the best switch time takes one evaluation a period, so long days get it on request only.
_MAX_SWITCH_WORK = 50_000_000


def baseline_names(day: Day) -> list[str]:
    """Return the names of the rules and shipped agents that suit the day, as `find_policy` takes them."""
    names = list(PAPER_HEURISTICS)
    if isinstance(day, Department):
        names.append("by-scanner")
    elif count_states(build_model(day)) * day.periods <= _MAX_SWITCH_WORK:
        names.append("switch-time")
    if day == case_study():
        names.append("maskable-ppo")
    if day == case_study_department():
        names.append("department")
    return names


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
        heuristic(name)
        if name in HEURISTICS | DEPARTMENT_HEURISTICS
        else load(name, vec_normalize=vec_normalize)
    )


def find_policies(names: Sequence[str], vec_normalize: Sequence[Path] = ()) -> dict[str, Policy]:
    """Any statistics belong to the SB3 zips among the names, in order."""
    zips = [name for name in names if name.casefold().endswith(".zip")]
    if vec_normalize and len(vec_normalize) != len(zips):
        raise InputError(
            f"Give --vec-normalize once for each SB3 zip, in their order, with none for one that has none. "
            f"There are {len(zips)}."
        )
    statistics_of = {
        name: file for name, file in zip(zips, vec_normalize, strict=False) if str(file) != "none"
    }
    return {name: find_policy(name, statistics_of.get(name)) for name in names}
