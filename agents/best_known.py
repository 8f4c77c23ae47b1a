"""The policy that others are compared with, on a problem whose optimum is out of reach."""

import functools

from agents.by_name import baseline_names, find_policy
from exact_dp.kinds import solver_of
from exact_dp.scores import NamedPolicy
from radiology_env.problems import Problem

_DAYS = 500
_SEED = 2**32  # days of its own, so that no policy is scored on those that chose the best


@functools.lru_cache(maxsize=16)
def best_known(problem: Problem) -> NamedPolicy:
    """Return the cheapest of the rules and shipped agents that suit it. It is not proven optimal."""

    def mean_cost(candidate: NamedPolicy) -> float:
        return solver_of(problem).simulated_cost(problem, candidate.policy, _DAYS, _SEED)

    candidates = [NamedPolicy(name, find_policy(name)) for name in baseline_names(problem)]
    return min(candidates, key=mean_cost)
