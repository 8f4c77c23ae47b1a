"""Our environment and score in Stable-Baselines3's terms. Each loads that library only when called."""

from typing import TYPE_CHECKING, Any, cast

import gymnasium as gym

from radiology_env.problems import Day
from radiology_env.support.errors import require_extra, whole_number

if TYPE_CHECKING:
    from stable_baselines3.common.callbacks import BaseCallback
    from stable_baselines3.common.vec_env import VecEnv

    from radiology_env.base.vector_env import NativeVectorEnv


def make_vec_env(
    env_id: str = "RadiologyCT-v0",
    n_envs: int = 256,
    *,
    seed: int | None = None,
    independent_seeds: bool = False,
    **keywords: Any,
) -> "VecEnv":
    """Return the native vector environment as a monitored SB3 `VecEnv`.

    Args:
        env_id: The id of one of our environments.
        n_envs: The number of days that run side by side.
        seed: Seeds the first reset. A model's own seed replaces it, with a warning if
            `independent_seeds` is set.
        independent_seeds: Give each seed, here or the model's, days of its own. Otherwise environment i
            is seeded `seed + i`, as in SB3, and runs with neighbouring seeds share nearly all their days.
        **keywords: The environment's options, as for `gym.make`.

    Returns:
        A `VecEnv` that also serves the action masks that `MaskablePPO` asks for.

    Raises:
        InputError: If an option is wrong, or `autoreset_mode` or `copy` is set to what SB3 cannot use.
        ImportError: If the `rl` extra is not installed.

    Example:
        >>> import agents
        >>> envs = agents.make_vec_env("RadiologyCT-v0", n_envs=4, seed=0)
        >>> envs.reset().shape
        (4, 8)
    """
    require_extra("rl", "make_vec_env")
    from stable_baselines3.common.vec_env import VecMonitor

    from agents.adapters.vec_env import NativeVecEnv

    native = cast("NativeVectorEnv", gym.make_vec(env_id, n_envs, **keywords))
    envs = NativeVecEnv(native, full_infos=True, independent_seeds=independent_seeds)
    if seed is not None:
        envs.seed(seed)
    return VecMonitor(envs)


def exact_gap_callback(
    every: int = 10_000, *, scenario: Day | None = None, estimate_days: int | None = None
) -> "BaseCallback":
    """Return an SB3 callback that logs `exact/gap`, `exact/expected_cost` and `exact/invalid_action_rate`.

    They go to the model's logger, and so to TensorBoard if it has a `tensorboard_log`. The callback
    only watches: the run is the same without it.

    Args:
        every: Environment steps between scores. The start and the end are scored too.
        scenario: The day to score on; by default the training environment's. Varied days need one.
        estimate_days: For a department, whose exact score takes seconds: log and keep `estimate_gap`'s result
            from so many days instead, as `estimate/estimated_gap`, `estimate/low` and `estimate/high`.

    Returns:
        The callback for `model.learn`. Its `history` keeps `(steps, Evaluation)` pairs.

    Raises:
        InputError: If `every` is not a whole number of at least 1.
        ImportError: If the `rl` extra is not installed.

    Example:
        >>> import agents
        >>> from sb3_contrib import MaskablePPO
        >>> model = MaskablePPO("MlpPolicy", agents.make_vec_env(n_envs=4), n_steps=16, seed=0)
        >>> callback = agents.exact_gap_callback(every=10_000)
        >>> model = model.learn(64, callback=callback)
        >>> [steps for steps, evaluation in callback.history]
        [0, 64]
    """
    require_extra("rl", "exact_gap_callback")
    from agents.adapters.gap_callback import ExactGapCallback

    return ExactGapCallback(whole_number("every", every, 1), scenario, estimate_days)
