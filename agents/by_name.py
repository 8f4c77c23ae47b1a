"""Find a policy from the name or file that a user gives."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import cast

import exact_dp
from agents.kinds import kind_of
from agents.rules.heuristics import ALL_HEURISTICS, heuristic, switch_time_is_quick
from agents.saved.loading import SHIPPED, load
from radiology_env import Policy, Scenario
from radiology_env.problems import Problem
from radiology_env.support.errors import InputError, suggestion

_NAMES = {name.casefold(): name for name in ("optimal", *ALL_HEURISTICS, *SHIPPED)}


def baseline_names(problem: Problem) -> list[str]:
    """Return the names of the rules and shipped agents that suit the problem, as `find_policy` takes them."""
    names = kind_of(problem).baseline_names()
    if "switch-time" in names and not switch_time_is_quick(cast(Scenario, problem)):
        names.remove("switch-time")
    return names


def find_policy(name: str, vec_normalize: Path | None = None) -> Policy:
    """Return the optimum, a heuristic or a shipped agent by its name, or else the agent in that file.

    Args:
        name: A policy's name, in upper or lower case, or the path of a saved agent or an SB3 zip.
        vec_normalize: For an SB3 zip, the file that `VecNormalize.save` wrote.

    Raises:
        InputError: If there is no such name or file, or if the statistics do not belong to it.
    """
    known_name = _NAMES.get(name.casefold())
    if known_name is None:
        if not Path(name).exists():
            raise InputError(
                f"{name!r} is neither a policy's name nor a file. {suggestion(name, _NAMES.values())}"
            )
        return load(name, vec_normalize=vec_normalize)
    if known_name in SHIPPED:
        return load(known_name, vec_normalize=vec_normalize)
    if vec_normalize is not None:
        raise InputError(f"--vec-normalize is for an SB3 zip, and {known_name} is not one. Leave it out.")
    if known_name == "optimal":
        return _optimal_policy()
    return heuristic(known_name)


def find_policies(names: Sequence[str], vec_normalize: Sequence[Path] = ()) -> dict[str, Policy]:
    """Return `find_policy` of each name.

    Args:
        names: The names of policies, or their files.
        vec_normalize: Either nothing, or a file of statistics for each SB3 zip among the names, in
            their order. The word "none" stands in for a zip that has no statistics.
    """
    zips = [name for name in names if name.casefold().endswith(".zip")]
    if vec_normalize and len(vec_normalize) != len(zips):
        raise InputError(
            "Give --vec-normalize once for each SB3 zip, in their order, and write none for a zip that has "
            f"no statistics. The number of zips is {len(zips)}."
        )
    statistics_of = {
        name: file for name, file in zip(zips, vec_normalize, strict=False) if str(file) != "none"
    }
    return {name: find_policy(name, statistics_of.get(name)) for name in names}


def _optimal_policy() -> Policy:
    """Return a policy that solves whichever problem it is asked about, and keeps the last solution."""
    solve = functools.lru_cache(maxsize=1)(exact_dp.solve)
    return lambda states: solve(states.scenario).policy(states)
