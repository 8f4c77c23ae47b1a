"""Test which observation of the paper's day lets MaskablePPO learn.

Run it with `python -m benchmarks.observation_trials`. It prints a Markdown table of exact gaps.
"""

import argparse
import multiprocessing
import statistics
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

import exact_dp
from agents.adapters.vec_env import NativeVecEnv
from agents.learners import deep
from agents.learners.settings import settings_for
from agents.learners.training_days import cost_unit
from radiology_env import StateBatch, case_study
from radiology_env.fixed.vector_env import RadiologyCTVectorEnv
from radiology_env.support.arrays import Array

STEPS = 1_000_000
SEEDS = (100, 101, 102)
SETTINGS = {"learning_rate": 3e-3, "gae_lambda": 0.8, "ent_coef": 0.003}
REWARDS = ("money", "avoidable")
DAY = case_study()

# The largest period, inpatient queue, outpatient queue and number of emergencies.
_LARGEST_COUNTS = [42, 37, 80, 1]

# The exams that are possible from each period to the end of the day, and none after closing.
_CAPACITIES = (*DAY.capacity, *DAY.overtime_capacity, 0)
_CAPACITY_LEFT = np.cumsum(_CAPACITIES[::-1])[::-1]

_SURPLUS_UNIT = 16  # patients; it keeps the entry about as large as the others

Observe = Callable[[StateBatch], Array]


def _with_surplus(states: StateBatch) -> Array:
    """Return the first six entries, and the waiting inpatients less the capacity left."""
    surplus = (states.inpatients - _CAPACITY_LEFT[states.period - 1]) / _SURPLUS_UNIT
    return np.column_stack([states.observations()[:, :6], surplus])


CANDIDATES: dict[str, Observe] = {
    "Counts over their largest values": lambda states: states.observations("counts") / _LARGEST_COUNTS,
    "Raw counts": lambda states: states.observations("counts"),
    "Entries 0-5 of the observation": lambda states: states.observations()[:, :6],
    "Entries 0-5, and inpatients less the capacity left": _with_surplus,
    "Entries 0-6": lambda states: states.observations()[:, :7],
    "All eight entries": lambda states: states.observations(),
}


class _CandidateEnv(VecEnvWrapper):
    """Shows an environment of counts through a candidate observation, and scales its rewards."""

    def __init__(self, venv: VecEnv, observe: Observe, reward_unit: float) -> None:
        self._observe = observe
        self._reward_unit = reward_unit
        example = self._from_counts([[1, 0, 0, 0]])
        super().__init__(venv, spaces.Box(-np.inf, np.inf, example.shape[1:]))

    def reset(self) -> Array:
        return self._from_counts(np.asarray(self.venv.reset()))

    def step_wait(self) -> VecEnvStepReturn:
        """Finish a step. Its infos are dropped, since their last observations are counts."""
        counts, rewards, dones, _ = self.venv.step_wait()
        observations = self._from_counts(np.asarray(counts))
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        return observations, rewards / self._reward_unit, dones, infos

    def _from_counts(self, counts: ArrayLike) -> Array:
        return self._observe(StateBatch(DAY, counts)).astype(np.float32)


def trial(candidate: str, reward: str, seed: int, steps: int = STEPS) -> float:
    """Train with one candidate observation and one reward, and return the agent's exact gap."""
    observe = CANDIDATES[candidate]
    settings = settings_for("maskable-ppo", steps, SETTINGS)
    counts_env = RadiologyCTVectorEnv(settings["num_envs"], DAY, observation="counts", reward=reward)
    env = _CandidateEnv(NativeVecEnv(counts_env), observe, cost_unit([DAY]))
    with deep.one_fast_thread():
        model: Any = deep.build_model(env, settings, seed)
        model.learn(steps)

        def policy(states: StateBatch) -> Array:
            actions, _ = model.predict(
                observe(states), action_masks=states.action_masks(), deterministic=True
            )
            return actions

        return exact_dp.evaluate(DAY, policy).gap


def _format_gaps(gaps: Sequence[float]) -> str:
    """Return a cell of the table: the median gap, and then each seed's."""
    percentages = [100 * gap for gap in gaps]
    each_seed = ", ".join(f"{percentage:.3f}" for percentage in percentages)
    return f"{statistics.median(percentages):.3f}% ({each_seed})"


def main() -> None:
    """Run every candidate with each reward and seed, and print a row for each candidate."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.observation_trials", description=__doc__)
    parser.add_argument("--steps", type=int, default=STEPS, help="Train each trial for this many steps.")
    parser.add_argument("--seeds", type=int, nargs="+", default=SEEDS, help="Train with these seeds.")
    arguments = parser.parse_args()

    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        trials = {}
        for candidate, reward in product(CANDIDATES, REWARDS):
            trials[candidate, reward] = [
                pool.submit(trial, candidate, reward, seed, arguments.steps) for seed in arguments.seeds
            ]

        print("| Observation | Reward in money | Avoidable cost only |")
        print("|---|---|---|")
        for candidate in CANDIDATES:
            cells = []
            for reward in REWARDS:
                gaps = [future.result() for future in trials[candidate, reward]]
                cells.append(_format_gaps(gaps))
            print(f"| {candidate} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
