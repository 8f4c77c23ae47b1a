"""Our environment and score in Stable-Baselines3's terms. Each loads that library only when called."""

from typing import TYPE_CHECKING, Any, cast

import gymnasium as gym

from radiology_env.days import Day
from radiology_env.support.errors import require_extra, whole_number

if TYPE_CHECKING:
    from stable_baselines3.common.callbacks import BaseCallback
    from stable_baselines3.common.vec_env import VecEnv

    from radiology_env.base.vector_env import DayVectorEnv


def make_vec_env(
    env_id: str = "RadiologyCT-v0",
    n_envs: int = 256,
    *,
    seed: int | None = None,
    independent_seeds: bool = False,
    **keywords: Any,
) -> "VecEnv":
    """The native vector environment as a monitored SB3 `VecEnv`. Takes `gym.make`'s keywords.

    Args:
        independent_seeds: Give each seed, here or the model's, days of its own. Otherwise environment i
            is seeded `seed + i`, as in SB3, and runs with neighbouring seeds share nearly all their days.
    """
    require_extra("rl", "make_vec_env")
    from stable_baselines3.common.vec_env import VecMonitor

    from agents.adapters.vec_env import NativeVecEnv

    envs = NativeVecEnv(
        cast("DayVectorEnv", gym.make_vec(env_id, n_envs, **keywords)), True, independent_seeds
    )
    if seed is not None:
        envs.seed(seed)
    return VecMonitor(envs)


def exact_gap_callback(
    every: int = 10_000, *, scenario: Day | None = None, estimate_days: int | None = None
) -> "BaseCallback":
    """An SB3 callback that logs `exact/gap`, `exact/expected_cost` and `exact/invalid_action_rate`.

    They go to the model's logger, and so to TensorBoard if it has a `tensorboard_log`. The callback's
    `history` keeps `(steps, Evaluation)` pairs. It only watches: the run is the same without it.

    Args:
        every: Environment steps between scores. The start and the end are scored too.
        scenario: The day to score on; by default the training environment's. Varied days need one.
        estimate_days: For a department, whose exact score takes seconds: log and keep `estimate_gap`'s result
            from so many days instead, as `estimate/estimated_gap`, `estimate/low` and `estimate/high`.
    """
    require_extra("rl", "exact_gap_callback")
    from agents.adapters.gap_callback import ExactGapCallback

    return ExactGapCallback(whole_number("every", every, 1), scenario, estimate_days)
