"""Score a policy on a problem of any size."""

from collections.abc import Mapping

from agents.best_known import best_known
from exact_dp import PolicyScore, scores
from exact_dp.progress import Progress, ignore_progress
from exact_dp.scores import DEFAULT_DAYS
from radiology_env import Policy
from radiology_env.problems import Problem


def score(
    day: Problem,
    policy: Policy,
    *,
    days: int = DEFAULT_DAYS,
    seed: int = 0,
    workers: int | None = None,
    on_progress: Progress = ignore_progress,
) -> PolicyScore:
    """Give a policy the best kind of score that the day's size allows. No day is too large.

    The score is exact where `exact_dp.evaluate` takes the day. Otherwise, where the optimum can be found,
    it is an unbiased estimate of the gap to it. Beyond that, it is the difference from the best known
    policy, which plays the same sampled days.

    Args:
        day: A `Scenario`, a `Department` or a `WaitingList`.
        policy: A function from a `StateBatch` to actions `(n,)` or action probabilities `(n, actions)`.
        days: The number of days that an estimate samples. For a waiting list, it is the length of each of
            64 long runs, and the score is the cost of a day in the long run.
        seed: The seed of those days. One seed gives every policy the same days.
        workers: The number of threads for a department. The default is one for each core.
        on_progress: A function that is called with the share done, from 0 to 1.

    Returns:
        A `PolicyScore`. Its `kind` says which of the three it is, and an estimate has `intervals`.

    Raises:
        InputError: If an argument or the policy's answer is not valid.

    Example:
        >>> import agents, radiology_env
        >>> suite = radiology_env.department_suite()
        >>> print(agents.score(suite["ward-rush"], agents.heuristic("P2")))
        The expected cost is ..., which is exactly ...% above the optimum.
        >>> agents.score(suite["regional"], agents.heuristic("P2"), days=100).kind
        'estimate_against_best_known'
    """
    named = {"policy": policy}
    return score_all(day, named, days=days, seed=seed, workers=workers, on_progress=on_progress)["policy"]


def score_all(
    day: Problem,
    policies: Mapping[str, Policy],
    *,
    days: int = DEFAULT_DAYS,
    seed: int = 0,
    sampled: bool = False,
    workers: int | None = None,
    on_progress: Progress = ignore_progress,
) -> dict[str, PolicyScore]:
    """Score several policies as `score` does, with one sweep for all. `sampled` asks for quick estimates."""
    return scores.score_policies(
        day,
        policies,
        lambda: best_known(day),
        days=days,
        seed=seed,
        sampled=sampled,
        workers=workers,
        on_progress=on_progress,
    )
